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
	Sides [2]Side[T]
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

// A Handle is embedded in a public type so that [Of] can reach its State.
type Handle[T dense.Scalar] struct {
	settle          func() (*State[T], error)
	dropErrorSketch func()
	reserveMemory   func(ReserveMemory) error
}

// A ReserveMemory is asked before a sketch grows to take some bytes, and may refuse.
type ReserveMemory func(bytes float64) error

// NewHandle returns the Handle on what settle returns. The others serve [DropErrorSketch] and [SetReserveMemory].
func NewHandle[T dense.Scalar](settle func() (*State[T], error), dropErrorSketch func(), reserveMemory func(ReserveMemory) error) Handle[T] {
	return Handle[T]{settle, dropErrorSketch, reserveMemory}
}

func (h Handle[T]) handle() Handle[T] { return h }

// Of returns the State of a sketch, with every update so far applied to it. It
// fails only if an earlier update panicked half way.
func Of[T dense.Scalar](sketch interface{ handle() Handle[T] }) (*State[T], error) {
	return sketch.handle().settle()
}

// DropErrorSketch makes a sketch that has taken no update as small as it can be, for a solver that
// measures its own error. It drops the error sketch, and gathers at most [LeanPanel] values.
// The other components are the same to rounding, but codec cannot save the sketch.
func DropErrorSketch[T dense.Scalar](sketch interface{ handle() Handle[T] }) {
	sketch.handle().dropErrorSketch()
}

// LeanPanel is the most float64 in a panel of a sketch after [DropErrorSketch], unless one record has more.
const LeanPanel = 1 << 21

// SetReserveMemory makes a sketch ask for its memory, now and before it grows, so that several can share a limit.
func SetReserveMemory[T dense.Scalar](sketch interface{ handle() Handle[T] }, r ReserveMemory) error {
	return sketch.handle().reserveMemory(r)
}
