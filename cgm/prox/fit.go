package prox

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/matsketch/matsketch/internal/linalg/vector"
)

// A fit is the part h of λ·‖x‖ + h(A·x − b). It is ‖r‖₂² for the lasso, and otherwise holds ‖r‖_p ≤ δ.
type fit struct {
	lambda, delta float64
	exponent      float64 // p, or 0 for the lasso
}

func (f fit) isLasso() bool { return f.exponent == 0 }

// measure returns what a residual adds to the objective, and its excess over δ.
func (f fit) measure(r []float64) (loss, excess float64) {
	if f.isLasso() {
		return vector.Dot(r, r), 0
	}
	return 0, max(0, f.norm(r)-f.delta)
}

func (f fit) norm(r []float64) float64 {
	if math.IsInf(f.exponent, 1) {
		return floats.Norm(r, f.exponent)
	}
	return vector.Norm(r)
}

// bound returns the dual value of the best multiple of y, and that factor, given the dual norm of Aᵀy.
// The dual is −y·b − h*(y) over ‖Aᵀy‖ ≤ λ.
func (f fit) bound(y, b []float64, dualNorm float64) (bound, factor float64) {
	gain, square := -vector.Dot(y, b), vector.Dot(y, y)
	switch {
	case f.isLasso():
		factor = min(2*gain/square, f.lambda/dualNorm)
		return factor*gain - factor*factor*square/4, max(0, factor)
	case math.IsInf(f.exponent, 1):
		gain -= f.delta * floats.Norm(y, 1)
	default:
		gain -= f.delta * math.Sqrt(square)
	}
	return gain / dualNorm, 1 / dualNorm
}

// ascend sets dst to the proximal step of the dual, of length σ, from y along a residual.
func (f fit) ascend(dst, y []float64, sigma float64, r []float64) {
	square, limit := vector.Combine(dst, 1, y, sigma, r), sigma*f.delta
	switch {
	case f.isLasso():
		vector.Scale(dst, 2/(2+sigma), dst)
	case math.IsInf(f.exponent, 1):
		for i, x := range dst {
			dst[i] -= max(-limit, min(limit, x))
		}
	case square > 0:
		vector.Scale(dst, max(0, 1-limit/math.Sqrt(square)), dst)
	}
}
