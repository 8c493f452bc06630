package brick

import (
	"math"

	"github.com/matsketch/matsketch/codec/internal/grid"
	"github.com/matsketch/matsketch/internal/linalg/ordered"
)

// round sets the indices without a predictor, and returns their squared error.
func (e *encoder[S, T]) round(step float64) (squares float64) {
	e.step, e.roundedAt = float32(step), step
	steps, input := e.steps(), e.input()
	size := len(input) / len(steps)
	for t, step := range steps {
		squares += step * step * ordered.Round(e.indices[t*size:][:size], input[t*size:][:size], T(1/step), e.deadZone)
	}
	return squares
}

// quantiseCoefficients sets the indices and the decoded coefficients.
func (e *encoder[S, T]) quantiseCoefficients(step float64) {
	if e.model == nil {
		if e.roundedAt != step {
			e.round(step)
		}
		zeroMarked(e.indices, e.skip)
		e.dequantise(e.indices)
		return
	}
	e.step, e.loop.DeadZone = float32(step), e.deadZone
	source := e.input()
	if e.has(isRounded) {
		ordered.Round(e.decoded, source, 1/T(e.step), 0.5)
		source = e.decoded
	}
	e.runLoop(e.model, e.skip, e.indices, source)
}

// quantise sets all indices at a step, decodes them, and measures the errors.
func (e *encoder[S, T]) quantise(step float64) {
	e.quantiseCoefficients(step)
	e.invert()
	if e.transformed() && e.in.Pointwise < math.Inf(1) {
		e.quantiseResiduals()
	}
	restore(e.output, &e.stages, e.in.Field.Type)
	e.patches = e.patches[:0]
	e.errors = e.in.measure(e.output)
	if e.errors.largest > e.in.Pointwise || e.in.spansFill() {
		e.patches = e.in.patch(e.patches, e.output)
		e.errors = e.in.measure(e.output)
	}
}

func (e *encoder[S, T]) quantiseResiduals() {
	e.fineStep = float32(e.pointwiseStep())
	e.residuals = grid.Resize(e.residuals, len(e.source))
	residuals, decoded := e.residuals[:len(e.source)], e.decoded[:len(e.source)]
	for i, x := range e.source {
		residuals[i] = x - decoded[i]
	}
	zeroMarked(residuals, e.marks)
	ordered.Round(residuals, residuals, 1/T(e.fineStep), 0.5)
	_, _, squares := ordered.Survey(residuals)
	if e.set(hasResidual, squares != 0); squares != 0 {
		e.correct(residuals)
	}
}
