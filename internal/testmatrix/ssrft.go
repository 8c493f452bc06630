package testmatrix

import (
	"math"
	"sync"

	"github.com/matsketch/matsketch/internal/dense"
	"github.com/matsketch/matsketch/internal/fft"
	"github.com/matsketch/matsketch/internal/memory"
	"github.com/matsketch/matsketch/internal/parallel"
	"github.com/matsketch/matsketch/internal/random"
	"github.com/matsketch/matsketch/internal/simd"
)

// MaxSSRFT is the largest dimension of an SSRFT, whose tables hold int32.
const MaxSSRFT = 1 << 30

// SSRFT returns the transpose of R·F·Π₂·F·Π₁, for inputs of a dimension. Each Π
// is a signed permutation, F is the orthonormal DCT-II (complex: DFT), and R
// keeps width coordinates. Inputs are padded with zeros to a smooth length.
//
// [Matrix.Transform] multiplies by it in O(n log n). Its single rows have no
// shortcut: asking for one computes them all, and keeps them.
func SSRFT[T dense.Scalar](key random.Key, width, dimension int) *Matrix[T] {
	tables := sync.OnceValue(func() *scrambler[T] { return newScrambler[T](key, width, dimension) })
	rows := sync.OnceValue(func() dense.Matrix[T] { return tables().explicit(dimension) })
	m := newMatrix(width, nil, func(i int, row []T) { copy(row, rows().Row(i)) })
	m.scrambler = tables
	return m
}

// IsTransform reports whether the matrix is applied by [Matrix.Transform], and
// not by [Matrix.Packed].
func (m *Matrix[T]) IsTransform() bool { return m.scrambler != nil }

// Transform sets dst = H·M, where column j of H meets row first+j of M.
func (m *Matrix[T]) Transform(dst *dense.Matrix[T], h dense.Matrix[T], first int) {
	dst.Reshape(h.Rows, m.width)
	s := m.scrambler()
	parallel.Ranges(h.Rows, len(simd.Cell{})/dense.Parts[T](), func(from, to int) {
		s.forward(dst.RowRange(from, to), h.RowRange(from, to), first)
	})
}

// A move sends a coordinate to a place in the FFT's input, times a sign.
type move struct {
	to   int32
	sign float32
}

// A scrambler is an SSRFT as tables around an FFT.
//
// The DCT-II of x is Re(shift(k)·V(k)), where V is the DFT of x with its even
// entries first and its odd entries reversed after them (Makhoul, 1980). That
// reordering is folded into the moves.
type scrambler[T dense.Scalar] struct {
	plan  *fft.Plan
	moves [2][]move
	place []int32      // of each frequency after the FFT
	shift []complex128 // for each frequency, with the normalisation
	kept  []int32
}

func newScrambler[T dense.Scalar](key random.Key, width, dimension int) *scrambler[T] {
	n := fft.Smooth(max(width, dimension))
	s := &scrambler[T]{plan: fft.NewPlan(n), place: make([]int32, n), shift: make([]complex128, n)}
	isReal := dense.Parts[T]() == 1
	for stage := range s.moves {
		s.moves[stage] = shuffle(key.At(stage), n, n)
		for i, m := range s.moves[stage] {
			if isReal {
				s.moves[stage][i].to = []int32{m.to / 2, int32(n) - 1 - m.to/2}[m.to%2]
			}
		}
	}
	for _, m := range shuffle(key.At(2), n, width) {
		s.kept = append(s.kept, m.to)
	}
	for k := range n {
		s.place[k], s.shift[k] = int32(s.plan.Place(k)), complex(1/math.Sqrt(float64(n)), 0)
		if isReal && k > 0 {
			s.shift[k] *= math.Sqrt2 * fft.Root(k, 4*n)
		}
	}
	return s
}

// shuffle returns the first count places of a random permutation of n, by Fisher
// and Yates, each with a sign.
func shuffle(stream random.Stream, n, count int) []move {
	moves := make([]move, n)
	for i := range moves {
		moves[i].to = int32(i)
	}
	for i := range count {
		ahead, bits := stream.Choice(n - i)
		moves[i], moves[i+ahead] = moves[i+ahead], moves[i]
		moves[i].sign = 1 - 2*float32(bits&1)
	}
	return moves[:count]
}

