package prox

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/bits"
	"slices"
	"strings"
	"time"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/internal/sys/memory"
)

// A Solution is x. Its Rank counts the entries, groups or singular values of X that are not zero. Its
// Infeasibility is (‖A·X − b‖ − δ)₊ / (1 + ‖b‖), in the norm of the fit.
type Solution struct {
	cgm.Report
	X []float64
	// Y gives the Bound. For the lasso the dual norm of Aᵀ·Y is at most λ, and the bound is
	// −b·Y − ‖Y‖²/4. For the Dantzig selector it is at most 1, and the bound is −b·Y − δ·‖Y‖ in the dual norm of the fit.
	Y []float64
}

// Lasso minimises λ·‖x‖ + ‖A·x − b‖₂². The options take no store, rank, updates, line search or
// schedule. The default tolerance is 1e-4, and Auto is FastGradient.
func Lasso(ctx context.Context, p *Problem, lambda float64, options cgm.Options[float64]) (*Solution, error) {
	if !(lambda > 0) || math.IsInf(lambda, 0) {
		return nil, invalid("λ must be positive and finite, not %g", lambda)
	}
	return solve(ctx, p, fit{lambda: lambda}, options, LassoMethods()...)
}

// Dantzig minimises ‖x‖ subject to ‖A·x − b‖ ≤ δ, in the norm of an exponent that is 2 or infinite.
// The options are as for [Lasso]. Auto is GapReduction, or MirrorProx in the ℓ₁ geometry.
func Dantzig(ctx context.Context, p *Problem, delta, exponent float64, options cgm.Options[float64]) (*Solution, error) {
	if !(delta >= 0) || math.IsInf(delta, 0) || exponent != 2 && !math.IsInf(exponent, 1) {
		return nil, invalid("δ must be finite and not negative, and the exponent 2 or infinite; they are %g and %g", delta, exponent)
	}
	if p.L1Geometry {
		return solve(ctx, p, fit{1, delta, exponent}, options, MirrorProx)
	}
	return solve(ctx, p, fit{1, delta, exponent}, options, DantzigMethods()...)
}

func solve(ctx context.Context, p *Problem, f fit, o cgm.Options[float64], methods ...cgm.Method) (*Solution, error) {
	r, err := newRun(p, f, o, methods)
	if err != nil {
		return nil, err
	}
	status, err := r.iterate(ctx)
	if err == nil && o.Checkpoint != nil {
		err = r.checkpoint()
	}
	if err != nil {
		return nil, err
	}
	if f.isLasso() { // an average has no zeros, and one step from it gives them back
		r.geometry.q = 2
		newPrimal(r).step()
	}
	sizes, _ := r.geometry.split(r.x)
	least := 1e-14 * slices.Max(sizes)
	rank := len(slices.DeleteFunc(sizes, func(size float64) bool { return size <= least }))
	return &Solution{cgm.Report{
		Status: status, Method: r.options.Method, Tol: r.options.Tol, Figures: r.figures(), Rank: rank,
		Iterations: r.iteration, OracleCalls: r.products, Elapsed: time.Since(r.clock),
	}, r.x, r.y}, nil
}

// newRun takes the first of the methods for Auto.
func newRun(p *Problem, f fit, o cgm.Options[float64], methods []cgm.Method) (*run, error) {
	if p.L1Geometry {
		methods = slices.DeleteFunc(methods, func(m cgm.Method) bool { return m == GapReduction })
	}
	if err := p.validate(); err != nil {
		return nil, err
	}
	if o.Method == "" || o.Method == cgm.Auto {
		o.Method = methods[0]
	}
	const vectors = 16
	need := 8 * vectors * float64(p.Cols+len(p.B))
	if sized, ok := p.A.(interface{ Bytes() float64 }); ok {
		need += sized.Bytes()
	}
	switch {
	case !slices.Contains(methods, o.Method):
		return nil, invalid("the method %q does not apply to this problem; those that do are auto %s", o.Method, strings.Trim(fmt.Sprint(methods), "[]"))
	case o.Store != "" || o.Rank != 0 || o.Updates != nil || o.LineSearch || o.Schedule != "":
		return nil, invalid("a proximal method holds x whole, and takes no store, rank, updates, line search or schedule")
	case p.Smoothed && o.Method != GapReduction:
		return nil, invalid("only %s has a smoother", GapReduction)
	case !(o.Tol >= 0) || math.IsInf(o.Tol, 0) || o.MaxIter < 0 || o.TimeLimit < 0:
		return nil, invalid("the tolerance or a limit is negative")
	case o.Memory > 0 && need > float64(o.Memory):
		return nil, fmt.Errorf("%w: the matrix and the method take %v, and the limit is %v", cgm.ErrWhole, memory.Size(need), memory.Size(o.Memory))
	}
	o.Tol, o.MaxIter, o.CheckpointEvery = cmp.Or(o.Tol, 1e-4), cmp.Or(o.MaxIter, 100_000), cmp.Or(o.CheckpointEvery, time.Minute)
	norm := p.Norm
	if norm == nil {
		norm = entries{}
	}
	r := &run{
		Problem: p, fit: f, options: o, geometry: newGeometry(norm, p.Cols, p.L1Geometry), clock: time.Now(), objective: math.Inf(1),
		x: make([]float64, p.Cols), slope: make([]float64, p.Cols), y: make([]float64, len(p.B)), residual: make([]float64, len(p.B)),
	}
	r.stretch = r.measureStretch()
	r.offer(r.x, r.apply(r.residual, r.x))
	if r.tryResidual(); o.Resume != nil {
		return r, r.resume()
	}
	return r, nil
}

// A method starts from the run's best point. Each step offers the run what it finds.
type method interface {
	step()
	// restart begins again from that point.
	restart()
}

func (r *run) newMethod() method {
	switch r.options.Method {
	case Gradient:
		return newPrimal(r)
	case DualGradient:
		return newDual(r)
	case FastGradient:
		return newFast(r)
	case MirrorProx:
		return newMirror(r)
	}
	return newReduction(r)
}

// iterate is the loop of every method. It restarts one whenever the error has fallen fivefold, or for
// too long has not. The guarantees hold from each restart, and in practice the error then falls geometrically.
func (r *run) iterate(ctx context.Context) (cgm.Status, error) {
	o, m, saved := r.options, r.newMethod(), r.clock
	for since, before := r.iteration, r.error(); ; r.iteration++ {
		if o.Observe != nil {
			o.Observe(cgm.Progress{Method: o.Method, Iteration: r.iteration, Elapsed: time.Since(r.clock), Figures: r.figures()})
		}
		if bits.OnesCount(uint(r.iteration)) == 1 {
			r.tryResidual()
		}
		switch {
		case math.IsNaN(0 * (r.objective + r.excess + r.stretch)):
			return "", cgm.ErrNotFinite
		case r.error() <= o.Tol:
			return cgm.Solved, nil
		case r.refuted():
			return cgm.Infeasible, nil
		case r.iteration >= o.MaxIter:
			return cgm.IterationLimit, nil
		case o.TimeLimit > 0 && time.Since(r.clock) >= o.TimeLimit:
			return cgm.TimeLimit, nil
		case ctx.Err() != nil:
			return cgm.Interrupted, nil //nolint:nilerr // an answer is still due
		case r.error() < before/5 || r.iteration-since > 8+r.iteration/3:
			m.restart()
			since, before = r.iteration, r.error()
		}
		if o.Checkpoint != nil && time.Since(saved) >= o.CheckpointEvery {
			if err := r.checkpoint(); err != nil {
				return "", err
			}
			saved = time.Now()
		}
		m.step()
	}
}
