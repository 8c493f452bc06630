// Package reconstruct turns a sketch of X into low-rank factors
//
//	X ≈ U·diag(S)·Vᴴ
//
// and estimates their error, without the data and without changing the sketch.
//
// Equation numbers are those of Yurtsever's thesis, "Scalable Convex Optimization
// Methods for Semidefinite Programming" (2019).
package reconstruct
