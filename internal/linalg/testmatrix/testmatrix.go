// Package testmatrix draws the random matrices that a sketch multiplies by.
//
// A test matrix has a few columns and one row for each coordinate of its input,
// without end (an SSRFT aside). A row is a pure function of the seed, the matrix's role and the
// row's index. These functions are part of the sketch file format.
package testmatrix

import (
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/random"
	"github.com/matsketch/matsketch/internal/linalg/tile"
)

// MaxNonzeros is the number of nonzeros in a sparse row, if it is that wide.
// With 4, ten coordinate vectors lose rank at 21 columns fifty times as often.
const MaxNonzeros = 8

// A Matrix is a test matrix, with the rows that have been packed for reuse.
type Matrix[T dense.Scalar] struct {
	width     int
	sparse    *signs               // nil unless the rows are sparse
	draw      func(i int, row []T) // nil if they are
	scrambler func() *scrambler    // nil unless it is an SSRFT
	packed    *tile.Operator[T]
	fill      func(from, to int)
}

func newMatrix[T dense.Scalar](width int, sparse *signs, draw func(int, []T)) *Matrix[T] {
	m := &Matrix[T]{width: width, sparse: sparse, draw: draw}
	m.packed = m.NewOperator()
	m.fill = func(from, to int) {
		var scratch []T
		for i := from; i < to; i++ {
			m.Pack(m.packed, i, i, &scratch)
		}
	}
	return m
}

// Gaussian returns a matrix of standard normal entries. A complex entry has
// standard normal real and imaginary parts.
func Gaussian[T dense.Scalar](key random.Key, width int) *Matrix[T] {
	return newMatrix(width, nil, func(i int, row []T) {
		stream := key.At(i)
		stream.Normals(dense.Floats(row))
	})
}

// Sparse returns a matrix whose columns fall into bands of near equal width,
// and whose rows have one of ±1 (complex: ±1, ±i) in each band.
func Sparse[T dense.Scalar](key random.Key, width int) *Matrix[T] {
	s := &signs{key: key, bands: min(width, MaxNonzeros)}
	for t := range s.bands + 1 {
		s.edges[t] = t * width / s.bands
	}
	return newMatrix[T](width, s, nil)
}

// Ones returns a column of ones, whose product with a matrix sums it.
func Ones[T dense.Scalar]() *Matrix[T] { return newMatrix(1, nil, func(_ int, row []T) { row[0] = 1 }) }

type signs struct {
	key   random.Key
	bands int
	edges [MaxNonzeros + 1]int
}

// Width returns the number of columns.
func (m *Matrix[T]) Width() int { return m.width }

// IsSparse reports whether [Matrix.Nonzeros] gives the rows.
func (m *Matrix[T]) IsSparse() bool { return m.sparse != nil }

// Nonzeros returns row i of a sparse matrix in the given memory, and nil if the
// matrix is dense.
func (m *Matrix[T]) Nonzeros(i int, memory *[MaxNonzeros]tile.Nonzero) []tile.Nonzero {
	s := m.sparse
	if s == nil {
		return nil
	}
	row := memory[:s.bands]
	stream := s.key.At(i)
	for t := range row {
		column, phase := stream.Choice(s.edges[t+1] - s.edges[t])
		row[t] = tile.Nonzero{Column: s.edges[t] + column, Phase: phase}
	}
	return row
}

// Row writes row i into dst, which has the matrix's width.
func (m *Matrix[T]) Row(i int, dst []T) {
	if m.sparse == nil {
		m.draw(i, dst)
		return
	}
	clear(dst)
	var memory [MaxNonzeros]tile.Nonzero
	for _, z := range m.Nonzeros(i, &memory) {
		dst[z.Column] = tile.Value[T](z)
	}
}

// NewOperator returns an empty operator that [Matrix.Pack] can fill.
func (m *Matrix[T]) NewOperator() *tile.Operator[T] {
	if m.sparse != nil {
		return tile.NewSparse[T](m.width, m.sparse.bands)
	}
	return tile.NewDense[T](m.width)
}

// Pack makes row i of the matrix row at of dst. It may grow the scratch memory.
func (m *Matrix[T]) Pack(dst *tile.Operator[T], at, i int, scratch *[]T) {
	var memory [MaxNonzeros]tile.Nonzero
	if row := m.Nonzeros(i, &memory); row != nil {
		dst.SetSparse(at, row)
		return
	}
	if len(*scratch) < m.width {
		*scratch = make([]T, m.width)
	}
	m.draw(i, (*scratch)[:m.width])
	dst.SetDense(at, (*scratch)[:m.width])
}

// Packed returns an operator that holds at least rows from to to−1, and keeps
// them for the next call.
func (m *Matrix[T]) Packed(from, to int) *tile.Operator[T] {
	m.packed.Reserve(from, to, m.fill)
	return m.packed
}
