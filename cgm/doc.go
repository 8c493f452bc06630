// Package cgm solves convex problems over matrices that are too large to keep:
//
//	minimise ⟨C, X⟩ + f(A(X))  subject to  A(X) ∈ K,  X ∈ D
//
// D is a nuclear-norm ball, or the positive semidefinite matrices of a fixed or bounded
// trace. A [Problem] gives C and A only by their products with vectors.
//
// The conditional gradient methods keep just A(X), and pass rank-one updates to a [Store]
// that is dense, a thin SVD or a sketch. The factored method keeps X = VVᴴ. Every answer
// comes with a bound on the optimum, which is wrong with probability at most [Failure].
//
// The subpackages read and pose ready-made problems. The methods are from A. Yurtsever,
// "Scalable Convex Optimization Methods for Semidefinite Programming" (2019), called the
// thesis in the comments.
package cgm
