package codec

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/internal/sys/parallel"
	"github.com/matsketch/matsketch/sketch"
)

// A Slice is the indices Start, Start + Step, … short of Stop, as Python's range gives
// them. A Step of 0 is 1, and it may be negative. All the indices must lie on the axis.
type Slice struct{ Start, Stop, Step int }

// Len returns the number of indices.
func (s Slice) Len() int {
	switch {
	case s.Step >= 0 && s.Start < s.Stop:
		return (s.Stop-s.Start-1)/max(s.Step, 1) + 1
	case s.Step < 0 && s.Start > s.Stop:
		return (s.Stop-s.Start+1)/s.Step + 1
	}
	return 0
}

// A Selection is a part of one variable.
type Selection struct {
	// Variable is an index into the layout's Variables.
	Variable int
	// Axes has a slice for time, and then one for each axis of the variable's Shape.
	// Those that are left off at the end are whole.
	Axes []Slice
	// AnyOrder lets the chunks come in any order, which is faster and takes less memory.
	AnyOrder bool
	// Lost is as in [ReadOptions].
	Lost func(*SegmentError)
}

// A Chunk is some consecutive values of a selection, in row-major order.
type Chunk struct {
	// Offset is the number of values before it in the selection.
	Offset int
	// Data has the values, little-endian, in the variable's type.
	Data []byte
	// Nulls, if not nil, marks the missing ones among integers or booleans, whose Data is 0.
	Nulls []bool
}

// ReadSelection passes a selection to take, a chunk at a time, decoding only the
// bricks that it touches. A chunk's memory is reused once take has returned.
func (a *Archive) ReadSelection(ctx context.Context, s Selection, take func(Chunk) error) error {
	if s.Variable < 0 || s.Variable >= len(a.fields) {
		return fmt.Errorf("%w: there is no variable %d; the archive has 0 to %d", sketch.ErrOptions, s.Variable, len(a.fields)-1)
	}
	axes, err := a.completeAxes(s.Variable, s.Axes)
	if err != nil || slices.Contains(lengths(axes), 0) {
		return err
	}
	r := a.newSlabReader(ctx, s.Variable, axes, a.fields[s.Variable].Type, onceEach(s.Lost))
	if product(r.shape) > math.MaxInt/maxValueBytes {
		return fmt.Errorf("%w: a selection of %v has too many values to count", sketch.ErrOptions, r.shape)
	}
	var current, next slab // one is taken while the other is decoded
	pass := func() error { return r.eachChunk(&current, take) }
	err = r.eachBox(r.whole(), 0, s.AnyOrder, func(box segment.Box) error {
		if r.bytesOf(box) > slabs.smallBytes || float64(len(current.data)) > slabs.smallBytes {
			// There is room for one only.
			if err := pass(); err != nil {
				return err
			}
			next = slab{}
			return r.fill(&current, box)
		}
		wait := inBackground(func() error { return r.decode(&next, box) })
		defer wait() //nolint:errcheck // it is checked below, unless take panics
		if err := cmp.Or(pass(), wait()); err != nil {
			return err
		}
		current, next = next, current
		r.reportLosses()
		return nil
	})
	if err != nil {
		return err
	}
	return pass()
}

// maxValueBytes is the size of the widest type.
const maxValueBytes = 16

// completeAxes checks some slices of a variable, and returns one with a Step for each of its axes.
func (a *Archive) completeAxes(variable int, given []Slice) ([]Slice, error) {
	v := a.layout.Variables[variable]
	shape := append([]int{a.rows()}, v.Shape...)
	if len(given) > len(shape) {
		return nil, fmt.Errorf("%w: %d axes are selected, and %q has %d with time", sketch.ErrOptions, len(given), v.Name, len(shape))
	}
	axes := slices.Clone(given)
	for _, size := range shape[len(given):] {
		axes = append(axes, Slice{Stop: size})
	}
	for i, s := range axes {
		size, n := shape[i], s.Len()
		s.Step = cmp.Or(s.Step, 1)
		if last := s.Start + (n-1)*s.Step; n != 0 && (n < 0 || min(s.Start, last) < 0 || max(s.Start, last) >= size) {
			return nil, fmt.Errorf("%w: %d:%d:%d is not within axis %d of %q, which has %d", sketch.ErrOptions, s.Start, s.Stop, s.Step, i, v.Name, size)
		}
		if n <= 1 {
			s = Slice{s.Start, s.Start + n, 1}
		}
		axes[i] = s
	}
	return axes, nil
}

func lengths(axes []Slice) []int {
	shape := make([]int, len(axes))
	for i, s := range axes {
		shape[i] = s.Len()
	}
	return shape
}

// within returns the run of those of the slice's indices that lie in [from, to), by their places in it.
func (s Slice) within(from, to int) (first, end int) {
	before := func(stop int) int { return min(s.Len(), Slice{s.Start, stop, s.Step}.Len()) }
	if s.Step > 0 {
		return before(from), before(to)
	}
	return before(to - 1), before(from - 1)
}

// onceEach returns a function that tells lost of each run of rows once, or nil for nil.
func onceEach(lost func(*SegmentError)) func(*SegmentError) {
	if lost == nil {
		return nil
	}
	told := map[[2]int]bool{}
	return func(e *SegmentError) {
		if rows := [2]int{e.First, e.Rows}; !told[rows] {
			told[rows] = true
			lost(e)
		}
	}
}

// inBackground starts some work. wait returns its error, or raises its panic.
func inBackground(work func() error) (wait func() error) {
	wait = sync.OnceValue(work)
	if parallel.Threads() > 1 {
		go func() {
			defer func() { _ = recover() }() // OnceValue raises it again for the caller
			_ = wait()
		}()
	}
	return wait
}
