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

// cosineMap returns the DCT of each of some blocks of nearly equal length. Coefficient k
// of block b is row k·blocks + b, so that those of one frequency are neighbours.
func cosineMap[T ordered.Float](n, blocks int, inverse bool) panelMap[T] {
	length, longer := n/blocks, n%blocks
	bases := [2][]T{convert[T](nil, cosineBasis(length), length, inverse)}
	if longer > 0 {
		bases[1] = convert[T](nil, cosineBasis(length+1), length+1, inverse)
	}
	return func(dst, src []T, width int) {
		for b, first := 0, 0; b < blocks; b++ {
			size, basis := length, bases[0]
			if b < longer {
				size, basis = length+1, bases[1]
			}
			to, from := matrix(dst[b*width:], blocks*width), matrix(src[first*width:], width)
			if inverse {
				to, from = matrix(dst[first*width:], width), matrix(src[b*width:], blocks*width)
			}
			ordered.Product(to, matrix(basis, size), from, size, size, width)
			first += size
		}
	}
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
