package cgm

import (
	"cmp"
	"context"
	"math"
	"time"

	"github.com/matsketch/matsketch/internal/lanczos"
	"github.com/matsketch/matsketch/internal/memory"
	"github.com/matsketch/matsketch/sketch"
)

// Solve returns the best answer that it reaches, with a status. When the context ends that
// is Interrupted, not an error. The same problem and options give the same bits on any
// number of threads, unless the clock cuts the run.
func Solve[T sketch.Scalar](ctx context.Context, problem *Problem[T], options Options[T]) (*Result[T], error) {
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
		if status = r.reconsider(status); status != "" {
			return r.finish(status)
		}
		err = r.begin(first)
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

// finish saves the state, settles the bound, and describes the factors.
func (r *run[T]) finish(status Status) (*Result[T], error) {
	if r.options.Checkpoint != nil {
		if err := r.checkpoint(); err != nil {
			return nil, err
		}
	}
	switch status {
	case Solved:
	case Interrupted, TimeLimit:
		r.conclude(16 + 2*r.oracle.steps(r.iteration))
	default:
		r.conclude(16 + 20*r.iteration)
	}
	r.oracle.process = lanczos.Process{}
	f, err := r.method.answer()
	if !r.emitted { // a stream tells the shape, even of 0
		r.emit(r.term(r.oracle.u, r.oracle.v, 1, 0))
	}
	if err = cmp.Or(err, r.err); err != nil {
		return nil, err
	}
	r.method = nil
	f.truncate(r.answerRank())
	report := Report{Status: status, Method: r.name, Tol: r.options.Tol, Rank: len(f.s), Sketch: f.sketch, Iterations: r.iteration, OracleCalls: r.oracle.calls}
	result := &Result[T]{Report: report, Y: r.best.y, Radius: r.radius}
	returned := r.measured
	if !f.exact {
		returned, result.Iterate = r.measureFactors(f), new(r.figures(r.measured, r.best.bound))
	}
	if result.Figures = r.figures(returned, r.best.bound); status == Solved && !r.meets(returned, r.best.bound) {
		result.Status = IterateSolved
	}
	if r.Constraint != nil && result.Y == nil {
		result.Y = make([]float64, len(r.x.z)) // the bound is the floor
	}
	result.U, result.S, result.V = f.public(r.hermitian())
	result.Elapsed = time.Since(r.clock)
	return result, nil
}

// answerRank returns the most terms to return.
func (r *run[T]) answerRank() int {
	return min(cmp.Or(r.options.Rank, math.MaxInt), cmp.Or(r.AnswerRank, math.MaxInt), r.rows, r.cols)
}
