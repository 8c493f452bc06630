// Package phase recovers a complex signal x, up to one phase, from the intensities
// b = |DFT(mask·x)|² behind several masks. It solves the convex problem
//
//	minimise loss(A(X))  subject to  X ⪰ 0,  tr X ≤ α
//
// in which A(x·xᴴ) gives the intensities, and returns the leading term of X.
//
// The problem is that of equation (2.39) in Yurtsever's thesis,
// "Scalable Convex Optimization Methods for Semidefinite Programming".
package phase
