package predict

import (
	"github.com/matsketch/matsketch/codec/internal/grid"
	"github.com/matsketch/matsketch/internal/linalg/ordered"
)

// A Loop is a quantiser with a predictor in its feedback path. Its memory can serve one
// grid after another.
type Loop[T ordered.Float] struct {
	Model *Model
	// Steps has one for each index of the first axis, or one for all.
	Steps []T
	// A residual of up to DeadZone steps, which is at least a half, gets the index 0.
	DeadZone T
	// Rounded moves each prediction to a multiple of the step, and so each decoded value.
	Rounded bool

	// Skip is nil, or marks the values that have no index. One marked KnownMark is Known.
	// Any other is taken to be its prediction, within ±Limit.
	Skip         []uint8
	KnownMark    uint8
	Known, Limit T

	padded, partial []T
	zeros           []uint8
	filters         map[int]*[2]filter[T]
}

// A filter is the weights of a class, for lines of one neighbourhood.
type filter[T ordered.Float] struct {
	offsets []int // in earlier lines
	weights []T
	inLine  [grid.Margin]T // of the values before, the nearest first
}

func (l *Loop[T]) filtersAt(p grid.Position) *[2]filter[T] {
	shape := l.Model.shape
	key := shape.Neighbourhood(p)
	if filters := l.filters[key]; filters != nil {
		return filters
	}
	filters := new([2]filter[T])
	for i := range filters {
		f, number := &filters[i], lineClass(p)+i
		for k, weight := range l.Model.weights(number) {
			tap := l.Model.taps[number][k]
			lines := shape.LineStep(p, tap)
			switch {
			case weight == 0:
			case lines == 0:
				f.inLine[-1-tap[3]] = T(weight)
			default:
				f.offsets, f.weights = append(f.offsets, lines*shape.Stride()+tap[3]), append(f.weights, T(weight))
			}
		}
	}
	l.filters[key] = filters
	return filters
}

func (f *filter[T]) apply(dst, padded []T, at int) {
	if len(f.offsets) == 0 {
		clear(dst)
	} else if len(dst) > 0 {
		ordered.Filter(dst, padded, at, f.offsets, f.weights)
	}
}

// Run sets the decoded values. If source is not nil it sets the indices, and otherwise
// it reads them, and decoded may be the same slice.
func (l *Loop[T]) Run(decoded, indices, source []T) {
	shape := l.Model.shape
	n := shape[3]
	l.padded, l.partial = grid.Resize(l.padded, shape.Lines()*shape.Stride()), grid.Resize(l.partial, n)
	l.zeros = grid.Resize(l.zeros, n)
	l.filters = map[int]*[2]filter[T]{}
	var p grid.Position
	for number := range shape.Lines() {
		filters, start, first := l.filtersAt(p), shape.Start(number), number*n
		filters[1].apply(l.partial, l.padded, start)
		filters[0].apply(l.partial[:1], l.padded, start)
		s := line[T]{decoded: l.padded[start:][:n], indices: indices[first:][:n], partial: l.partial, weights: filters[1].inLine}
		s.step = l.Steps[min(p[0], len(l.Steps)-1)]
		if source != nil {
			s.source = source[first:][:n]
		}
		if l.Skip != nil {
			s.skip = l.Skip[first:][:n]
		}
		l.runLine(&s)
		grid.Pad(l.padded, start, n)
		copy(decoded[first:], s.decoded)
		p = shape.Next(p)
	}
}

// A line is what the loop needs of one. partial is the predictions from earlier lines.
type line[T ordered.Float] struct {
	decoded, indices, source, partial []T
	skip                              []uint8
	weights                           [grid.Margin]T
	step                              T
}

// runLine takes the first value to stand for those before it. The plain cases have loops of
// their own for the other values, which give the same results sooner.
func (l *Loop[T]) runLine(s *line[T]) {
	switch {
	case l.Rounded || s.skip != nil && string(s.skip) != string(l.zeros[:len(s.skip)]):
		l.runAny(s, len(s.decoded))
	case s.source != nil:
		l.runAny(s, 1)
		s.encodePlain(l.DeadZone)
	default:
		l.runAny(s, 1)
		s.decodePlain()
	}
}

// runAny does the first n values of a line.
func (l *Loop[T]) runAny(s *line[T], n int) {
	w1, w2, w3, w4 := s.weights[0], s.weights[1], s.weights[2], s.weights[3]
	step, inverse, whole, zone := s.step, 1/s.step, wholeShift[T](), newDeadZone(l.DeadZone)
	decoded, indices, partial, source, skip, rounded := s.decoded[:n], s.indices[:n], s.partial[:n], s.source, s.skip, l.Rounded
	var x1, x2, x3, x4 T
	for i := range decoded {
		x := partial[i] + T(w4*x4) + T(w3*x3) + T(w2*x2) + T(w1*x1)
		if rounded {
			x = T((T(x*inverse) + whole - whole) * step)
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
