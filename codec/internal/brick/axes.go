package brick

import (
	"math"

	"github.com/matsketch/matsketch/codec/internal/transform"
	"github.com/matsketch/matsketch/internal/linalg/ordered"
)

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
