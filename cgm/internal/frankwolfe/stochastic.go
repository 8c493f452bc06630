package frankwolfe

import (
	"context"
	"math"
	"slices"

	"github.com/matsketch/matsketch/cgm/internal/checkpoint"
	"github.com/matsketch/matsketch/cgm/internal/method"
	"github.com/matsketch/matsketch/cgm/internal/model"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/vector"
)

// The schedules of epochs, batches and steps (thesis 7.3 and 7.4), by their numbers in a checkpoint.
const (
	finiteSum = iota
	expectation
	nonconvexFiniteSum
	nonconvexExpectation
)

// Schedules are their names in the options, in that order.
var Schedules = []string{"finite-sum", "expectation", "nonconvex-finite-sum", "nonconvex-expectation"}

// isSampled reports whether the objective is smooth, and a sum over the measurements.
func isSampled(t model.Terms) bool {
	_, isSum := t.Loss.(model.Sum)
	return isSum && isSmooth(t) && t.NormLoss == nil
}

// stochastic is what the SPIDER methods share: an estimate of the gradient, and its schedule.
type stochastic[T dense.Scalar] struct {
	*base[T]
	estimator       estimator
	schedule        int
	epochs          int
	squaredDiameter float64 // D², the most ‖A(H − X)‖² that has been seen
}

func newStochastic[T dense.Scalar](b *base[T]) *stochastic[T] {
	m := &stochastic[T]{base: b, estimator: newEstimator(b.Problem.Loss.(model.Sum), b.Problem.Measurements)}
	if b.Options.Schedule != "" {
		m.schedule = slices.Index(Schedules, b.Options.Schedule)
	}
	return m
}

func (m *stochastic[T]) convex() bool { return m.schedule == finiteSum || m.schedule == expectation }

// Evaluate takes the exact gradient, but only for the log and the proofs.
func (m *stochastic[T]) Evaluate(_ context.Context, iteration int) bool {
	m.iteration = iteration
	m.measure()
	return m.promising()
}

func (m *stochastic[T]) Iterate() method.Iterate {
	at := m.base.Iterate()
	at.Gradients = m.estimator.evaluations
	at.Nonconvex = !m.convex()
	return at
}

// A convexEpoch returns the epoch of a number from 1 under a convex schedule, for the noise σ²/(L·D)².
type convexEpoch func(number int, noise float64) epoch

// estimateGradient returns the estimate at z.
func (m *stochastic[T]) estimateGradient(z []float64, plan convexEpoch) []float64 {
	stream := model.Random(m.Options.Seed, model.RoleSample, m.iteration)
	if m.estimator.left <= 0 {
		m.epochs++
		m.estimator.restart(z, m.nextEpoch(plan), stream)
	} else {
		m.estimator.advance(z, stream)
	}
	return m.estimator.gradient
}

// nextEpoch is exact while nothing is known of the constants. A sampled gradient has L² = d·curvature².
func (m *stochastic[T]) nextEpoch(plan convexEpoch) epoch {
	e, d := &m.estimator, float64(m.Problem.Measurements)
	switch m.schedule {
	case nonconvexFiniteSum:
		return epoch{k: math.Sqrt(d), q: d, s: math.Sqrt(d)}
	case nonconvexExpectation:
		// σ/ε, for the ε that the steps can reach
		ratio := max(1, math.Sqrt(e.variance*float64(m.Options.MaxIter)/(d*m.squaredDiameter))/e.curvature)
		if m.t() == 0 || !(ratio < d) {
			return epoch{k: 1, q: d, s: d}
		}
		return epoch{k: ratio, q: 4 * ratio * ratio, s: ratio}
	}
	next := plan(m.epochs, e.variance/(d*e.curvature*e.curvature*m.squaredDiameter))
	if m.schedule == finiteSum || m.t() == 0 {
		next.q = d
	}
	return next
}

// calibrate learns the constants of the schedule along the way to the atom.
func (m *stochastic[T]) calibrate() {
	m.estimator.calibrate(m.atom.Z, m.t(), model.Random(m.Options.Seed, model.RoleProbe, m.iteration))
}

// findAtom finds the atom for a gradient y, and returns its Frank–Wolfe gap and its squared distance from an image.
func (m *stochastic[T]) findAtom(ctx context.Context, y []float64, from model.Image) (gap, squaredDistance float64) {
	gap = from.Cost + vector.Dot(y, from.Z) - m.linearMinimize(ctx, &m.atom, y)
	scratch := m.dual.Y // the next evaluation sets it
	squaredDistance = vector.Combine(scratch, 1, m.atom.Z, -1, from.Z)
	m.squaredDiameter = max(m.squaredDiameter, squaredDistance)
	return gap, squaredDistance
}

// constantStep is that of the schedules that are not convex.
func (m *stochastic[T]) constantStep() float64 {
	if m.outsideDomain() {
		return 1
	}
	return 1 / math.Sqrt(float64(m.Options.MaxIter))
}

func (m *stochastic[T]) Persist(a *checkpoint.Archive) {
	m.base.Persist(a)
	a.Counts("epochs", &m.epochs, &m.schedule)
	m.schedule %= len(Schedules)
	e := &m.estimator
	evaluations := float64(e.evaluations) // it may be beyond a count
	a.Numbers("estimator", &e.left, &e.batch, &e.curvature, &m.squaredDiameter, &e.variance, &m.dual.Estimate, &evaluations)
	e.evaluations = int(evaluations)
	a.Floats("estimate", e.gradient)
	a.Floats("estimate_at", e.at)
}
