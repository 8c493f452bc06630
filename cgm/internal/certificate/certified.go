package certificate

import (
	"context"
	"math"
	"math/bits"

	"github.com/matsketch/matsketch/cgm/internal/driver"
	"github.com/matsketch/matsketch/cgm/internal/method"
	"github.com/matsketch/matsketch/cgm/internal/model"
	"github.com/matsketch/matsketch/cgm/internal/oracle"
	"github.com/matsketch/matsketch/internal/linalg/dense"
)

// Certified is a method over matrices as the driver runs it: with proofs of the dual points
// that promise the tolerance, and a test for infeasibility from time to time.
type Certified[T dense.Scalar] struct {
	Method         method.Method[T]
	Certificate    *Certificate[T]
	FirstIteration int
	// GiveUp, if not nil, is asked at each test whether to call the method stalled, after t iterations of its own.
	GiveUp func(t int, at method.Iterate) bool

	iteration int
	attempt   *oracle.Search[T] // the proof of this iteration, if there was one
}

// Evaluate implements [driver.Method].
func (m *Certified[T]) Evaluate(ctx context.Context, iteration int) (driver.Iterate, error) {
	m.iteration, m.attempt = iteration, nil
	promising := m.Method.Evaluate(ctx, iteration)
	at := m.Method.Iterate()
	if math.IsNaN(at.Objective + at.Distance - at.Objective + at.Estimate) { // an infinite objective too
		return driver.Iterate{}, model.ErrNotFinite
	}
	if promising && !m.Certificate.Certifies(at.Residuals) {
		dual, share := m.Method.RecoverDual()
		m.attempt = m.Certificate.Attempt(ctx, m.Method.Iterate().Residuals, dual, share)
		at = m.Method.Iterate()
	}
	rule := m.Certificate.rule
	iterate := driver.Iterate{Figures: rule.Figures(at.Residuals, max(at.Estimate, rule.Floor)), Rank: at.Rank}
	if m.Certificate.Certifies(at.Residuals) {
		iterate.Status = driver.Solved
	}
	return iterate, nil
}

// firstTest is the first iteration at which infeasibility is tested; the others are the powers of two after it.
// Earlier multipliers are seldom a ray, and a test costs a proof.
const firstTest = 16

// Step implements [driver.Method].
func (m *Certified[T]) Step(ctx context.Context) (driver.Status, error) {
	if m.attempt != nil {
		m.Method.ProofFailed(m.attempt)
	}
	if t := m.iteration - m.FirstIteration; t >= firstTest && bits.OnesCount(uint(t)) == 1 {
		if m.provesInfeasible(ctx) {
			return driver.Infeasible, nil
		}
		if m.GiveUp != nil && m.GiveUp(t, m.Method.Iterate()) {
			return driver.Stalled, nil
		}
	}
	moved, err := m.Method.Step(ctx)
	if m.Method.Iterate().Nonconvex {
		m.Certificate.Bound = m.Certificate.rule.Floor
	}
	if moved || err != nil {
		return driver.Running, err
	}
	m.Method.Evaluate(ctx, m.iteration)
	if m.provesInfeasible(ctx) {
		return driver.Infeasible, nil
	}
	return driver.Stalled, nil
}

func (m *Certified[T]) provesInfeasible(ctx context.Context) bool {
	p := m.Certificate.problem
	if p.Constraint == nil || !p.HasLinearObjective() || m.Certificate.rule.Feasible(m.Method.Iterate().Residuals) {
		return false
	}
	dual, _ := m.Method.RecoverDual()
	return m.Certificate.ProvesInfeasible(ctx, dual)
}

// Tighten bounds the optimum as well as the last iterate deserves, in at most some Lanczos steps.
func (m *Certified[T]) Tighten(ctx context.Context, mostSteps int) {
	dual, _ := m.Method.RecoverDual()
	m.Certificate.Tighten(ctx, m.Method.Iterate().Residuals, dual, mostSteps)
}
