package segment

import (
	"math"
	"slices"

	"github.com/matsketch/matsketch/internal/format/numeric"
)

// A Field describes the snapshots of a variable.
type Field struct {
	Shape   []int
	Width   int
	Line    int // the length of the last axis, if there are several
	Type    numeric.Type
	Complex bool

	// Weights, if not nil, multiply each |x|² in every norm.
	Weights []float64
}

// NewField returns the field of a shape, whose sizes are positive.
func NewField(shape []int, t numeric.Type, isComplex bool, weights []float64) *Field {
	f := &Field{Shape: shape, Width: 1, Type: t, Complex: isComplex, Weights: weights}
	for _, size := range shape {
		f.Width *= size
		if size > 1 && f.Width > size {
			f.Line = size
		}
	}
	return f
}

// Box returns that of some whole snapshots.
func (f *Field) Box(rows int) Box {
	return Box{make([]int, 1+len(f.Shape)), append([]int{rows}, f.Shape...)}
}

// Single reports whether a float32 holds every value of the type.
func (f *Field) Single() bool {
	return f.Type.Size <= 2 || f.Type.Size == 4 && f.Type.Class == numeric.Float
}

// Parts returns the number of float64 in a value.
func (f *Field) Parts() int {
	if f.Complex {
		return 2
	}
	return 1
}

// RowFloats returns the number of float64 in a snapshot.
func (f *Field) RowFloats() int { return f.Width * f.Parts() }

// RowBytes returns the size of a snapshot in its own type.
func (f *Field) RowBytes() int { return f.RowFloats() * f.Type.Size }

// SqrtWeights returns what the columns are multiplied by so that Frobenius norms
// are weighted ones, or nil. A cell of no weight is kept as well as the lightest.
func (f *Field) SqrtWeights() []float64 {
	least := math.Inf(1)
	for _, w := range f.Weights {
		if w > 0 {
			least = min(least, w)
		}
	}
	roots := slices.Clone(f.Weights)
	for j, w := range roots {
		roots[j] = math.Sqrt(max(w, least))
	}
	return roots
}
