// Package lowrank compresses the snapshots of one variable, a segment at a time,
// with an error that is bounded and not estimated.
//
// The error has four parts. The thin SVD discards E while the rows stream in, and
// knows ‖E‖. Closing a segment truncates and quantises the factors, which changes
// them by a D that is computed. Arithmetic rounds. And the reader casts to the
// input's type. Rows for which the last two leave no room are stored exactly.
package lowrank

import (
	"math"
	"slices"

	"github.com/matsketch/matsketch/internal/format/numeric"
)

// A Field describes the snapshots of a variable.
type Field struct {
	Width   int
	Line    int // the length of the last axis, if there are several
	Type    numeric.Type
	Complex bool

	// Weights, if not nil, multiply each |x|² in every norm.
	Weights []float64
}

// A Goal is a tolerance or a rank.
type Goal struct {
	Tol    float64
	Rank   int
	PerRow bool // the tolerance holds for each row
	Center bool // it is relative to the rows less their mean
}

// Parts returns the number of float64 in a value.
func (f *Field) Parts() int {
	if f.Complex {
		return 2
	}
	return 1
}

// RowBytes returns the size of a snapshot in its own type.
func (f *Field) RowBytes() int { return f.Width * f.Parts() * f.Type.Size }

// Roots returns what the columns are multiplied by so that plain norms are
// weighted ones, or nil. A cell of no weight is kept as well as the lightest.
func (f *Field) Roots() []float64 {
	roots, least := slices.Clone(f.Weights), math.Inf(1)
	for _, w := range roots {
		if w > 0 {
			least = min(least, w)
		}
	}
	for j, w := range roots {
		roots[j] = math.Sqrt(max(w, least))
	}
	return roots
}

// A budget converts between errors before and after the cast to the input's type.
//
// Casting moves a value to the nearest that the type has. The input is one of
// those, so the cast at most doubles the error. It also adds no more than the
// type's own rounding. Whichever is less counts.
type budget struct {
	relative float64 // the rounding of a value, over its size
	absolute float64 // the norm of the rest of the rounding, in one row
}

func newBudget(f *Field) budget {
	cells := float64(f.Width)
	if f.Weights != nil {
		cells = 0
		for _, root := range f.Roots() {
			cells += root * root
		}
	}
	relative, absolute := f.Type.Rounding()
	return budget{relative, absolute * math.Sqrt(cells*float64(f.Parts()))}
}

// after bounds the error after the cast, for rows of a norm.
func (b budget) after(before, norm float64, rows int) float64 {
	return min(2*before, before+b.relative*(norm+before)+b.absolute*math.Sqrt(float64(rows)))
}

// before returns the error that may precede the cast, for one after it.
func (b budget) before(after, norm float64, rows int) float64 {
	return max(after/2, after-b.relative*(norm+after)-b.absolute*math.Sqrt(float64(rows)))
}

// zeroRow is the size code of a row of zeros.
const zeroRow = -4001

// quarters are 2^(i/4).
var quarters = [4]float64{1, 1.189207115002721, math.Sqrt2, 1.681792830507429}

// sizeCode returns about 4·log₂ of a norm, and sizeOf undoes it.
func sizeCode(norm float64) int64 {
	if norm == 0 {
		return zeroRow
	}
	return int64(min(max(math.Round(4*math.Log2(norm)), zeroRow+1), 4000))
}

func sizeOf(code int64) float64 {
	if code <= zeroRow {
		return 0
	}
	return math.Ldexp(quarters[code&3], int(code>>2))
}
