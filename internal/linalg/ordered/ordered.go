// Package ordered is arithmetic that gives the same bits on every processor, for
// decoders whose results are part of a file format.
//
// Each sum starts from its first term and adds the others in order. Each product is
// rounded before it is added, so there is no fused multiply-add. Vector kernels work
// on many sums at once, and never split one.
package ordered

import "math"

// Float is a precision to work in.
type Float interface{ float32 | float64 }

// A Matrix has entry (i, j) at Data[i*Stride+j].
type Matrix[T Float] struct {
	Data   []T
	Stride int
}

// Product sets the m × n matrix c to a·b, with a m × k and k ≥ 1. c overlaps neither.
func Product[T Float](c, a, b Matrix[T], m, k, n int) {
	for i := range m {
		row := c.Data[i*c.Stride:][:n]
		for l, factor := range a.Data[i*a.Stride:][:k] {
			addTerm(row, factor, b.Data[l*b.Stride:][:n], l == 0)
		}
	}
}

func addTerm[T Float](sums []T, factor T, x []T, first bool) {
	x = x[:len(sums)]
	if first {
		for j := range sums {
			sums[j] = factor * x[j]
		}
		return
	}
	for j := range sums {
		sums[j] += T(factor * x[j])
	}
}

// Filter sets dst[i] = Σₖ weights[k]·src[at+offsets[k]+i], for one weight or more.
// dst may be the very values of the first term, and otherwise overlaps no term.
func Filter[T Float](dst, src []T, at int, offsets []int, weights []T) {
	for k, weight := range weights {
		addTerm(dst, weight, src[at+offsets[k]:][:len(dst)], k == 0)
	}
}

// Survey returns the least and the greatest of x, which is not empty, and the sum of
// its squares. If that sum is NaN, the others mean nothing. The sum is in float64, and
// unlike all else here its last bits depend on the processor.
func Survey[T Float](x []T) (least, greatest T, squares float64) {
	least, greatest = T(math.Inf(1)), T(math.Inf(-1))
	for _, v := range x {
		if v < least {
			least = v
		}
		if v > greatest {
			greatest = v
		}
		squares += float64(v) * float64(v)
	}
	return least, greatest, squares
}
