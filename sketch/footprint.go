package sketch

import (
	"fmt"

	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/testmatrix"
	"github.com/matsketch/matsketch/internal/linalg/tile"
	"github.com/matsketch/matsketch/internal/state"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/internal/sys/parallel"
)

// What the test matrices take, in bytes.
const (
	nonzeroBytes     = 6  // a target, and its place in the sorted lists that narrow maps hold too
	ssrftTableBytes  = 64 // for each coordinate
	ssrftThreadBytes = 64 // for each coordinate and thread: half of the transform's buffers
)

// A footprint predicts the memory of a sketch, in bytes.
type footprint struct {
	fixed    float64
	stored   [2]float64 // for each coordinate of an axis: its rows of the components
	packed   [2]float64 // and its rows of the test matrices, if vectors run along the axis
	explicit [2]float64 // all rows of an axis's SSRFTs, if records are indexed by it
}

func footprintOf[T Scalar](o Options) (f footprint) {
	parts := float64(dense.Parts[T]())
	test := func(m Map, axis, width int) {
		switch size := float64(o.shape()[axis]); m {
		case Sparse:
			f.packed[axis] += nonzeroBytes * parts * float64(min(width, testmatrix.MaxNonzeros))
		case Gaussian:
			f.packed[axis] += 8 * parts * parts * float64(width)
		case SSRFT:
			f.fixed += size * float64(ssrftTableBytes+ssrftThreadBytes*parallel.Threads())
			f.explicit[axis] += 8 * parts * size * float64(width)
		}
	}
	for axis, width := range o.widths() {
		f.stored[axis] = 8 * parts * float64(width)
		test(o.Map, 1-axis, width)
		if o.Kind == ThreeComponent {
			test(o.Map, axis, o.S)
			f.fixed += 4 * parts * float64(o.S) * float64(o.S)
		}
	}
	f.stored[state.Cols] += 8 * parts * errorWidth
	test(Gaussian, int(state.Rows), errorWidth)
	return f
}

// predict returns the bytes of the sketch, the part of them that its components take, and their
// heights, once its extents are as given and it has taken a batch like b, which may be nil.
func (s *Sketch[T]) predict(extents [2]state.Extent, b *batch[T]) (need, stored float64, sizes [2]int) {
	f, o := &s.footprint, &s.options
	need = f.fixed
	for axis, e := range extents {
		sizes[axis] = e.Size
		if o.slab()[axis] {
			sizes[axis] = max(e.Length, e.Next-o.origin()[axis])
		}
		stored += f.stored[axis] * float64(max(sizes[axis], tile.PageRows))
		switch {
		case b == nil || b.gap:
		case b.form == entriesForm || b.form == form(axis):
			need += f.explicit[axis]
		case b.form == rankOneForm && axis == int(state.Cols):
			need += f.packed[axis] * float64(b.b.Cols)
		default:
			need += f.packed[axis] * float64(b.a.Cols)
		}
	}
	return need + stored, stored, sizes
}

// fits refuses a sketch that the machine cannot hold. Its arguments are those of predict.
func (s *Sketch[T]) fits(extents [2]state.Extent, b *batch[T]) error {
	need, _, sizes := s.predict(extents, b)
	if memory.Size(need) <= memory.Limit() {
		if s.reserver == nil {
			return nil
		}
		return s.reserver(need)
	}
	what := fmt.Sprintf("a sketch with k = %d", s.options.K)
	if sizes != [2]int{} {
		what += fmt.Sprintf(" of %d × %d", sizes[state.Rows], sizes[state.Cols])
	}
	return fmt.Errorf("%w: %s takes %v, and there is %v", ErrMemory, what, memory.Size(need), memory.Limit())
}
