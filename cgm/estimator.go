package cgm

import (
	"cmp"
	"math"
	"slices"

	"github.com/matsketch/matsketch/internal/linalg/random"
	"github.com/matsketch/matsketch/internal/linalg/vector"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/sketch"
)

// A Sum is a loss with a term for each measurement, which the SPIDER methods can sample.
type Sum interface {
	Loss
	// Slope returns the derivative of term i at z. If the term is an expectation, it returns that
	// of the one outcome which the random number picks.
	Slope(i int, z float64, random uint64) float64
}

// A Schedule sets the epochs, batches and steps of a SPIDER method (thesis 7.3 and 7.4).
type Schedule string

// The schedules. Those for finite sums start each epoch with the exact gradient, and the others
// with a sample. Those for losses that are not convex take a constant step, which is set by
// MaxIter. Their Bound is only that of the tangent at the answer, so Solved means stationary.
const (
	FiniteSum            Schedule = "finite-sum"
	Expectation          Schedule = "expectation"
	NonConvexFiniteSum   Schedule = "nonconvex-finite-sum"
	NonConvexExpectation Schedule = "nonconvex-expectation"
)

// schedules are numbered by their places in a checkpoint.
var schedules = []Schedule{FiniteSum, Expectation, NonConvexFiniteSum, NonConvexExpectation}

// An epoch has K iterations. The first takes Q samples, and the others S.
type epoch struct{ k, q, s float64 }

// An estimator follows the gradient of a Sum along a path, from samples of its changes (7.2).
type estimator[T sketch.Scalar] struct {
	*walk[T]
	schedule Schedule
	v, at    []float64 // the estimate, and where it was taken
	epochs   int
	left     float64 // iterations in this epoch
	batch    float64

	// The constants of the schedules, as they have been seen: the most curvature of a term,
	// the most ‖A(H − X)‖², and the variance of a sampled gradient.
	curvature, diameter2, variance float64
}

func newEstimator[T sketch.Scalar](w *walk[T]) *estimator[T] {
	d := len(w.x.z)
	w.estimate = math.Inf(-1)
	return &estimator[T]{walk: w, schedule: cmp.Or(w.options.Schedule, FiniteSum), v: memory.Make[float64](d), at: memory.Make[float64](d)}
}

func (e *estimator[T]) convex() bool { return e.schedule == FiniteSum || e.schedule == Expectation }

// look takes the exact gradient, but only for the log and the proofs.
func (e *estimator[T]) look() bool {
	e.describe()
	return e.promising()
}

// follow sets v to the estimate at z. A convex schedule's epochs come from plan, which is given
// their number from 1 and σ²/(L·D)².
func (e *estimator[T]) follow(z []float64, plan func(t int, noise float64) epoch) {
	d, samples, fresh := float64(len(z)), e.batch, e.left <= 0
	stream := random.NewKey(e.options.Seed, roleSample).At(e.iteration)
	if fresh {
		e.epochs++
		next := e.nextEpoch(plan)
		samples, e.left, e.batch = math.Ceil(next.q), math.Ceil(next.k), math.Ceil(next.s)
		clear(e.v)
	} else {
		d /= 2 // a change takes two evaluations
	}
	if !(samples < d) {
		e.Loss.Eval(e.v, z)
		samples, e.gradients = 0, e.gradients+len(z)
	}
	for range int(samples) {
		i, outcome := e.pick(&stream)
		change := e.slope(i, z[i], outcome)
		if !fresh {
			change -= e.slope(i, e.at[i], outcome)
		}
		e.v[i] += change * float64(len(z)) / samples
	}
	if e.left--; !e.convex() {
		e.best.bound = e.floor()
	}
	copy(e.at, z)
}

func (e *estimator[T]) pick(stream *random.Stream) (term int, outcome uint64) {
	term, _ = stream.Choice(len(e.v))
	return term, stream.Uint64()
}

func (e *estimator[T]) slope(i int, z float64, outcome uint64) float64 {
	e.gradients++
	return e.Loss.(Sum).Slope(i, z, outcome)
}

// nextEpoch is exact while nothing is known of the constants. A sampled gradient has L² = d·curvature².
func (e *estimator[T]) nextEpoch(plan func(t int, noise float64) epoch) epoch {
	d := float64(len(e.v))
	next := plan(e.epochs, e.variance/(d*e.curvature*e.curvature*e.diameter2))
	switch e.schedule {
	case FiniteSum:
		next.q = d
	case NonConvexFiniteSum:
		next = epoch{math.Sqrt(d), d, math.Sqrt(d)}
	case NonConvexExpectation: // σ/ε, for the ε that the steps can reach
		ratio := max(1, math.Sqrt(e.variance*float64(e.options.MaxIter)/(d*e.diameter2))/e.curvature)
		if next = (epoch{ratio, 4 * ratio * ratio, ratio}); e.t() == 0 || !(ratio < d) {
			next = epoch{1, d, d}
		}
	}
	if e.t() == 0 {
		next.q = d
	}
	return next
}

// calibrate learns the constants from a few terms, between where the estimate was taken and another point.
func (e *estimator[T]) calibrate(z []float64) {
	const samples = 8
	stream, d, mean := random.NewKey(e.options.Seed, roleProbe).At(e.iteration), float64(len(z)), 0.0
	for range samples {
		i, outcome := e.pick(&stream)
		slope := e.slope(i, e.at[i], outcome)
		if change := z[i] - e.at[i]; math.Abs(change) > 1e-6*math.Abs(z[i]) {
			e.curvature = max(e.curvature, math.Abs((e.slope(i, z[i], outcome)-slope)/change))
		}
		mean += d * d * slope * slope / samples
	}
	e.variance += (mean - e.variance) / float64(min(e.t()+1, 32))
}

// sight finds the atom for a gradient y, and returns its gap from an image.
func (e *estimator[T]) sight(h *atom[T], y []float64, from image) (gap, distance2 float64) {
	gap = from.cost + vector.Dot(y, from.z) - e.aim(h, y)
	distance2 = vector.Combine(e.dual.y, 1, h.z, -1, from.z)
	e.diameter2 = max(e.diameter2, distance2)
	return gap, distance2
}

// fixedStep is that of the schedules that are not convex, once X is in the domain.
func (e *estimator[T]) fixedStep() float64 {
	if e.t() == 0 && e.Domain == FixedTrace {
		return 1
	}
	return 1 / math.Sqrt(float64(e.options.MaxIter))
}

func (e *estimator[T]) persist(l *ledger) {
	e.walk.persist(l)
	schedule := slices.Index(schedules, e.schedule)
	l.counts("epochs", &e.epochs, &schedule)
	gradients := float64(e.gradients)
	l.numbers("estimator", &e.left, &e.batch, &e.curvature, &e.diameter2, &e.variance, &e.estimate, &gradients)
	e.schedule, e.gradients = schedules[schedule%len(schedules)], int(gradients)
	l.floats("estimate", e.v)
	l.floats("estimate_at", e.at)
}
