package brick

import (
	"math"
	"slices"

	"github.com/matsketch/matsketch/codec/internal/rans"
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

// adapt drops from another brick's plan what this one cannot do, and what it has time to fit itself.
func (e *encoder[S, T]) adapt(plan Plan) Plan {
	if !e.in.Hurried {
		plan.hints, plan.model = [2]rans.Hint{}, nil
	}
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
