package brick

import (
	"math"
	"slices"

	"github.com/matsketch/matsketch/codec/internal/transform"
	"github.com/matsketch/matsketch/internal/linalg/ordered"
)

// coarsenesses are the first steps that are tried under a pointwise bound, over that bound.
var coarsenesses = []float64{1.3, 2, 3.2, 5, 8, 13}

// A contest keeps the smallest result.
type contest[S, T ordered.Float] struct {
	*encoder[S, T]
	winner Result
}

// enter tries a plan, and returns its size.
func (c *contest[S, T]) enter(plan Plan, axes *[4]transform.Axis) float64 {
	r := c.try(plan, axes)
	if r.Data == nil {
		return math.Inf(1)
	}
	if c.winner.Data == nil || r.cost < c.winner.cost {
		c.winner = r
	}
	return r.cost
}

// A plan's variants are tried only if it is within reach times the size of the best. They
// seldom gain more, and each costs a trial.
const reach = 1.7

// Predictions are tried both rounded and not if they leave fewer bits a value than this. Rounding
// keeps flat regions quiet, and elsewhere adds a noise that matters less the more bits there are.
const roundedBits = 2.5

// A brick searches for itself if its pilot's plan takes unlike times the pilot's bytes a value,
// and more than a negligible rate.
const unlike, negligibleRate = 8, 1.0 / 256

// best follows the job's plan, or else searches.
func (e *encoder[S, T]) best() Result {
	c := &contest[S, T]{encoder: e}
	if plan := e.in.Plan; plan != nil && c.enter(e.adapt(*plan), nil) <= float64(len(e.source))*max(unlike*plan.rate, negligibleRate) {
		return c.winner
	}
	plan, axes := e.searchAxes()
	transformed := c.enter(plan, &axes)
	predicted := c.enterPredictors()
	if transformed < predicted || transformed < reach*predicted && !e.in.Hurried {
		plan = c.searchCoarseness(plan, &axes, transformed)
	}
	if len(e.in.tuning.kinds) > 0 {
		c.enterHybrids(plan, axes)
	}
	return c.winner
}

// enterPredictors tries the plans without a transform, and returns the least size.
func (c *contest[S, T]) enterPredictors() float64 {
	plan := Plan{predicted: true, rounded: c.in.Hurried} // which is much the quicker
	size := c.enter(plan, nil)
	plan.gain = c.gain()
	promising := func() bool { return c.in.tuning.thorough || size <= reach*c.winner.cost }
	if c.in.dominantMask().marks != nil && !c.in.hasExactRow() && promising() {
		plan.dominant = true
		masked := c.enter(plan, nil)
		plan.dominant, size = masked < size, min(size, masked)
	}
	if 8*size < roundedBits*float64(len(c.source)) && promising() {
		plan.rounded = !plan.rounded
		size = min(size, c.enter(plan, nil))
	}
	return min(size, c.enter(Plan{predicted: true, lattice: true, dominant: plan.dominant}, nil))
}

// enterHybrids lets a predictor stand in for the transforms of space, or for the last ones.
func (c *contest[S, T]) enterHybrids(plan Plan, axes [4]transform.Axis) {
	plan.predicted = true
	for axis := 3; axis > 0; axis-- {
		had := plan.kinds[axis] != transform.None
		plan.kinds[axis], axes[axis] = transform.None, transform.Axis{}
		if plan.kinds != [4]transform.Kind{} && (had && c.in.tuning.thorough || axis == 1) {
			c.enter(plan, &axes)
		}
	}
}

// adapt drops from another brick's plan what this one cannot do.
func (e *encoder[S, T]) adapt(plan Plan) Plan {
	for axis, n := range e.shape {
		if plan.kinds[axis] == transform.Learnt && n > transform.MaxLearntLength {
			plan.kinds[axis] = transform.Cosine
		}
	}
	return plan
}

// searchCoarseness tries a transform of a size at one coarseness after another, as long as
// that helps. It returns the best plan.
func (c *contest[S, T]) searchCoarseness(plan Plan, axes *[4]transform.Axis, best float64) Plan {
	at := slices.Index(coarsenesses, plan.coarseness)
	if c.in.normStep() < c.in.beforeCast() || plan.kinds == [4]transform.Kind{} {
		return plan
	}
	for _, direction := range []int{1, -1} {
		for i := at + direction; i >= 0 && i < len(coarsenesses); i += direction {
			next := plan
			next.coarseness = coarsenesses[i]
			size := c.enter(next, axes)
			if size >= best {
				break
			}
			plan, best = next, size
		}
		if plan.coarseness != coarsenesses[at] {
			break
		}
	}
	return plan
}

