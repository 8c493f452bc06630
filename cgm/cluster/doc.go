// Package cluster groups points by Peng and Wei's relaxation of k-means,
//
//	minimise ⟨C, X⟩  subject to  X·1 = 1,  X ≥ 0,  X ⪰ 0,  tr X = k
//
// where C holds their squared distances. There is a constraint for every entry of X, so
// the memory grows with the square of the number of points.
//
// The problem is that of equation (4.50) in Yurtsever's thesis,
// "Scalable Convex Optimization Methods for Semidefinite Programming".
package cluster