var cellBuffers = sync.Pool{New: func() any { return new([]float64) }}

// withCells lends two arrays of the transform's length. The first is zero.
func (s *scrambler[T]) withCells(use func(a, b []simd.Cell)) {
	n, buffer := len(s.place), cellBuffers.Get().(*[]float64)
	defer cellBuffers.Put(buffer)
	*buffer = memory.Resize(*buffer, 2*n*len(simd.Cell{}))
	cells := memory.View[simd.Cell](*buffer)
	clear(cells[:n])
	use(cells[:n], cells[n:])
}

// forward transforms up to four complex rows, or eight real ones.
func (s *scrambler[T]) forward(dst, h dense.Matrix[T], first int) {
	s.withCells(func(a, b []simd.Cell) {
		for j, m := range s.moves[0][first : first+h.Cols] {
			cell, sign := &a[m.to], float64(m.sign)
			for l := range h.Rows {
				x := h.Data[l*h.Stride+j]
				if cell[l] = sign * dense.Real(x); dense.Parts[T]() == 2 {
					cell[4+l] = sign * dense.Imag(x)
				}
			}
		}
		s.plan.Transform(a)
		for k, m := range s.moves[1] {
			s.coefficient(&b[m.to], a, k, float64(m.sign))
		}
		s.plan.Transform(b)
		var cell simd.Cell
		for c, k := range s.kept {
			s.coefficient(&cell, b, int(k), 1)
			for l := range dst.Rows {
				dst.Set(l, c, dense.Complex[T](cell[l], cell[(4+l)%8]))
			}
		}
	})
}

// coefficient sets dst to sign times output k of F, given the FFT. Two real
// signals share a complex one, and are told apart by Z(k) and Z(n−k).
func (s *scrambler[T]) coefficient(dst *simd.Cell, spectrum []simd.Cell, k int, sign float64) {
	z, re, im := &spectrum[s.place[k]], sign*real(s.shift[k]), sign*imag(s.shift[k])
	if dense.Parts[T]() == 2 || k == 0 {
		for l, x := range z {
			dst[l] = re * x
		}
		return
	}
	mirror := &spectrum[s.place[len(s.place)-k]]
	re, im = re/2, im/2
	for l := range 4 {
		dst[l] = re*(z[l]+mirror[l]) - im*(z[4+l]-mirror[4+l])
		dst[4+l] = re*(z[4+l]+mirror[4+l]) + im*(z[l]-mirror[l])
	}
}

// explicit returns the first rows of the test matrix. Its columns are the
// transposed transform of unit vectors, four at a time.
func (s *scrambler[T]) explicit(rows int) dense.Matrix[T] {
	m := dense.New[T](rows, len(s.kept))
	// after returns coordinate i of Πᵀ·Fᵀ·x, given the FFT of shift·x.
	after := func(spectrum []simd.Cell, stage, i, lane int) T {
		mv := s.moves[stage][i]
		cell := &spectrum[s.place[mv.to]]
		return dense.Complex[T](float64(mv.sign)*cell[lane], float64(mv.sign)*cell[4+lane])
	}
	put := func(cells []simd.Cell, k, lane int, x T) {
		z := s.shift[k] * complex(dense.Real(x), dense.Imag(x))
		cells[k][lane], cells[k][4+lane] = real(z), imag(z)
	}
	parallel.Ranges(m.Cols, 4, func(from, to int) {
		s.withCells(func(a, b []simd.Cell) {
			for lane, k := range s.kept[from:to] {
				put(a, int(k), lane, 1)
			}
			s.plan.Transform(a)
			for i := range 4 * len(b) {
				put(b, i/4, i%4, after(a, 1, i/4, i%4))
			}
			s.plan.Transform(b)
			for i := range rows {
				for c := from; c < to; c++ {
					m.Set(i, c, after(b, 0, i, c-from))
				}
			}
		})
	})
	return m
}
