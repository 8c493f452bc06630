package sketch

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/matsketch/matsketch/internal/linalg/testmatrix"
	"github.com/matsketch/matsketch/internal/state"
)

// Kind says which components a sketch keeps.
type Kind int

// The kinds of sketch of an m×n matrix X.
const (
	// ThreeComponent keeps the range (m×k), the co-range (k×n) and a core (s×s).
	ThreeComponent Kind = iota
	// TwoComponent keeps the range and the co-range, one k wide and the one
	// along the shorter side of X s wide.
	TwoComponent
	// Nystrom keeps the range (n×k) alone. X must be positive semidefinite.
	Nystrom
)

// Map is the distribution of the test matrices.
type Map int

// The distributions of test matrices.
const (
	// Sparse has eight signs for each coordinate. Its cost does not grow with k or s.
	Sparse Map = iota
	// Gaussian is the case that the error bounds are proved for.
	Gaussian
	// SSRFT is a scrambled and subsampled Fourier or cosine transform. It needs
	// the shape of X.
	SSRFT
)

// A Side names the rows or the columns of X.
type Side int

// The sides. The zero value leaves the choice to the sketch.
const (
	RowSide Side = iota + 1
	ColumnSide
)

func (s Side) String() string { return nameOf([]string{"either side", "rows", "columns"}, int(s)) }

var (
	kindNames = []string{"three", "two", "nystrom"}
	mapNames  = []string{"sparse", "gaussian", "ssrft"}
)

func (k Kind) String() string { return nameOf(kindNames, int(k)) }
func (m Map) String() string  { return nameOf(mapNames, int(m)) }

// MarshalText returns "three", "two" or "nystrom".
func (k Kind) MarshalText() ([]byte, error) { return []byte(k.String()), nil }

// MarshalText returns the name of the map in lower case.
func (m Map) MarshalText() ([]byte, error) { return []byte(m.String()), nil }

// UnmarshalText is the inverse of MarshalText.
func (k *Kind) UnmarshalText(text []byte) error { return parseName(kindNames, text, (*int)(k)) }

// UnmarshalText is the inverse of MarshalText.
func (m *Map) UnmarshalText(text []byte) error { return parseName(mapNames, text, (*int)(m)) }

func nameOf(names []string, value int) string {
	if value < 0 || value >= len(names) {
		return fmt.Sprint(value)
	}
	return names[value]
}

func parseName(names []string, text []byte, value *int) error {
	i := slices.Index(names, string(text))
	if i < 0 {
		return fmt.Errorf("%q is not one of %s", text, strings.Join(names, ", "))
	}
	*value = i
	return nil
}

// Options describe a sketch. The zero value is a sparse three-component sketch
// for rank 10, of a matrix of any shape.
type Options struct {
	Kind Kind
	Map  Map

	// Rank is the rank that the factors are meant to have. It sets K and S
	// where they are zero.
	Rank int
	// K is the width of the range and co-range sketches, and the highest rank
	// that can be reconstructed. The default is 4·Rank + 1.
	K int
	// S is the side of the core, or ℓ of a two-component sketch. The default is 8·K.
	S int
	// Budget, if not zero, sets K and S to the sizes with the least error bound
	// at Rank whose components fit that many bytes. It needs the shape.
	Budget int64
	// Wide is the side of a two-component sketch whose component is S wide. The
	// default is the shorter side of the shape, or else that of the snapshots.
	Wide Side

	// Seed chooses the test matrices.
	Seed uint64

	// Rows and Cols are the shape of X. Where one is zero the updates decide it.
	Rows, Cols int
	// ByColumns says that the snapshots are the columns of X, not its rows.
	ByColumns bool
	// Center keeps the mean snapshot, so that the factors are of what is left.
	Center bool
	// MaskNaN admits NaN at coordinates that hold it in every vector, such as land
	// in an ocean field. They count as zero, and are NaN in the factors.
	MaskNaN bool

	// RowOffset and ColOffset are added to every row and column index, so that
	// the updates go to a slab of X. Memory is then taken for the slab alone.
	RowOffset, ColOffset int
	// RowSlab and ColSlab say that the updates cover only some rows or columns,
	// so their vectors may be shorter than X. An offset above 0 implies it.
	RowSlab, ColSlab bool
}

