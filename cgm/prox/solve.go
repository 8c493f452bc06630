package prox

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/cgm/internal/checkpoint"
	"github.com/matsketch/matsketch/cgm/internal/driver"
	"github.com/matsketch/matsketch/cgm/internal/model"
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
		return nil, model.Invalid("λ must be positive and finite, not %g", lambda)
	}
	return solve(ctx, p, fit{lambda: lambda}, options)
}

// Dantzig minimises ‖x‖ subject to ‖A·x − b‖ ≤ δ, in the norm of an exponent that is 2 or infinite.
// The options are as for [Lasso]. Auto is GapReduction, or MirrorProx in the ℓ₁ geometry.
func Dantzig(ctx context.Context, p *Problem, delta, exponent float64, options cgm.Options[float64]) (*Solution, error) {
	if !(delta >= 0) || math.IsInf(delta, 0) || exponent != 2 && !math.IsInf(exponent, 1) {
		return nil, model.Invalid("δ must be finite and not negative, and the exponent 2 or infinite; they are %g and %g", delta, exponent)
	}
	return solve(ctx, p, fit{1, delta, exponent}, options)
}

func solve(ctx context.Context, p *Problem, f fit, o cgm.Options[float64]) (*Solution, error) {
	o, err := checkOptions(p, f, o)
	if err != nil {
		return nil, err
	}
	var in *instance
	var d *driver.Driver
	d = driver.New(driver.Options{
		MaxIter: o.MaxIter, TimeLimit: o.TimeLimit, Observe: observer(o),
		Checkpoint: o.Checkpoint, CheckpointEvery: o.CheckpointEvery,
		Persist: func(a *checkpoint.Archive) { in.persist(a, &d.Iteration, in.best.x, in.best.y) },
	})
	ctx, cancel := d.WithTimeLimit(ctx)
	defer cancel()
	in = newInstance(p, f, o.Seed)
	if o.Resume != nil {
		if d.Iteration, err = in.resume(o.Resume); err != nil {
			return nil, err
		}
	}
	status, err := d.Run(ctx, newRestarted(startMethod(o.Method, in), in, o.Tol, d.Iteration))
	if err != nil {
		return nil, err
	}
	if err := d.Checkpoint(); err != nil {
		return nil, err
	}
	if f.isLasso() { // an average has no zeros, and one Euclidean step from it gives them back
		in.geometry.q = 2
		newPrimalGradient(in).step()
	}
	report := cgm.Report{
		Status: cgm.Status(status), Method: o.Method, Tol: o.Tol, Figures: cgm.Figures(in.figures()),
		Rank: countNonzero(in.geometry, in.best.x), Iterations: d.Iteration, OracleCalls: in.products, Elapsed: d.Elapsed(),
	}
	return &Solution{report, in.best.x, in.best.y}, nil
}

func observer(o cgm.Options[float64]) func(int, time.Duration, driver.Iterate) {
	if o.Observe == nil {
		return nil
	}
	return func(iteration int, elapsed time.Duration, at driver.Iterate) {
		o.Observe(cgm.Progress{Method: o.Method, Iteration: iteration, Elapsed: elapsed, Figures: cgm.Figures(at.Figures)})
	}
}

// countNonzero counts the sizes of x that are more than rounding error.
func countNonzero(norm Norm, x []float64) int {
	sizes, _ := norm.split(x)
	least := rounding * slices.Max(sizes)
	return len(slices.DeleteFunc(sizes, func(size float64) bool { return size <= least }))
}

const (
	defaultTol     = 1e-4
	defaultMaxIter = 100_000
	// methodVectors is the most vectors of each side of A that a method keeps.
	methodVectors = 16
)

// checkOptions checks a problem and its options, and returns those with their defaults.
func checkOptions(p *Problem, f fit, o cgm.Options[float64]) (cgm.Options[float64], error) {
	if err := p.validate(); err != nil {
		return o, err
	}
	methods := methodsFor(f.isLasso(), p.L1Geometry)
	if o.Method == "" || o.Method == cgm.Auto {
		o.Method = methods[0]
	}
	bytes := 8 * methodVectors * float64(p.Cols+len(p.B))
	if sized, ok := p.A.(interface{ Bytes() float64 }); ok {
		bytes += sized.Bytes()
	}
	switch {
	case !slices.Contains(methods, o.Method):
		return o, model.Invalid("the method %q does not apply to this problem; those that do are auto %s", o.Method, strings.Trim(fmt.Sprint(methods), "[]"))
	case o.Store != "" || o.Rank != 0 || o.Updates != nil || o.LineSearch || o.Schedule != "":
		return o, model.Invalid("a proximal method holds x whole, and takes no store, rank, updates, line search or schedule")
	case p.Smoothed && o.Method != GapReduction:
		return o, model.Invalid("only %s has a smoother", GapReduction)
	case !(o.Tol >= 0) || math.IsInf(o.Tol, 0) || o.MaxIter < 0 || o.TimeLimit < 0:
		return o, model.Invalid("the tolerance or a limit is negative")
	case o.Memory > 0 && bytes > float64(o.Memory):
		return o, fmt.Errorf("%w: the matrix and the method take %v, and the limit is %v", cgm.ErrWhole, memory.Size(bytes), memory.Size(o.Memory))
	}
	o.Tol = cmp.Or(o.Tol, defaultTol)
	o.MaxIter = cmp.Or(o.MaxIter, defaultMaxIter)
	return o, nil
}
