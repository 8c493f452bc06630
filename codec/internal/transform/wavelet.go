package transform

import (
	"slices"

	"github.com/matsketch/matsketch/internal/linalg/ordered"
)

// The CDF 9/7 wavelet as lifting steps (Daubechies and Sweldens, 1998, section 7.7),
// with the signal mirrored at its ends.
var liftingSteps = [4]float64{-1.586134342059924, -0.052980118572961, 0.882911075530934, 0.443506852043971}

const (
	lowGain = 1.149604398860241
	// minWaveletLength is the least length that is split in two. It is part of the format.
	minWaveletLength = 6
)

// levels returns the lengths that are split, the longest first.
func levels(n int) (lengths []int) {
	for ; n >= minWaveletLength; n = (n + 1) / 2 {
		lengths = append(lengths, n)
	}
	return lengths
}

// analyse writes the coefficients of the columns of src, the coarsest first.
func analyse[T ordered.Float](dst, src []T, n, width int) {
	if n < minWaveletLength {
		copy(dst, src)
	}
	for _, length := range levels(n) {
		low := (length + 1) / 2
		for i := range length {
			copy(dst[(i/2+i%2*low)*width:], src[i*width:][:width])
		}
		for step, factor := range liftingSteps {
			lift(dst, length, width, step, T(factor))
		}
		scaleBands(dst[:length*width], low*width, lowGain, 1/lowGain)
		copy(src, dst[:low*width])
	}
}

// synthesise undoes analyse.
func synthesise[T ordered.Float](dst, src []T, n, width int) {
	if n < minWaveletLength {
		copy(dst, src)
	}
	for _, length := range slices.Backward(levels(n)) {
		low := (length + 1) / 2
		scaleBands(src[:length*width], low*width, 1/lowGain, lowGain)
		for step, factor := range slices.Backward(liftingSteps[:]) {
			lift(src, length, width, step, T(-factor))
		}
		for i := range length {
			copy(dst[i*width:], src[(i/2+i%2*low)*width:][:width])
		}
		if length < n {
			copy(src, dst[:length*width])
		}
	}
}

func scaleBands[T ordered.Float](x []T, split int, low, high T) {
	ordered.Filter(x[:split], x, 0, []int{0}, []T{low})
	ordered.Filter(x[split:], x, split, []int{0}, []T{high})
}

// lift adds a multiple of their two neighbours to the odd samples or, in an odd step,
// to the even ones. x holds the even samples and then the odd ones.
func lift[T ordered.Float](x []T, length, width, step int, factor T) {
	low, high := (length+1)/2, length/2
	add := func(row, rows, left, right int) {
		if rows > 0 {
			ordered.Filter(x[row*width:][:rows*width], x, 0, []int{row * width, left * width, right * width}, []T{1, factor, factor})
		}
	}
	if step%2 == 0 {
		add(low, low-1, 0, 1)
		add(length-1, high-low+1, low-1, low-1)
		return
	}
	add(0, 1, low, low)
	add(1, high-1, low, low+1)
	add(low-1, low-high, length-1, length-1)
}