// searchAxes starts from a DCT on every axis, and replaces one after another by the
// transform that leaves the fewest bits by an estimate.
func (e *encoder[S, T]) searchAxes() (Plan, [4]transform.Axis) {
	plan, t := Plan{coarseness: coarsenesses[2]}, e.in.tuning
	e.begin(plan)
	for axis, n := range e.shape {
		switch {
		case n > longestFirstCosine:
			e.axes[axis].Kind = transform.Wavelet
		case n > 1:
			e.axes[axis].Kind = transform.Cosine
		}
	}
	e.forward(e.coefficients, e.source)
	step := e.firstStep(plan)
	if e.in.Norm < math.Inf(1) {
		bound := e.in.Norm / e.unit
		e.deadZone = coefficientDeadZone
		step = e.stepFor(bound*bound/e.in.meanWeight, step, e.greatestStep(plan))
		plan.gain = e.gain()
	}
	for range t.sweeps {
		for axis, n := range e.shape {
			if n > 1 {
				e.searchAxis(axis, step)
			}
		}
	}
	for axis, a := range e.axes {
		plan.kinds[axis] = a.Kind
	}
	return plan, e.axes
}

// longestFirstCosine is the length beyond which the wavelet is tried first: a DCT costs
// as many products for each value.
const longestFirstCosine = 256

// mayLearn reports whether an axis of a length is worth a learnt basis. Its eigenvectors
// take about n³ steps, and a pilot needs more fibres than n to speak for its bricks.
func (e *encoder[S, T]) mayLearn(n int) bool {
	const hurriedSteps = 16 // for each value
	size := len(e.source)
	return n <= e.in.tuning.learntLength && (!e.in.Hurried || float64(n*n*n) <= hurriedSteps*e.in.scale()*float64(size) && 2*n*n <= size)
}

// searchAxis replaces the transform of one axis in the coefficients by the best.
func (e *encoder[S, T]) searchAxis(axis int, step float64) {
	t, n, plain := e.in.tuning, e.shape[axis], e.decoded
	transform.Inverse(plain, e.coefficients, e.shape, axis, e.axes[axis], &e.scratch)
	best := math.Inf(1)
	for _, kind := range t.kinds {
		a, bits := transform.Axis{Kind: kind}, 0.0
		switch {
		case kind == transform.Learnt && e.mayLearn(n):
			a, bits = transform.Learn(plain, e.shape, axis, step, e.in.scale(), &e.scratch)
		case !kind.Suits(n):
			continue
		}
		transform.Forward(e.indices, plain, e.shape, axis, a, &e.scratch)
		bits += e.in.scale() * estimateBits(e.indices, step)
		if (a.Kind == transform.Cosine || a.Kind == transform.Learnt) && e.in.Hurried {
			bits *= 1 + productCost*float64(n)
		}
		if a.Kind == transform.Learnt && e.in.Hurried {
			bits += min(learningCost*e.in.scale()*float64(len(plain)), maxLearningShare*bits)
		}
		if bits < best {
			best, e.axes[axis] = bits, a
			e.coefficients, e.indices = e.indices, e.coefficients
		}
	}
}

// estimateBits returns Σ ½·log₂(1 + 12(c/step)²), which grows as the bits and the error of
// the coefficients do together.
func estimateBits[T ordered.Float](coefficients []T, step float64) (bits float64) {
	factor, sum := 12/(step*step), uint64(0)
	for i := 0; i+4 <= len(coefficients); i += 4 {
		c := coefficients[i : i+4 : i+4]
		a, b, x, y := float64(c[0]), float64(c[1]), float64(c[2]), float64(c[3])
		product := (1 + factor*a*a) * (1 + factor*b*b) * ((1 + factor*x*x) * (1 + factor*y*y))
		sum += math.Float64bits(product)>>32 - 1023<<20 // the exponent and mantissa are nearly the logarithm
	}
	return float64(sum) / (1 << 21)
}
