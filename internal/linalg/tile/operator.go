package tile

import (
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/simd"
	"github.com/matsketch/matsketch/internal/sys/parallel"
)

// depth is the number of rows of an input tile, which stays in the first-level
// cache while operators are applied to it.
const depth = 128

const (
	// fillPages is the number of pages that pay for a task when an operator is filled.
	fillPages = 8
	// minTargetsPerRow is how many targets of a page must meet in a row, on average, for
	// the stores that sorted lists save to outweigh their loops.
	minTargetsPerRow = 4
)

// span returns the number of coordinates in an input tile.
func span[T dense.Scalar]() int { return depth / dense.Parts[T]() }

// An Operator is some rows of a matrix M of few columns, packed for the kernels.
// It maps a vector x to xᵀM, so row i belongs to input coordinate i.
//
// A complex entry is held as the real 2×2 block that multiplies like it.
type Operator[T dense.Scalar] struct {
	width   int
	per     int // nonzeros in a row, or 0 if dense
	weights pages[float64]
	targets pages[simd.Target]
	sorted  map[int]*simd.Lists // of the pages that were filled when they were reserved
}

// NewDense returns an Operator of the given number of columns and no rows.
func NewDense[T dense.Scalar](width int) *Operator[T] {
	return &Operator[T]{width: width, weights: pages[float64]{size: depth * width * dense.Parts[T]()}}
}

// NewSparse returns an Operator whose rows each have per nonzeros.
func NewSparse[T dense.Scalar](width, per int) *Operator[T] {
	return &Operator[T]{width: width, per: per, targets: pages[simd.Target]{size: depth * per}, sorted: map[int]*simd.Lists{}}
}

// height is the number of rows of an output tile.
func (o *Operator[T]) height() int { return o.width * dense.Parts[T]() }

// Reserve makes room for rows from to to−1. If fill is not nil it is called, on
// several threads, to set every range of rows that is new.
func (o *Operator[T]) Reserve(from, to int, fill func(from, to int)) {
	if from >= to {
		return
	}
	n := span[T]()
	reserve := o.weights.reserve
	if o.per > 0 {
		reserve = o.targets.reserve
	}
	added := reserve(from/n, (to-1)/n)
	if added != nil && fill != nil {
		o.fill(added, fill)
	}
}

func (o *Operator[T]) fill(added []int, fill func(from, to int)) {
	lists := make([]simd.Lists, len(added))
	parallel.Ranges(len(added), fillPages, func(from, to int) {
		var scratch []int32
		for i := from; i < to; i++ {
			fill(added[i]*span[T](), (added[i]+1)*span[T]())
			if o.sortable() {
				lists[i].Set(o.targets.at(added[i]), o.per, o.height(), &scratch)
			}
		}
	})
	for i := 0; i < len(added) && o.sortable(); i++ {
		o.sorted[added[i]] = &lists[i]
	}
}

// sortable reports whether the targets of a page meet often enough in a row for lists to be quicker.
func (o *Operator[T]) sortable() bool {
	return o.per > 0 && minTargetsPerRow*o.height() <= depth*o.per
}

// SetDense sets row i of a dense Operator.
func (o *Operator[T]) SetDense(i int, row []T) {
	column := o.weights.at(i / span[T]())[i%span[T]()*dense.Parts[T]():]
	if dense.Parts[T]() == 1 {
		for c, x := range row {
			column[c*depth] = dense.Real(x)
		}
		return
	}
	for c, x := range row {
		re, im := column[2*c*depth:], column[(2*c+1)*depth:]
		re[0], re[1] = dense.Real(x), -dense.Imag(x)
		im[0], im[1] = dense.Imag(x), dense.Real(x)
	}
}

// A Nonzero is an entry of a sparse row: 1, times −1 if bit 0 of Phase is set,
// times i if bit 1 is set and the field is complex.
type Nonzero struct {
	Column int
	Phase  uint32
}

// Value returns the number that a Nonzero stands for.
func Value[T dense.Scalar](z Nonzero) T {
	sign := float64(1 - 2*int(z.Phase&1))
	if dense.Parts[T]() == 2 && z.Phase&2 != 0 {
		return dense.Complex[T](0, sign)
	}
	return dense.FromReal[T](sign)
}

// SetSparse sets row i of a sparse Operator.
func (o *Operator[T]) SetSparse(i int, row []Nonzero) {
	targets := o.targets.at(i / span[T]())[i%span[T]()*dense.Parts[T]()*o.per:]
	for t, z := range row {
		minus, imaginary := z.Phase&1, z.Phase>>1&1
		if dense.Parts[T]() == 1 {
			targets[t] = simd.NewTarget(z.Column, minus)
			continue
		}
		targets[t] = simd.NewTarget(2*z.Column+int(imaginary), minus)
		targets[o.per+t] = simd.NewTarget(2*z.Column+int(1-imaginary), minus^imaginary)
	}
}

// apply adds to the tile dst the image of the tile src, which holds the
// coordinates from first on, all within one page. lists, if not nil, are those of just these coordinates.
func (o *Operator[T]) apply(dst, src []float64, first int, lists *simd.Lists, ahead []float64) {
	if lists != nil {
		simd.Active.Collect(dst, src, lists, ahead)
		return
	}
	page, row := first/span[T](), first%span[T]()*dense.Parts[T]()
	if o.per > 0 {
		simd.Active.Scatter(dst, src, o.targets.at(page)[row*o.per:], o.per, ahead)
		return
	}
	weights := simd.Strided{Data: o.weights.at(page)[row:], Row: depth, Col: 1}
	simd.Active.Mul(dst, lanes, o.height(), len(src)/lanes, 1, weights, src, lanes, ahead)
}

// nextPage returns one of several equal parts of the page that follows the
// page of a coordinate, for prefetching. Sparse pages are too small to need it.
func (o *Operator[T]) nextPage(coordinate, part, parts int) []float64 {
	next := o.weights.at(coordinate/span[T]() + 1)
	return next[part*len(next)/parts : (part+1)*len(next)/parts]
}
