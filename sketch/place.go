package sketch

import (
	"cmp"
	"fmt"

	"github.com/matsketch/matsketch/internal/state"
)

// place moves the extents past a batch, or returns its first record that does not
// fit them, and the cause.
func (s *Sketch[T]) place(t *state.Metadata, b *batch[T]) (record int, err error) {
	if b.gap {
		s.placeGap(t, b)
		return 0, nil
	}
	switch b.form {
	case rankOneForm:
		if err := s.placeWhole(t, state.Rows, b.a.Cols); err != nil {
			return 0, fmt.Errorf("u: %w", err)
		}
		if err := s.placeWhole(t, state.Cols, b.b.Cols); err != nil {
			return 0, fmt.Errorf("v: %w", err)
		}
		return 0, nil
	case entriesForm:
		if s.options.Rows == 0 || s.options.Cols == 0 {
			return 0, fmt.Errorf("%w for single entries", ErrShape)
		}
		record, err = s.placeEach(t, state.Rows, b.index, 1)
		if err != nil {
			return record, err
		}
		return s.placeEach(t, state.Cols, b.offset, 1)
	default:
		return s.placeBlock(t, b)
	}
}

func (s *Sketch[T]) placeBlock(t *state.Metadata, b *batch[T]) (record int, err error) {
	axis := b.form.axis()
	if b.offset == nil {
		err = s.placeWhole(t, axis.Other(), b.a.Cols)
	} else {
		record, err = s.placeEach(t, axis.Other(), b.offset, b.a.Cols)
	}
	extent := &t.Extents[axis]
	origin := s.options.origin()[axis]
	for r := 0; r < b.len && err == nil; r++ {
		i := valueOr(b.index, r, extent.Next-origin)
		record = r
		err = s.extend(t, axis, i, 1, b.index == nil)
		extent.Next = max(extent.Next, origin+i+1)
	}
	return record, err
}

// placeGap moves the extent of an axis past those indices of a gap that it can have.
func (s *Sketch[T]) placeGap(t *state.Metadata, b *batch[T]) {
	if !b.form.isBlock() {
		return
	}
	axis := b.form.axis()
	extent := &t.Extents[axis]
	origin := s.options.origin()[axis]
	if count := min(b.len, s.limit(t, axis)-extent.Next); b.index == nil && count > 0 {
		_ = s.extend(t, axis, extent.Next-origin, count, true) // it is within the limit
		extent.Next += count
	}
	for _, i := range b.index {
		if err := s.extend(t, axis, i, 1, false); err == nil {
			extent.Next = max(extent.Next, origin+i+1)
		}
	}
}

// placeEach admits count coordinates from each of the starts on.
func (s *Sketch[T]) placeEach(t *state.Metadata, axis state.Axis, starts []int, count int) (record int, err error) {
	for r, first := range starts {
		if err := s.extend(t, axis, first, count, false); err != nil {
			return r, err
		}
	}
	return 0, nil
}

// placeWhole admits a vector that runs the whole length of an axis, or of its
// slab. The first such vector fixes that length.
func (s *Sketch[T]) placeWhole(t *state.Metadata, axis state.Axis, length int) error {
	extent := &t.Extents[axis]
	slab := s.options.slab()
	least := 1
	if !slab[axis] {
		least = max(1, extent.Size)
	}
	switch {
	case extent.Length != 0 && length != extent.Length:
		return fmt.Errorf("%w: %d values, want %d", ErrWidth, length, extent.Length)
	case length < least:
		return fmt.Errorf("%w: %d values, want at least %d", ErrWidth, length, least)
	}
	if err := s.extend(t, axis, 0, length, false); err != nil {
		return err
	}
	extent.Length = length
	if other := &t.Extents[axis.Other()]; s.options.Kind == Nystrom && !slab[axis] {
		if other.Size > length {
			return fmt.Errorf("%w: %d values, but the matrix is square and has %d %vs", ErrWidth, length, other.Size, axis.Other())
		}
		other.Size = length
	}
	return nil
}

// limit returns the size that an axis can never pass.
func (s *Sketch[T]) limit(t *state.Metadata, axis state.Axis) int {
	o := &s.options
	size := o.shape()[axis]
	if size == 0 && o.Kind == Nystrom && !o.slab()[axis.Other()] {
		size = t.Extents[axis.Other()].Length
	}
	return cmp.Or(size, MaxDimension)
}

// extend admits count coordinates of an axis from first on, counted from the slab's
// start. Once the axis has a length, only appending can pass it.
func (s *Sketch[T]) extend(t *state.Metadata, axis state.Axis, first, count int, appending bool) error {
	extent := &t.Extents[axis]
	origin := s.options.origin()[axis]
	size := s.limit(t, axis)
	if extent.Length != 0 && !appending {
		size = min(size, origin+extent.Length)
	}
	switch {
	case first < 0:
		return fmt.Errorf("%w: %v %d is negative", ErrIndex, axis, first)
	case first > size-origin-count && count == 1:
		return fmt.Errorf("%w: %v %d of %d (indices start at 0)", ErrIndex, axis, uint(origin+first), size)
	case first > size-origin-count:
		return fmt.Errorf("%w: %d values from %v %d pass the last of %d", ErrIndex, count, axis, uint(origin+first), size)
	}
	extent.Size = max(extent.Size, origin+first+count)
	if extent.Length != 0 {
		extent.Length = max(extent.Length, first+count)
	}
	return nil
}
