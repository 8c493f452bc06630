// Package state is what a sketch holds. Package sketch updates it, and
// reconstruct and codec reach it through [Of] without its being public.
//
// Every component is stored tall, with one row for each row or column of X, and
// is defined with plain transposes:
//
//	Y = X·Ω    W = Xᵀ·Υ    Z = Φᵀ·X·Ψ    E = Xᵀ·Θ
//
// Conjugating a test matrix does not change its distribution, so these are the
// sketches of the papers. Written so, a block of columns is handled exactly as
// a block of rows, with the two sides exchanged.
package state

import (
	"slices"

	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/testmatrix"
	"github.com/matsketch/matsketch/internal/linalg/tile"
)

// An Axis is the rows or the columns of X.
type Axis int

// The two axes.
const (
	Rows Axis = iota
	Cols
)

// Other returns the axis that a is not.
func (a Axis) Other() Axis { return 1 - a }

func (a Axis) String() string { return [...]string{"row", "column"}[a] }

// An Extent is what the updates so far have shown of an axis.
type Extent struct {
	Size   int `json:"size"`   // of X: declared, or one past the last coordinate reached
	Length int `json:"length"` // of a whole vector along the axis, or its slab; 0 before the first
	Next   int `json:"next"`   // index of the next record that names none
}

// Metadata is all that updates change, apart from the components.
type Metadata struct {
	Extents [2]Extent
	Masks   [2]Mask
	Records int64
	Scaled  bool    // an eta other than 1 has been applied
	Bound   float64 // on Σ|xᵢⱼ|, kept to refuse an overflow before it happens
}

// A Component is X or Xᵀ times a test matrix.
type Component[T dense.Scalar] struct {
	Name  string
	Strip *tile.Strip[T]
	Test  *testmatrix.Matrix[T]
}

// A Side is all that is indexed by one axis.
type Side[T dense.Scalar] struct {
	Components []Component[T] // Y for the rows, W and E for the columns, and M for the mean

	// The core sketch is held as Z = Core(Rows) + Core(Cols)ᵀ, since each
	// direction of update is fast on one layout. Both are nil if there is none.
	Core     *tile.Strip[T]
	CoreTest *testmatrix.Matrix[T] // Φ for the rows, Ψ for the columns
}

// State is the content of a sketch.
type State[T dense.Scalar] struct {
	Metadata
	Sides       [2]Side[T]
	Provisional *Provisional[T] // nil if there are no such records
}

// Component returns the component of a name, with nil fields if there is none.
func (s *State[T]) Component(name string) Component[T] {
	for _, side := range s.Sides {
		for _, c := range side.Components {
			if c.Name == name {
				return c
			}
		}
	}
	return Component[T]{}
}

// Strips returns every strip under its name in the file format, in a fixed order.
func (s *State[T]) Strips() []Component[T] {
	var all []Component[T]
	for axis, side := range s.Sides {
		all = append(all, side.Components...)
		if side.Core != nil {
			all = append(all, Component[T]{Name: [...]string{"Z", "T"}[axis], Strip: side.Core})
		}
	}
	return all
}

// Height returns the number of rows that one of the strips has.
func (s *State[T]) Height(strip *tile.Strip[T]) int {
	for axis, side := range s.Sides {
		if slices.ContainsFunc(side.Components, func(c Component[T]) bool { return c.Strip == strip }) {
			return s.Extents[axis].Size
		}
	}
	return strip.Width() // a core is square
}
