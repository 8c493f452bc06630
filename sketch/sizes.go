package sketch

import (
	"cmp"

	"github.com/matsketch/matsketch/internal/dense"
	"github.com/matsketch/matsketch/internal/memory"
	"github.com/matsketch/matsketch/internal/state"
	"github.com/matsketch/matsketch/internal/testmatrix"
)

const (
	defaultRank = 10
	errorWidth  = 10 // q, the width of the error sketch
)

// sized fills in Rank, K and S. They follow from the options alone, never from
// the data, so that sketches made apart can be added.
func (o Options) sized() (Options, error) {
	if o.Rank == 0 && o.K != 0 {
		o.Rank = max(1, (o.K-1)/4)
	}
	o.Rank = cmp.Or(o.Rank, defaultRank)
	o.K = cmp.Or(o.K, 4*o.Rank+1)
	if o.Kind != Nystrom {
		o.S = cmp.Or(o.S, 8*o.K)
	}
	switch {
	case o.K < o.Rank:
		return o, invalid("k = %d is below the rank, %d", o.K, o.Rank)
	case o.Kind == Nystrom && o.S != 0:
		return o, invalid("a Nyström sketch has no size s")
	case o.Kind != Nystrom && o.S < o.K:
		return o, invalid("s = %d is below k = %d; use at least %d", o.S, o.K, 2*o.K+1)
	case o.S > maxWidth:
		return o, invalid("s = %d is above %d", o.S, maxWidth)
	}
	return o, nil
}

// widths returns the number of columns of Y and of W.
func (o Options) widths() [2]int {
	switch o.Kind {
	case Nystrom:
		return [2]int{o.K, 0}
	case TwoComponent:
		rowsShorter := !o.ByColumns
		if o.Rows != 0 && o.Cols != 0 && o.Rows != o.Cols {
			rowsShorter = o.Rows < o.Cols
		}
		if rowsShorter {
			return [2]int{o.S, o.K}
		}
		return [2]int{o.K, o.S}
	default:
		return [2]int{o.K, o.K}
	}
}

// A footprint predicts the memory of a sketch, in bytes.
type footprint struct {
	fixed  float64
	stored [2]float64 // for each coordinate of an axis: its rows of the components
	packed [2]float64 // and its rows of the test matrices, if whole vectors run along it
}

func footprintOf[T Scalar](o Options) (f footprint) {
	parts := float64(dense.Parts[T]())
	test := func(m Map, width int) float64 {
		if m == Sparse {
			return 4 * parts * float64(min(width, testmatrix.MaxNonzeros))
		}
		return 8 * parts * parts * float64(width)
	}
	for axis, width := range o.widths() {
		f.stored[axis] = 8 * parts * float64(width)
		f.packed[1-axis] = test(o.Map, width)
		if o.Kind == ThreeComponent {
			f.packed[1-axis] += test(o.Map, o.S)
			f.fixed = 8 * parts * float64(o.S) * float64(o.S)
		}
	}
	f.stored[state.Cols] += 8 * parts * errorWidth
	f.packed[state.Rows] += test(Gaussian, errorWidth)
	return f
}

// at returns the memory for the given numbers of stored and packed coordinates.
func (f footprint) at(stored, packed [2]int) memory.Size {
	size := f.fixed
	for axis := range stored {
		size += f.stored[axis]*float64(stored[axis]) + f.packed[axis]*float64(packed[axis])
	}
	return memory.Size(size)
}
