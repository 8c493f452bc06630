package sketch

import (
	"fmt"
	"math"

	"github.com/matsketch/matsketch/internal/dense"
	"github.com/matsketch/matsketch/internal/memory"
	"github.com/matsketch/matsketch/internal/parallel"
	"github.com/matsketch/matsketch/internal/simd"
	"github.com/matsketch/matsketch/internal/state"
)

// maxBound is the most that Σ|xᵢⱼ| may reach. Two test matrices and the running
// scale then cannot carry a component past the largest float64.
const maxBound = 1e295

// check advances t past a batch, or returns its first bad record and the cause.
func (s *Sketch[T]) check(t *state.Tally, b *batch[T]) (record int, err error) {
	if b.len == 0 {
		return 0, nil
	}
	before := t.Extents
	if b.form == rankOneForm {
		err = s.placeRankOne(t, b)
	} else {
		record, err = s.placeBlock(t, b)
	}
	if err != nil {
		return record, err
	}
	if t.Extents != before {
		rows, cols := t.Extents[state.Rows], t.Extents[state.Cols]
		packed := [2]int{b.a.Cols, b.b.Cols}
		if b.form == rowsForm {
			packed = [2]int{0, b.a.Cols}
		}
		if err := s.fits([2]int{rows.Size, cols.Size}, packed); err != nil {
			return highest(b), err
		}
	}
	t.Records += int64(b.len)
	return s.checker.weigh(t, b)
}

// highest returns the record with the highest explicit index, or else the first.
func highest[T Scalar](b *batch[T]) (record int) {
	for r, i := range b.index {
		if i > b.index[record] {
			record = r
		}
	}
	return record
}

func (s *Sketch[T]) placeRankOne(t *state.Tally, b *batch[T]) error {
	if err := s.placeWhole(t, state.Rows, b.a.Cols); err != nil {
		return fmt.Errorf("u: %w", err)
	}
	if err := s.placeWhole(t, state.Cols, b.b.Cols); err != nil {
		return fmt.Errorf("v: %w", err)
	}
	return nil
}

func (s *Sketch[T]) placeBlock(t *state.Tally, b *batch[T]) (record int, err error) {
	axis := b.form.axis()
	if b.offset == nil {
		if err := s.placeWhole(t, axis.Other(), b.a.Cols); err != nil {
			return 0, err
		}
	}
	for r, offset := range b.offset {
		if err := s.reach(t, axis.Other(), offset, b.a.Cols, false); err != nil {
			return r, err
		}
	}
	extent := &t.Extents[axis]
	for r := range b.len {
		i := valueOr(b.index, r, extent.Next)
		if err := s.reach(t, axis, i, 1, b.index == nil); err != nil {
			return r, err
		}
		extent.Next = max(extent.Next, i+1)
	}
	return 0, nil
}

// placeWhole admits a vector that runs the whole length of an axis. The first
// such vector fixes that length.
func (s *Sketch[T]) placeWhole(t *state.Tally, axis state.Axis, length int) error {
	extent := &t.Extents[axis]
	switch {
	case extent.Length != 0 && length != extent.Length:
		return fmt.Errorf("%w: %d values, want %d", ErrWidth, length, extent.Length)
	case length < max(1, extent.Size):
		return fmt.Errorf("%w: %d values, want at least %d", ErrWidth, length, max(1, extent.Size))
	}
	extent.Length, extent.Size = length, length
	if s.options.Kind == Nystrom && t.Extents[axis.Other()].Length == 0 {
		return s.placeWhole(t, axis.Other(), length)
	}
	return nil
}

// reach admits count coordinates of an axis, from first on. Once the axis has a
// length, only appending can pass it, and only if it was not declared.
func (s *Sketch[T]) reach(t *state.Tally, axis state.Axis, first, count int, appending bool) error {
	extent, limit := &t.Extents[axis], MaxDimension
	grows := appending && s.options.shape()[axis] == 0 && s.options.Kind != Nystrom
	if extent.Length != 0 && !grows {
		limit = extent.Length
	}
	switch {
	case first < 0:
		return fmt.Errorf("%w: %v %d is negative", ErrIndex, axis, first)
	case first > limit-count && count == 1:
		return fmt.Errorf("%w: %v %d of %d (indices start at 0)", ErrIndex, axis, first, limit)
	case first > limit-count:
		return fmt.Errorf("%w: %d values from %v %d pass the last of %d", ErrIndex, count, axis, first, limit)
	}
	extent.Size = max(extent.Size, first+count)
	if extent.Length != 0 {
		extent.Length = max(extent.Length, first+count)
	}
	return nil
}

// A checker looks at every value of a batch before any is applied.
type checker[T Scalar] struct {
	team    parallel.Team
	vectors dense.Matrix[T]
	sums    []float64
	chunk   int
	a, b    []float64
}

// weigh finds NaN and infinity, and adds the batch to the bound on Σ|xᵢⱼ|.
// Counting each vector as at least 1 bounds the weights and the factors too.
func (c *checker[T]) weigh(t *state.Tally, b *batch[T]) (record int, err error) {
	c.a, c.b = c.sumRows(c.a, b.a), c.sumRows(c.b, b.b)
	for r := range b.len {
		eta, nu := valueOr(b.eta, r, 1), valueOr(b.nu, r, 1)
		size := max(1, c.a[r])
		if b.form == rankOneForm {
			size *= max(1, c.b[r])
		}
		t.Bound = max(1, math.Abs(eta)*t.Bound+math.Abs(nu)*size)
		if !(t.Bound <= maxBound && size <= maxBound) {
			return r, diagnose(b, r)
		}
		t.Scaled = t.Scaled || eta != 1
	}
	return 0, nil
}

// sumRows returns Σ|x| for each row, in dst's memory.
func (c *checker[T]) sumRows(dst []float64, vectors dense.Matrix[T]) []float64 {
	const taskValues = 1 << 16
	c.vectors, c.sums = vectors, memory.Resize(dst, vectors.Rows)
	c.chunk = 1 + taskValues/max(1, vectors.Cols)
	c.team.Run(parallel.Threads(), (vectors.Rows+c.chunk-1)/c.chunk, c)
	c.vectors = dense.Matrix[T]{}
	return c.sums
}

// Do sums one chunk of rows.
func (c *checker[T]) Do(_, task int) {
	for r := task * c.chunk; r < min((task+1)*c.chunk, c.vectors.Rows); r++ {
		c.sums[r] = simd.Active.SumAbs(dense.Floats(c.vectors.Row(r)))
	}
}

// diagnose tells why a record broke the bound.
func diagnose[T Scalar](b *batch[T], r int) error {
	bad := func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }
	if eta, nu := valueOr(b.eta, r, 1), valueOr(b.nu, r, 1); bad(eta) || bad(nu) {
		return fmt.Errorf("%w: eta is %v and nu is %v", ErrNotFinite, eta, nu)
	}
	for which, vectors := range []dense.Matrix[T]{b.a, b.b} {
		for j := 0; j < vectors.Cols; j++ {
			if x := vectors.At(r, j); bad(dense.Real(x)) || bad(dense.Imag(x)) {
				name := ""
				if b.form == rankOneForm {
					name = [...]string{" of u", " of v"}[which]
				}
				return fmt.Errorf("%w: value %d%s is %v", ErrNotFinite, j, name, x)
			}
		}
	}
	return fmt.Errorf("%w: the magnitudes would add up to more than %g; scale the data down", ErrOverflow, maxBound)
}
