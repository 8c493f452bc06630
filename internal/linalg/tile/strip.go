package tile

import (
	"iter"

	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/simd"
	"github.com/matsketch/matsketch/internal/sys/parallel"
)

// PageRows is the number of rows of a Strip that are allocated together.
const PageRows = 128

// A Strip is a matrix of few columns and any number of rows, all zero until
// they are written. It is stored as tiles whose lanes are consecutive rows.
type Strip[T dense.Scalar] struct {
	width int
	pages pages[float64]
}

// NewStrip returns a zero Strip of the given number of columns.
func NewStrip[T dense.Scalar](width int) *Strip[T] {
	return &Strip[T]{width, pages[float64]{size: PageRows * width * dense.Parts[T]()}}
}

// Width returns the number of columns.
func (s *Strip[T]) Width() int { return s.width }

// Bytes returns the size of the pages that are in use.
func (s *Strip[T]) Bytes() int { return 8 * s.pages.size * len(s.pages.byIndex) }

// Reserve allocates rows from to to−1.
func (s *Strip[T]) Reserve(from, to int) {
	if from < to {
		s.pages.reserve(from/PageRows, (to-1)/PageRows)
	}
}

// Page returns the memory of the PageRows rows from number·PageRows on,
// allocating it if need be.
func (s *Strip[T]) Page(number int) []float64 {
	if page := s.pages.at(number); page != nil {
		return page
	}
	s.pages.reserve(number, number)
	return s.pages.at(number)
}

// Pages yields the allocated pages and their numbers, in order.
func (s *Strip[T]) Pages() iter.Seq2[int, []float64] {
	return func(yield func(int, []float64) bool) {
		for _, number := range s.pages.numbers() {
			if !yield(number, s.pages.at(number)) {
				return
			}
		}
	}
}

// tileOf returns the tile of a page that holds a row.
func tileOf(page []float64, row int) []float64 {
	size := len(page) / (PageRows / lanes)
	start := row % PageRows / lanes * size
	return page[start : start+size]
}

// A Row is a handle on one row of a Strip.
type Row[T dense.Scalar] []float64

// Row returns row i, allocating it if need be.
func (s *Strip[T]) Row(i int) Row[T] { return tileOf(s.Page(i/PageRows), i)[i%lanes:] }

// Add adds x to the entry in a column.
func (r Row[T]) Add(column int, x T) {
	if dense.Parts[T]() == 1 {
		r[column*lanes] += dense.Real(x)
		return
	}
	r[2*column*lanes] += dense.Real(x)
	r[(2*column+1)*lanes] += dense.Imag(x)
}

// AddVector adds x to the whole row.
func (r Row[T]) AddVector(x []T) {
	for p, v := range dense.Floats(x) {
		r[p*lanes] += v
	}
}

// Scale multiplies every entry by alpha.
func (s *Strip[T]) Scale(alpha float64) {
	for _, page := range s.pages.byIndex {
		for i := range page {
			page[i] *= alpha
		}
	}
}

// Add adds another strip of the same width.
func (s *Strip[T]) Add(other *Strip[T]) {
	for number, page := range other.pages.byIndex {
		sum := s.Page(number)
		for i, x := range page {
			sum[i] += x
		}
	}
}

// Dense returns a copy of the first rows of the strip, multiplied by alpha.
func (s *Strip[T]) Dense(rows int, alpha float64) dense.Matrix[T] {
	m := dense.New[T](rows, s.width)
	parallel.Ranges(rows, PageRows, func(from, to int) {
		s.copyRows(m, from, to)
		m.RowRange(from, to).Scale(alpha)
	})
	return m
}

// CopyTo makes dst the first rows of the strip, which have all been reserved.
func (s *Strip[T]) CopyTo(dst *dense.Matrix[T], rows int) {
	dst.Reshape(rows, s.width)
	s.copyRows(*dst, 0, rows)
}

func (s *Strip[T]) copyRows(dst dense.Matrix[T], from, to int) {
	for i := from; i < to; i += lanes {
		if page := s.pages.at(i / PageRows); page != nil {
			untile(dst.RowRange(i, min(i+lanes, to)).Floats(), tileOf(page, i))
		}
	}
}

// untile sets the rows of dst to the lanes of a tile.
func untile(dst dense.Matrix[float64], tile []float64) {
	simd.Active.Transpose(dst.Data, dst.Stride, tile, lanes, dst.Cols, dst.Rows)
}
