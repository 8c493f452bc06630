package prox

import (
	"cmp"
	"math"
	"time"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/internal/linalg/lanczos"
	"github.com/matsketch/matsketch/internal/linalg/random"
	"github.com/matsketch/matsketch/internal/linalg/vector"
)

// A run holds the answer and the bound that the methods have offered.
type run struct {
	*Problem
	fit
	options  cgm.Options[float64]
	geometry geometry
	stretch  float64 // a little above ‖A‖₂²
	slope    []float64

	x, residual, y           []float64
	objective, excess, lower float64

	iteration, products int
	clock               time.Time
}

// apply sets dst = A·x − b.
func (r *run) apply(dst, x []float64) []float64 {
	r.products++
	vector.Scale(dst, -1, r.B)
	r.A.MulAdd(dst, 1, x, false)
	return dst
}

// pull returns Aᵀ·y, until the next call, and takes y for the bound if it raises that.
func (r *run) pull(y []float64) []float64 {
	r.products++
	clear(r.slope)
	r.A.MulAdd(r.slope, 1, y, true)
	r.offerDual(y, r.slope)
	return r.slope
}

func (r *run) offerDual(y, pulled []float64) {
	// Aᵀ·y is known only to rounding.
	norm := dualValue(r.geometry, pulled) + 1e-14*math.Sqrt(r.stretch)*vector.Norm(y)
	if bound, factor := r.bound(y, r.B, norm); bound > r.lower && factor > 0 {
		r.lower = bound
		vector.Scale(r.y, factor, y)
	}
}

// offer takes x as the answer. For the lasso it must be no worse.
func (r *run) offer(x, residual []float64) {
	price, excess := r.measure(residual)
	if objective := r.lambda*value(r.geometry, x) + price; !r.isLasso() || !(objective > r.objective) {
		r.objective, r.excess = objective, excess
		copy(r.x, x)
		copy(r.residual, residual)
	}
}

// tryResidual tries the way in which the answer misses the fit as a dual point. If nothing fits, that shows it first.
func (r *run) tryResidual() {
	y := make([]float64, len(r.B))
	r.ascend(y, y, 1, r.residual)
	r.pull(y)
}

// refuted reports whether only an x that is absurdly large for A and b could fit.
func (r *run) refuted() bool {
	return !r.isLasso() && (r.stretch == 0 || r.lower*math.Sqrt(r.stretch) > 1e10*vector.Norm(r.B))
}

// error is the larger of the gap and the infeasibility, without the 1 in their denominators, so that units do not matter.
func (r *run) error() float64 {
	return max(math.Abs(r.objective-r.lower)/cmp.Or(r.objective+r.lower, 1), r.excess/cmp.Or(r.size(r.B), 1))
}

func (r *run) figures() cgm.Figures {
	return cgm.Figures{
		Objective: r.objective, Bound: r.lower,
		Gap: math.Abs(r.objective-r.lower) / (1 + r.objective + r.lower), Infeasibility: r.excess / (1 + r.size(r.B)),
	}
}

func (r *run) measureStretch() float64 {
	var process lanczos.Process
	stream := random.NewKey(r.options.Seed, 0).At(0)
	stream.Normals(r.slope)
	process.Start(func(dst, x []float64) {
		clear(r.residual)
		r.A.MulAdd(r.residual, 1, x, false)
		r.A.MulAdd(dst, -1, r.residual, true)
	}, r.slope)
	for process.Steps() < 20 && process.Step() {
		r.products += 2
	}
	return max(0, -1.05*process.Least())
}
