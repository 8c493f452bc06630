// Package tomography recovers the state of some qubits from the expectations b of Pauli operators,
//
//	minimise ½·Σ (tr(Pᵢ·X) − bᵢ)²  subject to  X ⪰ 0,  tr X = 1
//
// No operator is formed.
//
// The problem is that of equation (3.42) in Yurtsever's thesis,
// "Scalable Convex Optimization Methods for Semidefinite Programming".
package tomography
