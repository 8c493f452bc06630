package brick

import (
	"math"
	"slices"

	"github.com/matsketch/matsketch/codec/internal/grid"
	"github.com/matsketch/matsketch/codec/internal/predict"
	"github.com/matsketch/matsketch/codec/internal/transform"
	"github.com/matsketch/matsketch/internal/format/numeric"
	"github.com/matsketch/matsketch/internal/linalg/ordered"
	"github.com/matsketch/matsketch/internal/sys/memory"
)

// stages is the decoder's path from indices to values. The encoder runs the very same
// code to measure its errors.
type stages[T ordered.Float] struct {
	header
	*buffers[T]
	shape grid.Shape
	marks []uint8 // nil without a mask
}

// coefficientMarks returns the marks if they also hold for the coefficients, which is
// when they do not change along any axis that is transformed.
func (s *stages[T]) coefficientMarks() []uint8 {
	for axis, a := range s.axes {
		if s.marks != nil && a.Kind != transform.None && !constantAlong(s.marks, s.shape, axis) {
			return nil
		}
	}
	return s.marks
}

func constantAlong(marks []uint8, shape grid.Shape, axis int) bool {
	_, inner := shape.Around(axis)
	for block := range slices.Chunk(marks, shape[axis]*inner) {
		if string(block[inner:]) != string(block[:len(block)-inner]) {
			return false
		}
	}
	return true
}

// runLoop passes the source through the predictor's loop, or if that is nil the indices.
// A rounded loop works on whole numbers of steps, and takes its source so.
func (s *stages[T]) runLoop(model *predict.Model, skip []uint8, indices, source []T) {
	l := &s.loop
	l.Model, l.Rounded, l.Skip, l.Steps, l.KnownMark = model, s.has(isRounded), skip, l.Steps[:0], 0
	for _, step := range s.steps() {
		l.Steps = append(l.Steps, T(step))
	}
	unit, offset := s.scaling()
	round := func(x float64) T { return T(x) }
	if l.Rounded {
		unit, l.Steps = unit*float64(s.step), append(l.Steps[:0], 1)
		round = func(x float64) T { return T(math.RoundToEven(x)) }
	}
	limit := max(s.greatest-offset, offset-s.least) / unit
	for axis, a := range s.axes {
		if a.Kind != transform.None {
			limit *= math.Sqrt(float64(s.shape[axis]))
		}
	}
	l.Limit = round(limit)
	if s.has(hasDominant) {
		l.KnownMark, l.Known = uint8(len(s.specials)), round((s.specials[len(s.specials)-1]-offset)/unit)
	}
	l.Run(s.decoded, indices, source)
	if l.Rounded {
		s.dequantise(s.decoded)
	}
}

// dequantise sets the decoded coefficients where there is no predictor.
func (s *stages[T]) dequantise(indices []T) {
	steps := s.steps()
	size := len(indices) / len(steps)
	for t, step := range steps {
		ordered.Filter(s.decoded[t*size:][:size], indices, t*size, []int{0}, []T{T(step)})
	}
}

// forward transforms src into dst.
func (s *stages[T]) forward(dst, src []T) {
	transform.ForwardAll(dst, src, s.shape, &s.axes, &s.scratch)
}

// invert turns the decoded coefficients into decoded values.
func (s *stages[T]) invert() { transform.InverseAll(s.decoded, s.shape, &s.axes, &s.scratch) }

// correct adds the second quantiser's residuals to the decoded values.
func (s *stages[T]) correct(residuals []T) {
	step, decoded := T(s.fineStep), s.decoded[:len(residuals)]
	for i, index := range residuals {
		decoded[i] += T(index * step)
	}
}

// restore sets dst to the decoded values in the field's units, within the range, rounded to
// the type, and with the special values in their places.
func restore[S, T ordered.Float](dst []S, s *stages[T], t numeric.Type) {
	unit, offset := s.scaling()
	switch {
	case s.least == s.greatest:
		for i := range dst {
			dst[i] = S(s.least)
		}
	case len(s.lattice.corrections) > 0:
		table := points[S](&s.lattice)
		ordered.Restore(table, table, 1, 0, s.least, s.greatest)
		ordered.Restore(dst, s.decoded, 1, 0, 0, float64(len(table)-1))
		for i, index := range dst {
			dst[i] = table[int(index)]
		}
	default:
		ordered.Restore(dst, s.decoded, unit, offset, s.least, s.greatest)
	}
	roundToType(dst, t)
	for i, mark := range s.marks {
		if mark != 0 {
			dst[i] = S(s.specials[mark-1])
		}
	}
}

// roundToType rounds numbers within a type's range to the nearest that it has.
func roundToType[S ordered.Float](x []S, t numeric.Type) {
	switch {
	case t.Class != numeric.Float:
		for i, v := range x {
			x[i] = S(math.RoundToEven(float64(v)))
		}
	case t.Size == 2:
		var wide [256]float64
		var halves [256]uint16
		for chunk := range slices.Chunk(x, len(wide)) {
			ordered.Normalise(wide[:], chunk, 0, 1)
			t.Store(memory.View[byte](halves[:]), wide[:len(chunk)])
			t.Convert(wide[:len(chunk)], memory.View[byte](halves[:]))
			ordered.Normalise(chunk, wide[:len(chunk)], 0, 1)
		}
	}
}
