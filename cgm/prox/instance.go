package prox

import (
	"cmp"
	"math"

	"github.com/matsketch/matsketch/cgm/internal/model"
	"github.com/matsketch/matsketch/internal/linalg/lanczos"
	"github.com/matsketch/matsketch/internal/linalg/vector"
)

// An instance is a problem as the methods see it. It multiplies for them, and keeps the best of the points that they offer.
type instance struct {
	*Problem
	fit         fit
	geometry    geometry
	squaredNorm float64 // a little above ‖A‖₂²
	best        incumbent

	products int
	adjoint  []float64 // the last Aᵀ·y
}

// An incumbent is the answer and the bound so far.
type incumbent struct {
	x, residual       []float64
	objective, excess float64
	y                 []float64
	bound             float64
}

// newInstance starts from x = 0.
func newInstance(p *Problem, f fit, seed uint64) *instance {
	norm := p.Norm
	if norm == nil {
		norm = l1Norm{}
	}
	n, m := p.Cols, len(p.B)
	in := &instance{
		Problem: p, fit: f, geometry: newGeometry(norm, n, p.L1Geometry), adjoint: make([]float64, n),
		best: incumbent{x: make([]float64, n), residual: make([]float64, m), y: make([]float64, m), objective: math.Inf(1)},
	}
	in.squaredNorm = in.estimateSquaredNorm(seed)
	in.offer(in.best.x, in.residual(in.best.residual, in.best.x))
	in.offerResidualAsDual()
	return in
}

// Lanczos finds ‖A‖₂² from below. More steps would allow a smaller margin, and so slightly longer steps.
const (
	normSteps  = 20
	normMargin = 1.05
)

func (in *instance) estimateSquaredNorm(seed uint64) float64 {
	start, product := make([]float64, in.Cols), make([]float64, len(in.B))
	model.FillNormal(start, model.Random(seed, 0, 0))
	var process lanczos.Process
	process.Start(func(dst, x []float64) {
		clear(product)
		in.A.MulAdd(product, 1, x, false)
		in.A.MulAdd(dst, -1, product, true)
	}, start)
	for process.Steps() < normSteps && process.Step() {
		in.products += 2
	}
	return max(0, -normMargin*process.Least())
}

// residual sets dst = A·x − b, and returns it.
func (in *instance) residual(dst, x []float64) []float64 {
	in.products++
	vector.Scale(dst, -1, in.B)
	in.A.MulAdd(dst, 1, x, false)
	return dst
}

// applyAdjoint returns Aᵀ·y, until the next call. With that known y's bound is cheap, so it offers y too.
func (in *instance) applyAdjoint(y []float64) []float64 {
	in.products++
	clear(in.adjoint)
	in.A.MulAdd(in.adjoint, 1, y, true)
	in.offerDual(y, in.adjoint)
	return in.adjoint
}

// rounding is the relative error that is allowed for in a product, and below which a size counts as zero.
const rounding = 1e-14

// offerDual takes the best multiple of y for the bound, if it raises that.
func (in *instance) offerDual(y, adjoint []float64) {
	dualNorm := dualValue(in.geometry, adjoint) + rounding*math.Sqrt(in.squaredNorm)*vector.Norm(y)
	if bound, factor := in.fit.bound(y, in.B, dualNorm); bound > in.best.bound && factor > 0 {
		in.best.bound = bound
		vector.Scale(in.best.y, factor, y)
	}
}

// offer takes x as the answer. For the lasso it must be no worse.
func (in *instance) offer(x, residual []float64) {
	loss, excess := in.fit.measure(residual)
	objective := in.fit.lambda*value(in.geometry, x) + loss
	if in.fit.isLasso() && objective > in.best.objective {
		return
	}
	in.best.objective, in.best.excess = objective, excess
	copy(in.best.x, x)
	copy(in.best.residual, residual)
}

// offerResidualAsDual tries the way in which the answer misses the fit as a dual point. If nothing fits, that shows it first.
func (in *instance) offerResidualAsDual() {
	y := make([]float64, len(in.B))
	in.fit.ascend(y, y, 1, in.best.residual)
	in.applyAdjoint(y)
}

// absurdSize, times ‖b‖/‖A‖, is a size of x that no solution is taken to have. Less would give up sooner, and on ill-conditioned systems.
const absurdSize = 1e10

// infeasible reports whether only an x that is absurdly large could fit.
func (in *instance) infeasible() bool {
	return !in.fit.isLasso() && (in.squaredNorm == 0 || in.best.bound*math.Sqrt(in.squaredNorm) > absurdSize*vector.Norm(in.B))
}

// relativeError is the larger of the gap and the infeasibility, without the 1 in their denominators, so that units do not matter.
func (in *instance) relativeError() float64 {
	b := &in.best
	return max(math.Abs(b.objective-b.bound)/cmp.Or(b.objective+b.bound, 1), b.excess/cmp.Or(in.fit.norm(in.B), 1))
}

func (in *instance) figures() model.Figures {
	b := &in.best
	return model.Figures{
		Objective: b.objective, Bound: b.bound,
		Gap: math.Abs(b.objective-b.bound) / (1 + b.objective + b.bound), Infeasibility: b.excess / (1 + in.fit.norm(in.B)),
	}
}
