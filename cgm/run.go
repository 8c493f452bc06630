package cgm

import (
	"context"
	"errors"
	"math"
	"math/bits"
	"time"

	"github.com/matsketch/matsketch/internal/linalg/sparse"
	"github.com/matsketch/matsketch/sketch"
)

// A run is the state that all methods share.
type run[T sketch.Scalar] struct {
	*Problem[T]
	options    Options[T]
	ctx        context.Context // it also ends at the time limit
	rows, cols int
	radius     float64
	free       bool // the caller's problem has no constraint
	norms      norms
	diagonal   *sparse.Symmetric // the cost, if the constraint only fixes the diagonal
	reach      float64           // the distance of 0 from the constraint
	unit       float64           // small beside the objective's range
	oracle     *minimiser[T]
	scratch    []float64 // as long as z, if there is a constraint

	fingerprint []float64 // of the problem, if there are checkpoints

	name               Method
	method             method[T]
	iteration, started int // in all, and before this method
	gradients          int // of single terms of the loss, by a SPIDER method
	clock, saved       time.Time
	err                error // of a store or a sink
	emitted, stale     bool  // the sink has taken updates; they are of an earlier method

	x        image
	measured measure
	dual     dual
	estimate float64 // of the dual point's bound
	rank     int
	best     proof
	search   search
	kept     *answer[T] // of the factored method, once Auto has left it
}

var errTimeLimit = errors.New("the time limit has passed")

// gradient returns ±C + Σ yᵢ·Aᵢ.
func (r *run[T]) gradient(y []float64) gradient[T] {
	return gradient[T]{r.sign(), r.Cost, r.Operator.Adjoint(y)}
}

// iterate runs the method until it has a status. It is the loop of every method.
func (r *run[T]) iterate() (Status, error) {
	for {
		promising := r.method.look()
		if math.IsNaN(r.measured.objective + r.measured.distance - r.measured.objective + r.estimate) {
			return "", ErrNotFinite
		}
		if promising && !r.meets(r.measured, r.best.bound) {
			r.attempt(r.ctx)
		}
		r.observe()
		if status := r.verdict(); status != "" {
			return status, nil
		}
		if promising {
			r.method.unproved()
		}
		if t := r.iteration - r.started; t >= 16 && bits.OnesCount(uint(t)) == 1 {
			if r.refutes(r.ctx) {
				return Infeasible, nil
			} else if r.hopeless() {
				return Stalled, nil
			}
		}
		if !r.method.move() {
			if r.method.look(); r.refutes(r.ctx) {
				return Infeasible, nil
			}
			return Stalled, r.err
		}
		if r.iteration++; r.err == nil && r.options.Checkpoint != nil && time.Since(r.saved) >= r.options.CheckpointEvery {
			r.err = r.checkpoint()
		}
		if r.err != nil {
			return "", r.err
		}
	}
}

func (r *run[T]) verdict() Status {
	switch {
	case r.meets(r.measured, r.best.bound):
		return Solved
	case r.iteration >= r.options.MaxIter:
		return IterationLimit
	case errors.Is(context.Cause(r.ctx), errTimeLimit):
		return TimeLimit
	case r.ctx.Err() != nil:
		return Interrupted
	}
	return ""
}

func (r *run[T]) observe() {
	if r.options.Observe != nil {
		r.options.Observe(Progress{r.name, r.iteration, time.Since(r.clock), r.rank, r.figures(r.measured, max(r.estimate, r.floor()))})
	}
}
