package predict

import (
	"slices"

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
	// Rounded is for whole numbers and a step of 1. It rounds each prediction, and loses nothing.
	Rounded bool

	// Skip is nil, or marks the values that have no index. One marked KnownMark is Known.
	// Any other is taken to be its prediction, within ±Limit.
	Skip         []uint8
	KnownMark    uint8
	Known, Limit T

	padded  []T // the decoded values, and then one line for the predictions
	zeros   []uint8
	weights [classes][]float64
	filters [grid.Neighbourhoods]*[2]filter[T]
}

// A filter is the weights of a class, for lines of one neighbourhood. The taps in earlier
// lines come first, and then any in the line itself, the farthest first.
type filter[T ordered.Float] struct {
	offsets []int
	weights []T
	earlier int
	inLine  [grid.Margin]T // the nearest first
}

func (l *Loop[T]) filtersAt(p grid.Position) *[2]filter[T] {
	shape := l.Model.shape
	slot := &l.filters[shape.Neighbourhood(p)]
	if *slot != nil {
		return *slot
	}
	*slot = new([2]filter[T])
	for i := range *slot {
		f, number := &(*slot)[i], lineClass(p)+i
		taps := l.Model.taps[number]
		f.offsets, f.weights = make([]int, 0, len(taps)), make([]T, 0, len(taps))
		for k, weight := range l.weights[number] {
			if weight == 0 {
				continue
			}
			if lines := shape.LineStep(&p, &taps[k]); lines != 0 {
				f.add(lines*shape.Stride()+taps[k][3], T(weight))
			} else {
				f.inLine[-1-taps[k][3]] = T(weight)
			}
		}
		f.earlier = len(f.offsets)
		for back, weight := range slices.Backward(f.inLine[:]) {
			if weight != 0 {
				f.add(-1-back, weight)
			}
		}
	}
	return *slot
}

func (f *filter[T]) add(offset int, weight T) {
	f.offsets, f.weights = append(f.offsets, offset), append(f.weights, weight)
}

// apply sums the first taps.
func (f *filter[T]) apply(dst, padded []T, at, taps int) {
	if taps == 0 {
		clear(dst)
	} else {
		ordered.Filter(dst, padded, at, f.offsets, f.weights[:taps])
	}
}

// Run sets the decoded values. If source is not nil it sets the indices, and otherwise
// it reads them. decoded may be the same slice as that which is read.
func (l *Loop[T]) Run(decoded, indices, source []T) {
	shape := l.Model.shape
	n := shape[3]
	l.padded, l.zeros = grid.Resize(l.padded, shape.Lines()*shape.Stride()+n), grid.Resize(l.zeros, n)
	partial := l.padded[len(l.padded)-n:]
	clear(l.filters[:])
	for number := range l.weights {
		l.weights[number] = l.Model.weights(number)
	}
	var p grid.Position
	for number := range shape.Lines() {
		filters, start, first := l.filtersAt(p), shape.Start(number), number*n
		s := line[T]{decoded: l.padded[start:][:n], indices: indices[first:][:n], partial: partial, weights: filters[1].inLine}
		s.step = l.Steps[min(p[0], len(l.Steps)-1)]
		if source != nil {
			s.source = source[first:][:n]
		}
		if l.Skip != nil && string(l.Skip[first:][:n]) != string(l.zeros) {
			s.skip = l.Skip[first:][:n]
		}
		l.runLine(&s, filters, start)
		copy(decoded[first:], s.decoded)
		p = shape.Next(p)
	}
}

func (l *Loop[T]) runLine(s *line[T], filters *[2]filter[T], start int) {
	n := len(s.decoded)
	if l.Rounded && s.source != nil && s.skip == nil {
		// The decoded values are the source, so nothing has to wait for them.
		copy(s.decoded, s.source)
		grid.Pad(l.padded, start, n)
		filters[1].apply(s.partial, l.padded, start, len(filters[1].offsets))
		filters[0].apply(s.partial[:1], l.padded, start, filters[0].earlier)
		ordered.Round(s.partial, s.partial, 1, 0)
		ordered.Filter(s.indices, l.padded, 0, []int{start, len(l.padded) - n}, []T{1, -1})
		return
	}
	filters[1].apply(s.partial, l.padded, start, filters[1].earlier)
	filters[0].apply(s.partial[:1], l.padded, start, filters[0].earlier)
	if s.skip != nil {
		l.runAny(s, n)
	} else {
		l.runAny(s, 1)
	}
	switch {
	case s.skip != nil:
	case l.Rounded:
		s.decodeRounded()
	case s.source != nil:
		s.encodePlain(l.DeadZone)
	default:
		s.decodePlain()
	}
	grid.Pad(l.padded, start, n)
}
