package sketch

import (
	"errors"
	"fmt"

	"github.com/matsketch/matsketch/internal/state"
)

// The causes for which [Sketch.Merge] refuses.
var (
	ErrMismatch = errors.New("the sketches do not match")
	ErrScaled   = errors.New("eta has scaled a sketch, and would have scaled the other's earlier updates too")
)

// MergeOptions relax the checks of [Sketch.Merge].
type MergeOptions struct {
	// AsSum says that the plain sum is meant, also of sketches that an η other
	// than 1 has reached.
	AsSum bool
}

// Merge makes s the sketch of its matrix plus that of other, which it leaves as
// it was. Both need the same kind, map, sizes and seed. If it returns an error,
// s is unchanged too.
//
// Afterwards the indices of updates to s count from the corner of the whole matrix.
func (s *Sketch[T]) Merge(other *Sketch[T], options MergeOptions) error {
	merged, metadata, err := s.mergedWith(other)
	switch {
	case err != nil:
		return fmt.Errorf("%w: %w", ErrMismatch, err)
	case metadata.Scaled && !options.AsSum:
		return ErrScaled
	case !(metadata.Bound <= maxBound):
		return errTooLarge
	}
	mine, myErr := s.flush()
	theirs, theirErr := other.flush()
	if err := errors.Join(myErr, theirErr); err != nil {
		return err
	}
	addStrips(mine, theirs)
	s.options = merged
	mine.Metadata = metadata
	return nil
}

// Clone returns a copy, which one goroutine can save or reconstruct while another updates s.
func (s *Sketch[T]) Clone() (*Sketch[T], error) {
	held, err := s.flush()
	if err != nil {
		return nil, err
	}
	c, err := New[T](s.options)
	if err != nil {
		return nil, err
	}
	addStrips(&c.state, held)
	c.state.Metadata = held.Metadata
	return c, nil
}

func addStrips[T Scalar](dst, src *state.State[T]) {
	for i, c := range src.Strips() {
		dst.Strips()[i].Strip.Add(c.Strip)
	}
}

// mergedWith returns the options and the metadata of a sum, or how the terms differ.
func (s *Sketch[T]) mergedWith(other *Sketch[T]) (Options, state.Metadata, error) {
	a, b := s.options, other.options
	for _, setting := range []struct {
		name string
		a, b any
	}{
		{"kind", a.Kind, b.Kind}, {"map", a.Map, b.Map}, {"k", a.K, b.K}, {"s", a.S, b.S}, {"seed", a.Seed, b.Seed},
		{"the wide component on the", a.Wide, b.Wide}, {"centring", a.centring(), b.centring()}, {"masking", a.MaskNaN, b.MaskNaN},
	} {
		if setting.a != setting.b {
			return a, state.Metadata{}, fmt.Errorf("one has %s %v, the other %[1]s %[3]v", setting.name, setting.a, setting.b)
		}
	}
	t, u := s.state.Metadata, other.state.Metadata
	t.Records += u.Records
	t.Scaled = t.Scaled || u.Scaled
	t.Bound += u.Bound
	var shape [2]int
	var slab [2]bool
	for axis, x := range t.Extents {
		y := u.Extents[axis]
		mine, theirs := a.fixedSize(state.Axis(axis), x), b.fixedSize(state.Axis(axis), y)
		shape[axis] = max(a.shape()[axis], b.shape()[axis])
		slab[axis] = a.slab()[axis] || b.slab()[axis]
		sum := state.Extent{Size: max(x.Size, y.Size), Next: max(min(x.Next, x.Size), min(y.Next, y.Size))}
		if mine != 0 && theirs != 0 && mine != theirs || shape[axis] != 0 && sum.Size > shape[axis] {
			return a, t, fmt.Errorf("one has the shape %d × %d, the other %d × %d",
				s.state.Extents[0].Size, s.state.Extents[1].Size, u.Extents[0].Size, u.Extents[1].Size)
		}
		mask, conflict := t.Masks[axis].Union(u.Masks[axis])
		if conflict >= 0 {
			return a, t, fmt.Errorf("one masks %v %d, and the other does not", state.Axis(axis), conflict)
		}
		if !slab[axis] && max(x.Length, y.Length) != 0 {
			sum.Length = sum.Size
		}
		t.Extents[axis] = sum
		t.Masks[axis] = mask
	}
	a.Rows, a.Cols = shape[state.Rows], shape[state.Cols]
	a.RowSlab, a.ColSlab = slab[state.Rows], slab[state.Cols]
	a.RowOffset, a.ColOffset = 0, 0
	a.Rank = min(a.Rank, b.Rank)
	return a, t, nil
}

// fixedSize returns the size of an axis if it is known to be all of it, or else 0.
func (o Options) fixedSize(axis state.Axis, e state.Extent) int {
	if o.shape()[axis] != 0 || !o.slab()[axis] && e.Length != 0 {
		return e.Size
	}
	return 0
}

func (o Options) centring() string {
	switch {
	case !o.Center:
		return "off"
	case o.ByColumns:
		return "by columns"
	}
	return "by rows"
}
