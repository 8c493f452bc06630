package brick

import (
	"math"
	"slices"

	"github.com/matsketch/matsketch/codec/internal/transform"
)

const (
	// maxAttempts ends a search that has found no step that meets the bounds.
	maxAttempts = 12
	// maxJump is the most that one attempt changes the step by.
	maxJump = 4
	// maxStep, in the stages' unit, takes every coefficient of any brick to zero.
	maxStep = 1 << 13
)

// pointwiseStep returns the step that keeps the pointwise bound, in spite of the stages' rounding.
func (e *encoder[S, T]) pointwiseStep() float64 {
	rounding := 0x1p-50
	if isSingle[T]() {
		rounding = 0x1p-22
	}
	bound := e.in.beforeCast() / e.unit
	return min(2*max(bound-rounding, bound/2)*(1-0x1p-22), maxStep)
}

// greatestStep returns the limit that the pointwise bound puts on the first quantiser.
func (e *encoder[S, T]) greatestStep(plan Plan) float64 {
	if e.transformed() {
		return min(e.pointwiseStep()*max(plan.coarseness/2, 0.5), maxStep)
	}
	if e.has(hasRowSteps) && e.in.Pointwise < math.Inf(1) {
		return e.pointwiseStep() / math.Exp2(slices.Max(e.rowExponents)/4)
	}
	return e.pointwiseStep()
}

// gain returns the step in hand over the even one.
func (e *encoder[S, T]) gain() float64 { return float64(e.step) * e.unit / e.in.normStep() }

// firstStep returns the guess that a search starts from.
func (e *encoder[S, T]) firstStep(plan Plan) float64 {
	step := e.in.normStep() / e.unit
	if plan.gain > 0 {
		step *= plan.gain
	}
	return min(step, e.greatestStep(plan))
}

// chooseRowSteps lets each row's step follow its own bound, unless a transform mixes the
// rows' errors. A pointwise bound caps them.
func (e *encoder[S, T]) chooseRowSteps() {
	bounds := e.in.RowNorms
	if len(bounds) < 2 || e.axes[0].Kind != transform.None {
		return
	}
	tightest := math.Inf(1)
	for _, bound := range bounds {
		if bound > 0 {
			tightest = min(tightest, bound)
		}
	}
	limit := min(maxRowExponent, 4*math.Log2(max(1, e.pointwiseStep()*e.unit/e.in.normStep())))
	e.rowExponents = make([]float64, len(bounds))
	for t, bound := range bounds {
		e.rowExponents[t] = math.Floor(min(4*math.Log2(max(bound/tightest, 1)), limit))
	}
	e.set(hasRowSteps, slices.Max(e.rowExponents) > 0)
}

// searchStep leaves the indices of a step, up to a limit, that uses nearly all of the bounds
// on norms. If it finds none that meets them, the errors in hand say so.
func (e *encoder[S, T]) searchStep(step, limit float64) {
	slack := e.in.tuning.slack
	aim := 1 - slack/2
	open := e.model == nil || e.has(isRounded) // the errors do not depend on a predictor
	if open && e.in.RowNorms == nil && e.in.Norm < math.Inf(1) {
		bound := e.in.Norm / e.unit
		step = e.stepFor(aim*bound*bound/e.in.meanWeight, step, limit)
	}
	good, bad := 0.0, math.Inf(1) // the greatest step that met the bounds, and the least that did not
	lastStep, lastExcess := 0.0, 0.0
	for attempt := 1; ; attempt++ {
		e.quantise(step)
		excess := e.errors.excess
		if excess <= 1 && (excess >= 1-slack || step >= limit || attempt >= e.in.tuning.attempts) {
			return
		}
		if excess <= 1 {
			good = step
		} else {
			bad = step
		}
		if good > 0 && attempt >= e.in.tuning.attempts {
			e.quantise(good)
			return
		}
		if attempt == maxAttempts {
			return
		}
		if attempt >= e.in.tuning.attempts {
			aim *= 1 - slack*math.Exp2(float64(attempt-e.in.tuning.attempts))/32
		}
		next := secant(step, excess, lastStep, lastExcess, max(aim, 0.25))
		if open && attempt == 1 && excess > 0 {
			next = e.stepFor(e.round(step)*aim/excess, next, limit)
		}
		if !(next > good && next < bad) {
			next = math.Sqrt(max(good, step/maxJump/maxJump) * min(bad, step*maxJump*maxJump))
		}
		lastStep, lastExcess, step = step, excess, min(next, limit)
	}
}

// secant returns the step at which a power law through two points gives an aim. Without
// the earlier point, the error is taken to grow as the step squared.
func secant(step, squares, lastStep, lastSquares, aim float64) float64 {
	power := math.Log(squares/lastSquares) / math.Log(step/lastStep)
	if !(power > 0 && power < 4) {
		power = 2
	}
	return step * min(max(math.Pow(aim/squares, 1/max(power, 0.25)), 1.0/maxJump), maxJump)
}

// stepFor returns the step at which the coefficients have about a squared error. It needs no inverse transform.
func (e *encoder[S, T]) stepFor(aim, step, limit float64) float64 {
	lastStep, lastSquares := 0.0, 0.0
	for range maxAttempts {
		step = min(step, limit)
		squares := e.round(step)
		if math.Abs(squares/aim-1) < e.in.tuning.slack/4 || step == limit && squares < aim {
			break
		}
		lastStep, lastSquares, step = step, squares, secant(step, squares, lastStep, lastSquares, aim)
	}
	return min(step, limit)
}
