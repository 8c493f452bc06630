package transform

import (
	"math"

	"github.com/matsketch/matsketch/internal/linalg/ordered"
)

// The lengths of the blocks, which are part of the format. A value costs as many
// products as its block is long.
const (
	longBlock  = 1024
	shortBlock = 16
)

// longestUnfolded is the longest line whose DCT is one plain product. For a longer one,
// halving the products repays transposing. It changes the rounding, and so is part of the format.
const longestUnfolded = 96

// cosineMap returns the DCT of each of some blocks of nearly equal length. Coefficient k
// of block b is row k·blocks + b, so that those of one frequency are neighbours.
//
// The even rows of the DCT are symmetric and the odd ones antisymmetric. So they are two
// products of half the size, with the sums and the differences of mirrored values.
func cosineMap[T ordered.Float](n, blocks int, inverse bool, s *Scratch[T]) panelMap[T] {
	length, longer := n/blocks, n%blocks
	bases := [2]halves[T]{halvesOf[T](length, inverse)}
	if longer > 0 {
		bases[1] = halvesOf[T](length+1, inverse)
	}
	// Each block is folded into its own rows of the scratch.
	each := func(do func(b, first int, h *halves[T])) {
		for b := range blocks {
			do(b, b*length+min(b, longer), &bases[min(max(longer-b, 0), 1)])
		}
	}
	return func(dst, src ordered.Matrix[T], width int) {
		folded := func(first int) ordered.Matrix[T] { return matrix(s.in[first*width:], width) }
		bands := func(m ordered.Matrix[T], first int) ordered.Matrix[T] {
			return matrix(m.Data[first*m.Stride:], 2*blocks*m.Stride)
		}
		if inverse {
			each(func(b, first int, h *halves[T]) {
				ordered.Product(folded(first), matrix(h.even, h.evens), bands(src, b), h.evens, h.evens, width)
				if h.odds > 0 {
					ordered.Product(folded(first+h.evens), matrix(h.odd, h.odds), bands(src, b+blocks), h.odds, h.odds, width)
				}
			})
			each(func(_, first int, h *halves[T]) {
				h.unfold(matrix(dst.Data[first*dst.Stride:], dst.Stride), folded(first), width)
			})
			return
		}
		each(func(_, first int, h *halves[T]) {
			h.fold(folded(first), matrix(src.Data[first*src.Stride:], src.Stride), width)
		})
		each(func(b, first int, h *halves[T]) {
			ordered.Product(bands(dst, b), matrix(h.even, h.evens), folded(first), h.evens, h.evens, width)
			if h.odds > 0 {
				ordered.Product(bands(dst, b+blocks), matrix(h.odd, h.odds), folded(first+h.evens), h.odds, h.odds, width)
			}
		})
	}
}

// halves are the left halves of the even and of the odd rows of a DCT, or their transposes.
type halves[T ordered.Float] struct {
	even, odd   []T
	evens, odds int
}

func halvesOf[T ordered.Float](n int, transposed bool) halves[T] {
	basis, evens, odds := cosineBasis(n), (n+1)/2, n/2
	return halves[T]{convert[T](basis, evens, evens, 2*n, transposed), convert[T](basis[n:], odds, odds, 2*n, transposed), evens, odds}
}

// fold writes the sums of mirrored rows, any middle row, and then the differences.
func (h *halves[T]) fold(dst, src ordered.Matrix[T], width int) {
	for i := range h.odds {
		butterfly(dst, i, h.evens+i, src, i, h.evens+h.odds-1-i, width)
	}
	if h.evens > h.odds {
		copy(dst.Data[h.odds*dst.Stride:][:width], src.Data[h.odds*src.Stride:])
	}
}

// unfold is the transpose of fold.
func (h *halves[T]) unfold(dst, src ordered.Matrix[T], width int) {
	for i := range h.odds {
		butterfly(dst, i, h.evens+h.odds-1-i, src, i, h.evens+i, width)
	}
	if h.evens > h.odds {
		copy(dst.Data[h.odds*dst.Stride:][:width], src.Data[h.odds*src.Stride:])
	}
}

// butterfly sets two rows of dst to the sum and the difference of two of src.
func butterfly[T ordered.Float](dst ordered.Matrix[T], sum, difference int, src ordered.Matrix[T], a, b, width int) {
	rows := []int{a * src.Stride, b * src.Stride}
	ordered.Filter(dst.Data[sum*dst.Stride:][:width], src.Data, 0, rows, []T{1, 1})
	ordered.Filter(dst.Data[difference*dst.Stride:][:width], src.Data, 0, rows, []T{1, -1})
}

// cosineBasis returns the matrix with entries √(2/n)·cos(πk(2j+1)/2n), and √(1/n) in row 0.
func cosineBasis(n int) []float64 {
	wave, scale := make([]float64, 4*n), math.Sqrt(2/float64(n))
	for i := range n {
		c := scale * cosine(math.Pi*float64(i)/float64(2*n))
		wave[i], wave[2*n-i], wave[2*n+i], wave[(4*n-i)%(4*n)] = c, -c, -c, c
	}
	basis := make([]float64, n*n)
	for j := range n {
		basis[j] = math.Sqrt(1 / float64(n))
	}
	for k := 1; k < n; k++ {
		phase := k
		for j := range n {
			basis[k*n+j] = wave[phase]
			if phase += 2 * k; phase >= 4*n {
				phase -= 4 * n
			}
		}
	}
	return basis
}

// cosine sums the Taylor series, for x up to π/2. The bits of math.Cos depend on the processor.
func cosine(x float64) float64 {
	sum := 1.0
	for k := 26.0; k > 0; k -= 2 {
		sum = 1 - sum*x*x/(k*(k-1))
	}
	return sum
}
