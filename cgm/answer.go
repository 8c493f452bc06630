package cgm

import (
	"cmp"
	"context"
	"math"
	"time"

	"github.com/matsketch/matsketch/internal/linalg/lanczos"
	"github.com/matsketch/matsketch/sketch"
)

// An answer is what a method has ended with.
type answer[T sketch.Scalar] struct {
	method Method
	factors[T]
	returned, iterate measure
}

// takeAnswer settles the bound, ends the method and describes its factors.
func (r *run[T]) takeAnswer(status Status) (*answer[T], error) {
	switch status {
	case Solved:
	case Interrupted, TimeLimit:
		ctx, cancel := context.WithTimeout(context.Background(), min(3*time.Second, 200*time.Millisecond+time.Since(r.clock)/10))
		r.conclude(ctx, mostSteps)
		cancel()
	default:
		r.conclude(context.Background(), 30+20*r.iteration)
	}
	r.oracle.process = lanczos.Process{}
	f := r.method.answer()
	if r.method = nil; r.err != nil {
		return nil, r.err
	}
	a := &answer[T]{r.name, f, r.measured, r.measured}
	if a.truncate(r.answerRank()); !a.exact {
		a.returned = r.measureFactors(a.factors)
	}
	return a, nil
}

// answerRank returns the most terms to return.
func (r *run[T]) answerRank() int {
	return min(cmp.Or(r.options.Rank, math.MaxInt), cmp.Or(r.AnswerRank, math.MaxInt), r.rows, r.cols)
}

// shortfall is the larger of the gap and the infeasibility, in tolerances.
func (r *run[T]) shortfall(m measure, bound float64) float64 {
	gap := 1 / r.options.Tol
	if !math.IsInf(bound, 0) {
		gap = math.Abs(m.objective-bound) / r.allowance(m.objective, bound)
	}
	return max(gap, r.figures(m, bound).Infeasibility/r.options.Tol)
}

// better reports whether one matrix is a better answer than another. Without a constraint
// the objective decides, since a loose bound gives both a gap near 1.
func (r *run[T]) better(a, b measure) bool {
	if r.Constraint == nil {
		return a.objective < b.objective
	}
	return r.shortfall(a, r.best.bound) < r.shortfall(b, r.best.bound)
}

// finish saves the state, and returns the best answer.
func (r *run[T]) finish(status Status) (*Result[T], error) {
	if r.options.Checkpoint != nil {
		if err := r.checkpoint(); err != nil {
			return nil, err
		}
	}
	a, err := r.takeAnswer(status)
	if err != nil {
		return nil, err
	}
	if r.kept != nil && (r.meets(r.kept.returned, r.best.bound) || status != Solved && r.better(r.kept.returned, a.returned)) {
		a = r.kept
	}
	if a.method == Factored || !r.emitted {
		r.emitFactors(a.factors)
	}
	switch {
	case r.Radius == 0 && status != Solved: // the radius may still hold the answer back
	case r.meets(a.returned, r.best.bound):
		status = Solved
	case r.meets(a.iterate, r.best.bound):
		status = IterateSolved
	}
	result := &Result[T]{Y: r.best.y, Radius: r.radius, Report: Report{
		Status: status, Method: a.method, Tol: r.options.Tol, Figures: r.figures(a.returned, r.best.bound), Rank: len(a.s),
		Sketch: a.sketch, Iterations: r.iteration, OracleCalls: r.oracle.calls, Gradients: r.gradients,
	}}
	if !a.exact {
		result.Iterate = new(r.figures(a.iterate, r.best.bound))
	}
	if r.Constraint != nil && len(result.Y) == 0 {
		result.Y = make([]float64, len(r.x.z)) // the bound is the floor
	}
	result.U, result.S, result.V = a.public(r.hermitian())
	result.Elapsed = time.Since(r.clock)
	return result, r.err
}
