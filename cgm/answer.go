package cgm

import (
	"context"
	"math"
	"time"

	"github.com/matsketch/matsketch/cgm/internal/certificate"
	"github.com/matsketch/matsketch/cgm/internal/driver"
	"github.com/matsketch/matsketch/cgm/internal/model"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/sketch"
)

// An answer is what a method has ended with.
type answer[T sketch.Scalar] struct {
	method            Method
	factors           model.Factors[T]
	returned, iterate model.Residuals // of the factors, and of the iterate that they may only approximate
	gradients         int
}

// finish saves the state, and returns the best answer.
func (s *solver[T]) finish(status driver.Status) (*Result[T], error) {
	if err := s.driver.Checkpoint(); err != nil {
		return nil, err
	}
	a, err := s.takeAnswer(status)
	if err != nil {
		return nil, err
	}
	a = s.fallBack.choose(a, status, s.setup.Rule, s.certificate.Bound)
	if a.method == Factored || !s.setup.Sink.Started {
		err = s.setup.Sink.Replace(s.problem, a.factors)
	}
	switch {
	case s.problem.Radius == 0 && status != driver.Solved: // the radius may still hold the answer back
	case s.certificate.Certifies(a.returned):
		status = driver.Solved
	case s.certificate.Certifies(a.iterate):
		status = driver.IterateSolved
	}
	return s.result(a, status), err
}

// takeAnswer settles the bound, ends the method and describes its factors.
func (s *solver[T]) takeAnswer(status driver.Status) (*answer[T], error) {
	s.tightenBound(status)
	m, p := s.current.Method, s.setup.Problem
	last := m.Iterate()
	s.current = nil
	s.setup.Oracle.Release()
	factors, err := m.Factors()
	if err != nil {
		return nil, err
	}
	factors.Truncate(p.LimitRank(math.MaxInt, s.setup.Options))
	a := &answer[T]{method: s.name, factors: factors, returned: last.Residuals, iterate: last.Residuals, gradients: last.Gradients}
	if !factors.Exact {
		image, loss := p.ImageOf(factors)
		a.returned = s.setup.Rule.Residuals(image, loss, s.multipliers())
	}
	return a, nil
}

// The last proof of a solve that is short of the tolerance trades the wait against the width of the bound.
// Where the clock or the user ended the solve it is limited by time, and otherwise by Lanczos steps, so that it can be repeated.
const (
	leastWait = 200 * time.Millisecond
	mostWait  = 3 * time.Second
	waitPart  = 10 // of the time so far

	leastLastSteps    = 30
	stepsPerIteration = 20
)

func (s *solver[T]) tightenBound(status driver.Status) {
	switch status {
	case driver.Solved:
	case driver.Interrupted, driver.TimeLimit:
		ctx, cancel := context.WithTimeout(context.Background(), min(mostWait, leastWait+s.driver.Elapsed()/waitPart))
		defer cancel()
		s.current.Tighten(ctx, certificate.MostSteps)
	default:
		s.current.Tighten(context.Background(), leastLastSteps+stepsPerIteration*s.driver.Iteration)
	}
}

// multipliers returns the dual point of the bound: 0 if that is the floor, and nil if there is no constraint.
func (s *solver[T]) multipliers() []float64 {
	if s.problem.Constraint != nil && len(s.certificate.Y) == 0 {
		return make([]float64, s.problem.Measurements)
	}
	return s.certificate.Y
}

func (s *solver[T]) result(a *answer[T], status driver.Status) *Result[T] {
	figures := func(m model.Residuals) Figures { return Figures(s.setup.Rule.Figures(m, s.certificate.Bound)) }
	r := &Result[T]{S: a.factors.S, Y: s.multipliers(), Radius: s.setup.Problem.Radius}
	r.U, r.V = publicVectors(a.factors, s.problem.Hermitian())
	r.Report = Report{
		Status: Status(status), Method: a.method, Tol: s.options.Tol, Figures: figures(a.returned), Rank: len(r.S), Sketch: a.factors.Sketch,
		Iterations: s.driver.Iteration, OracleCalls: s.setup.Oracle.Calls, Gradients: a.gradients, Elapsed: s.driver.Elapsed(),
	}
	if !a.factors.Exact {
		r.Iterate = new(figures(a.iterate))
	}
	return r
}

// publicVectors returns U and V without gaps between their rows, and with the phases that reconstruct gives.
func publicVectors[T sketch.Scalar](f model.Factors[T], hermitian bool) (sketch.Matrix[T], sketch.Matrix[T]) {
	u := f.U.Compact()
	if hermitian {
		dense.FixPhases(u)
		return sketch.Matrix[T](u), sketch.Matrix[T](u)
	}
	v := f.V.Compact()
	u.ScaleColumns(dense.FixPhases(v))
	return sketch.Matrix[T](u), sketch.Matrix[T](v)
}
