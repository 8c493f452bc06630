// Package maxcut solves the semidefinite relaxation of the maximum cut of a graph,
//
//	maximise ¼⟨L, X⟩  subject to  diag X = 1,  X ⪰ 0
//
// and rounds it to a cut. L is the Laplacian. The bound of the relaxation bounds every cut.
//
// The problem is that of section 5.3.1 in Yurtsever's thesis,
// "Scalable Convex Optimization Methods for Semidefinite Programming".
package maxcut
