package predict

import (
	"github.com/matsketch/matsketch/codec/internal/grid"
	"github.com/matsketch/matsketch/internal/linalg/ordered"
)

// A line is what the loop needs of one. partial is the predictions from earlier lines.
type line[T ordered.Float] struct {
	decoded, indices, source, partial []T
	skip                              []uint8
	weights                           [grid.Margin]T
	step                              T
}

// runAny does the first n values of a line. The first stands for those before it. The common
// cases have loops of their own for the other values, which give the same results sooner.
func (l *Loop[T]) runAny(s *line[T], n int) {
	w1, w2, w3, w4 := s.weights[0], s.weights[1], s.weights[2], s.weights[3]
	step, inverse, whole, zone := s.step, 1/s.step, wholeShift[T](), newDeadZone(l.DeadZone)
	decoded, indices, partial, source, skip, rounded := s.decoded[:n], s.indices[:n], s.partial[:n], s.source, s.skip, l.Rounded
	var x1, x2, x3, x4 T
	for i := range decoded {
		x := partial[i] + T(w4*x4) + T(w3*x3) + T(w2*x2) + T(w1*x1)
		if rounded {
			x = x + whole - whole
		}
		switch {
		case i < len(skip) && skip[i] != 0:
			indices[i], x = 0, l.skipped(x, skip[i])
		case i < len(source):
			residual := T((source[i] - x) * inverse)
			index := residual + whole - whole
			if zone.holds(residual) {
				index = 0
			}
			indices[i], x = index, x+T(index*step)
		default:
			x += T(indices[i] * step)
		}
		decoded[i] = x
		x1, x2, x3, x4 = x, x1, x2, x3
		if i == 0 {
			x2, x3, x4 = x, x, x
		}
	}
}

func (s *line[T]) decodePlain() {
	w1, w2, w3, w4, step := s.weights[0], s.weights[1], s.weights[2], s.weights[3], s.step
	decoded, indices, partial := s.decoded, s.indices[:len(s.decoded)], s.partial[:len(s.decoded)]
	x1, x2, x3, x4 := decoded[0], decoded[0], decoded[0], decoded[0]
	for i := 1; i < len(decoded); i++ {
		x := partial[i] + T(w4*x4) + T(w3*x3) + T(w2*x2) + T(w1*x1) + T(indices[i]*step)
		decoded[i], x1, x2, x3, x4 = x, x, x1, x2, x3
	}
}

func (s *line[T]) decodeRounded() {
	w1, w2, w3, w4, whole := s.weights[0], s.weights[1], s.weights[2], s.weights[3], wholeShift[T]()
	decoded, indices, partial := s.decoded, s.indices[:len(s.decoded)], s.partial[:len(s.decoded)]
	x1, x2, x3, x4 := decoded[0], decoded[0], decoded[0], decoded[0]
	for i := 1; i < len(decoded); i++ {
		x := partial[i] + T(w4*x4) + T(w3*x3) + T(w2*x2) + T(w1*x1) + whole + (indices[i] - whole)
		decoded[i], x1, x2, x3, x4 = x, x, x1, x2, x3
	}
}

func (s *line[T]) encodePlain(deadZone T) {
	w1, w2, w3, w4, step := s.weights[0], s.weights[1], s.weights[2], s.weights[3], s.step
	inverse, whole, zone, n := 1/step, wholeShift[T](), newDeadZone(deadZone), len(s.decoded)
	decoded, indices, partial, source := s.decoded, s.indices[:n], s.partial[:n], s.source[:n]
	x1, x2, x3, x4 := decoded[0], decoded[0], decoded[0], decoded[0]
	for i := 1; i < n; i++ {
		// As little as can be waits for x1.
		older, latest := partial[i]+T(w4*x4)+T(w3*x3)+T(w2*x2), T(w1*x1)
		residual := T((source[i] - older - latest) * inverse)
		index := residual + whole - whole
		if zone.holds(residual) {
			index = 0
		}
		x := older + latest + T(index*step)
		indices[i], decoded[i], x1, x2, x3, x4 = index, x, x, x1, x2, x3
	}
}

// A deadZone is the squares of the residuals that would be rounded away from zero, but are
// not. So few are in it that a test for it is seldom mispredicted.
type deadZone[T ordered.Float] struct{ centre, squaredRadius T }

func newDeadZone[T ordered.Float](limit T) deadZone[T] {
	radius := (limit*limit - 0.25) / 2
	return deadZone[T]{0.25 + radius, radius * radius}
}

func (z deadZone[T]) holds(residual T) bool {
	offset := residual*residual - z.centre
	return offset*offset < z.squaredRadius
}

func (l *Loop[T]) skipped(prediction T, mark uint8) T {
	switch {
	case mark == l.KnownMark:
		return l.Known
	case prediction > l.Limit:
		return l.Limit
	case prediction > -l.Limit:
		return prediction
	}
	return -l.Limit
}

// wholeShift returns a number whose last place is 1. Adding it and taking it away rounds
// a small number to a whole one, and leaves a large one whole.
func wholeShift[T ordered.Float]() T {
	const single = 3 << 22
	if shift := T(single); shift+0.25 == shift {
		return single
	}
	return 3 << 51
}
