// Package geneig solves the relaxation of the generalised eigenvector problem,
//
//	maximise ⟨C, X⟩  subject to  ⟨D, X⟩ = 1,  X ⪰ 0,  tr X ≤ α
//
// If D is positive definite and α is large enough, the optimum is the greatest λ of C·v = λ·D·v, at X = v·vᵀ.
//
// The problem is that of equation (5.25) in Yurtsever's thesis,
// "Scalable Convex Optimization Methods for Semidefinite Programming".
package geneig
