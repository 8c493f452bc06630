// Package prox finds sparse, group-sparse or low-rank solutions of A·x ≈ b by proximal methods:
//
//	the lasso             minimise λ·‖x‖ + ‖A·x − b‖₂²
//	the Dantzig selector  minimise ‖x‖  subject to  ‖A·x − b‖ ≤ δ
//
// Unlike package cgm it holds x whole. Every answer comes with a dual point that proves its bound.
//
// The methods are from Nesterov and Nemirovski, "On first-order algorithms for ℓ₁/nuclear norm
// minimization" (2013), whose numbers the comments cite, and from Cevher, "Tradeoffs in
// primal-dual optimization" (2015), called the slides.
package prox
