package cgm

import (
	"cmp"
	"context"
	"math"
	"time"

	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/sketch"
)

// Solve returns the best answer that it reaches, with a status. When the context ends that
// is Interrupted, not an error. The same problem and options give the same bits on any
// number of threads, unless the clock cuts the run.
func Solve[T sketch.Scalar](ctx context.Context, problem *Problem[T], options Options[T]) (*Result[T], error) {
	type solver = func(context.Context, *Problem[T], Options[T]) (*Result[T], error)
	if ofField, ok := solveReal.(solver); ok {
		return ofField(ctx, problem, options)
	}
	return solveComplex.(solver)(ctx, problem, options)
}

// Go compiles a generic function, and all that it calls, again in every package that uses it.
// Behind these variables the methods are compiled once, which saves each caller some seconds.
var solveReal, solveComplex any = solve[float64], solve[complex128]

func solve[T sketch.Scalar](ctx context.Context, problem *Problem[T], options Options[T]) (*Result[T], error) {
	var saved *ledger
	var err error
	if options.Resume != nil {
		if saved, err = options.adopt(); err != nil {
			return nil, err
		}
	}
	r, first, err := newRun(problem, options)
	if err != nil {
		return nil, err
	}
	if r.ctx = ctx; options.TimeLimit > 0 {
		var cancel context.CancelFunc
		r.ctx, cancel = context.WithDeadlineCause(ctx, r.clock.Add(options.TimeLimit), errTimeLimit)
		defer cancel()
	}
	if saved != nil {
		err = r.resume(saved)
	} else {
		r.resize(cmp.Or(r.Radius, r.firstRadius()))
		err = r.begin(first)
	}
	for err == nil {
		var status Status
		if status, err = r.iterate(); err != nil {
			break
		}
		if status = r.reconsider(status); status == "" {
			r.kept, err = nil, r.begin(first)
			continue
		}
		var again bool
		if again, err = r.fallBack(status); !again && err == nil {
			return r.finish(status)
		}
	}
	return nil, err
}

// newRun checks what it is given, and returns a run and the method that it starts with.
func newRun[T sketch.Scalar](p *Problem[T], o Options[T]) (r *run[T], first Method, err error) {
	r = &run[T]{Problem: p, clock: time.Now(), saved: time.Now()}
	r.options, err = o.withDefaults()
	if err = cmp.Or(err, p.validate(), p.admits(r.options.Method)); err != nil {
		return nil, "", err
	}
	r.free, p = p.Constraint == nil && len(p.Hulls) == 0, p.posed()
	r.Problem = p
	if r.options.MaxIter = cmp.Or(o.MaxIter, 100_000); p.Constraint == nil {
		r.options.MaxIter = cmp.Or(o.MaxIter, 10_000)
	}
	var d int
	r.rows, r.cols, d = p.Operator.Dims()
	if first, err = r.plan(); err != nil {
		return nil, "", err
	}
	r.oracle = newMinimiser[T](p.Domain, r.rows, r.cols)
	r.x.z, r.dual.y = memory.Make[float64](d), memory.Make[float64](d)
	if p.Constraint != nil {
		r.scratch = memory.Make[float64](d)
	}
	r.norms = r.measureNorms()
	if o.Checkpoint != nil || o.Resume != nil {
		r.fingerprint = r.takeFingerprint()
	}
	return r, first, nil
}

// resize sets the radius. Bounds for another one no longer hold.
func (r *run[T]) resize(radius float64) {
	r.radius, r.best.bound, r.best.y, r.estimate = radius, r.floor(), nil, math.Inf(-1)
	r.setUnits()
}
