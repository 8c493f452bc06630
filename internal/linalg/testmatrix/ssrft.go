package testmatrix

import (
	"math"
	"sync"

	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/fft"
	"github.com/matsketch/matsketch/internal/linalg/random"
	"github.com/matsketch/matsketch/internal/linalg/simd"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/internal/sys/parallel"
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
	tables := sync.OnceValue(func() *scrambler { return newScrambler(key, width, dimension, dense.Parts[T]()) })
	rows := sync.OnceValue(func() dense.Matrix[T] {
		rows := dense.New[T](dimension, width)
		parallel.Ranges(width, tables().signals(), func(from, to int) { tables().columns(rows.ColRange(from, to).Floats(), from) })
		return rows
	})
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
	parallel.Ranges(h.Rows, s.signals(), func(from, to int) {
		s.forward(dst.RowRange(from, to).Floats(), h.RowRange(from, to).Floats(), first)
	})
}

// A scrambler is an SSRFT as three shuffles around two FFTs. A cell holds four
// complex signals or eight real ones.
//
// The DCT-II of x is Re(exp(−πik/2n)·V(k)), where V is the DFT of x with its even
// entries first and its odd entries reversed after them (Makhoul, 1980). The
// reordering, that factor and the FFT's own order are folded into the shuffles.
type scrambler struct {
	plan     *fft.Plan
	parts    int
	shuffles [3][]simd.Step
}

func newScrambler(key random.Key, width, dimension, parts int) *scrambler {
	n := fft.Smooth(max(width, dimension))
	s := &scrambler{plan: fft.NewPlan(n), parts: parts}
	for stage := range 2 {
		s.shuffles[stage] = make([]simd.Step, n)
		to, signs := permutation(key.At(stage), n, n)
		for i, place := range to {
			step := simd.Step{From: int32(i), Mirror: int32(i), Factor: 0.5}
			if stage == 1 {
				step = s.coefficient(i, n)
			}
			step.Factor *= complex(signs[i], 0)
			if parts == 1 {
				place = []int{place / 2, n - 1 - place/2}[place%2]
			}
			s.shuffles[stage][place] = step
		}
	}
	kept, _ := permutation(key.At(2), n, width)
	for _, k := range kept {
		s.shuffles[2] = append(s.shuffles[2], s.coefficient(k, n))
	}
	return s
}

// coefficient returns the step that takes output k of F from the FFT.
func (s *scrambler) coefficient(k, n int) simd.Step {
	place := int32(s.plan.Place(k))
	step := simd.Step{From: place, Mirror: place, Factor: complex(0.5/math.Sqrt(float64(n)), 0)}
	if s.parts == 1 && k > 0 {
		step.Mirror = int32(s.plan.Place(n - k))
		step.Factor *= math.Sqrt2 * fft.Root(k, 4*n)
	}
	return step
}

// permutation returns the first count places of a shuffle of n, by Fisher and
// Yates, and a sign for each.
func permutation(stream random.Stream, n, count int) (places []int, signs []float64) {
	places, signs = make([]int, n), make([]float64, count)
	for i := range places {
		places[i] = i
	}
	for i := range signs {
		ahead, bits := stream.Choice(n - i)
		places[i], places[i+ahead] = places[i+ahead], places[i]
		signs[i] = 1 - 2*float64(bits&1)
	}
	return places[:count], signs
}

// signals returns how many vectors are transformed at once.
func (s *scrambler) signals() int { return len(simd.Cell{}) / s.parts }

var cellBuffers = sync.Pool{New: func() any { return new([]float64) }}

// borrow lends two arrays of the transform's length, until buffer is put back.
func (s *scrambler) borrow() (a, b []simd.Cell, buffer *[]float64) {
	n := len(s.shuffles[0])
	buffer = cellBuffers.Get().(*[]float64)
	*buffer = memory.Resize(*buffer, 2*n*len(simd.Cell{}))
	cells := memory.View[simd.Cell](*buffer)
	return cells[:n], cells[n:], buffer
}

// forward transforms the rows of h, whose complex numbers are interleaved.
func (s *scrambler) forward(dst, h dense.Matrix[float64], first int) {
	a, b, buffer := s.borrow()
	defer cellBuffers.Put(buffer)
	width := h.Cols / s.parts
	clear(a[:first])
	clear(a[first+width:])
	if h.Rows == len(simd.Cell{}) && s.parts == 1 {
		const run = 128 // cells that are filled while in cache
		for from := 0; from < width; from += run {
			simd.Active.Transpose((*buffer)[(first+from)*h.Rows:], h.Rows, h.Data[from:], h.Stride, h.Rows, min(run, width-from))
		}
	} else {
		s.interleave(a[first:first+width], h)
	}
	simd.Active.Shuffle(b, a, s.shuffles[0])
	s.plan.Transform(b)
	simd.Active.Shuffle(a, b, s.shuffles[1])
	s.plan.Transform(a)
	simd.Active.Shuffle(b, a, s.shuffles[2])
	for l := range dst.Rows {
		for c := range dst.Cols {
			dst.Set(l, c, b[c/s.parts][l+c%s.parts*simd.CellLanes])
		}
	}
}

// interleave is the general case of putting the rows of h into the lanes.
func (s *scrambler) interleave(cells []simd.Cell, h dense.Matrix[float64]) {
	for j := range cells {
		cells[j] = simd.Cell{}
		for l := range h.Rows {
			for part := range s.parts {
				cells[j][l+part*simd.CellLanes] = h.Data[l*h.Stride+j*s.parts+part]
			}
		}
	}
}

// columns writes columns of the test matrix from the first on. They come from
// unit vectors, by the transposes of the steps of forward in reverse order. The
// FFT in its own order is not symmetric, so its transpose is it between two reorderings.
func (s *scrambler) columns(dst dense.Matrix[float64], first int) {
	a, b, buffer := s.borrow()
	defer cellBuffers.Put(buffer)
	places := make([]int, len(a))
	for k := range places {
		places[k] = s.plan.Place(k)
	}
	clear(a[:len(s.shuffles[2])])
	for l := range dst.Cols / s.parts {
		a[first+l][l] = 1
	}
	for stage := 2; stage > 0; stage-- {
		unshuffle(b, a, s.shuffles[stage])
		for k, place := range places {
			a[k] = b[place]
		}
		s.plan.Transform(a)
		for k, place := range places {
			b[k] = a[place]
		}
		a, b = b, a
	}
	unshuffle(b, a, s.shuffles[0])
	for i := range dst.Rows {
		for c := range dst.Cols {
			dst.Set(i, c, b[i][c/s.parts+c%s.parts*simd.CellLanes])
		}
	}
}

// unshuffle applies the transpose of a shuffle.
func unshuffle(dst, src []simd.Cell, steps []simd.Step) {
	clear(dst)
	for i, step := range steps {
		x := &src[i]
		z, w := &dst[step.From], &dst[step.Mirror]
		re, im := real(step.Factor), imag(step.Factor)
		for l := range 4 {
			z[l] += re*x[l] - im*x[4+l]
			z[4+l] += re*x[4+l] + im*x[l]
			w[l] += re*x[l] + im*x[4+l]
			w[4+l] += re*x[4+l] - im*x[l]
		}
	}
}
