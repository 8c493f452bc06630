// Package tomography recovers the state of some qubits from the expectations b of Pauli operators,
//
//	minimise ½·Σ (tr(Pᵢ·X) − bᵢ)²  subject to  X ⪰ 0,  tr X = 1
//
// No operator is formed.
package tomography
