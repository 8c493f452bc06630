// Package complete fills in a matrix from some of its entries:
//
//	minimise Σ loss(offset + Xᵢⱼ, value)  subject to  ‖X‖_* ≤ α
package complete