// ErrOptions is wrapped by the errors for Options that contradict each other or
// are out of range.
var ErrOptions = errors.New("invalid options")

// ErrShape is wrapped by the errors for what cannot be done without the shape of X.
var ErrShape = errors.New("the shape of the matrix is needed")

func needShape(what string) error { return fmt.Errorf("%w: %w for %s", ErrOptions, ErrShape, what) }

// MaxDimension is the most rows or columns that a matrix can have.
const MaxDimension = 1 << 48

// maxWidth bounds K and S, so that the row of a tile fits a simd.Target.
const maxWidth = 1 << 22

func invalid(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrOptions, fmt.Sprintf(format, args...))
}

// resolved returns o with its defaults filled in, for numbers of 1 or 2 parts.
func (o Options) resolved(parts int) (Options, error) {
	switch {
	case o.Kind < 0 || int(o.Kind) >= len(kindNames) || o.Map < 0 || int(o.Map) >= len(mapNames):
		return o, invalid("no kind %v with map %v", o.Kind, o.Map)
	case min(o.Rank, o.K, o.S) < 0 || max(o.Rank, o.K, o.S) > maxWidth:
		return o, invalid("rank, k and s must lie between 1 and %d", maxWidth)
	case min(o.Rows, o.Cols) < 0 || max(o.Rows, o.Cols) > MaxDimension:
		return o, invalid("a side of the shape must lie between 1 and %d", MaxDimension)
	case o.Budget < 0 || o.Wide < 0 || o.Wide > ColumnSide:
		return o, invalid("the budget is negative, or the wide side is neither")
	case o.Kind == Nystrom && o.Center:
		return o, invalid("a centred matrix is not positive semidefinite, so it has no Nyström sketch")
	}
	if o.Kind == Nystrom {
		if o.Rows != 0 && o.Cols != 0 && o.Rows != o.Cols {
			return o, invalid("a Nyström sketch is of a square matrix, not %d×%d", o.Rows, o.Cols)
		}
		o.Rows = max(o.Rows, o.Cols)
		o.Cols = o.Rows
	}
	for axis, offset := range o.origin() {
		if size := cmp.Or(o.shape()[axis], MaxDimension); offset < 0 || offset >= size {
			return o, invalid("the %v offset %d is not between 0 and %d", state.Axis(axis), offset, size-1)
		}
	}
	o.RowSlab, o.ColSlab = o.RowSlab || o.RowOffset > 0, o.ColSlab || o.ColOffset > 0
	if o.RowSlab || o.ColSlab { // a slab may be short of a declared shape both ways
		o.RowSlab, o.ColSlab = o.RowSlab || o.Rows > 0, o.ColSlab || o.Cols > 0
	}
	switch {
	case o.Map == SSRFT && min(o.Rows, o.Cols) == 0:
		return o, needShape("an SSRFT")
	case o.Map == SSRFT && max(o.Rows, o.Cols) > testmatrix.MaxSSRFT:
		return o, invalid("an SSRFT takes at most %d rows or columns", testmatrix.MaxSSRFT)
	}
	return o.sized(parts)
}

// origin returns the first coordinate of the slab on each axis.
func (o *Options) origin() [2]int { return [2]int{o.RowOffset, o.ColOffset} }

func (o *Options) slab() [2]bool { return [2]bool{o.RowSlab, o.ColSlab} }

// snapshots returns the axis that counts the snapshots.
func (o Options) snapshots() state.Axis {
	if o.ByColumns {
		return state.Cols
	}
	return state.Rows
}

// shape returns the declared size of each axis.
func (o *Options) shape() [2]int { return [2]int{o.Rows, o.Cols} }
