// Package complete fills in a matrix from some of its entries:
//
//	minimise Σ loss(offset + Xᵢⱼ, value)  subject to  ‖X‖_* ≤ α
//
// With the squared loss that is equation (3.44) in Yurtsever's thesis,
// "Scalable Convex Optimization Methods for Semidefinite Programming". [Model.LeastNorm] gives
// (3.45), and [Model.Range] the robust PCA of (4.51) and (4.52).
package complete
