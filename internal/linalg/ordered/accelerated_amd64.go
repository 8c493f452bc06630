//go:build !purego

package ordered

import "slices"

// squareBytes is the side of the squares that the kernels transpose.
const squareBytes = 32

// The values that a kernel takes in one step.
const (
	elementStep = 16
	surveyStep  = 32
)

// wholeSteps returns how many of n values go to a kernel.
func wholeSteps(n, step int) int {
	if !accelerated {
		return 0
	}
	return n &^ (step - 1)
}

// Each of these does the first values, and returns how many.

func surveyVectors[T Float](x []T) (done int, least, greatest T, squares float64) {
	n := wholeSteps(len(x), surveyStep)
	if n == 0 {
		return 0, 0, 0, 0
	}
	var lows, highs [4]T
	var sums [2]float64
	if sizeOf[T]() == 4 {
		survey32(address(x), 4*n, address(lows[:]), address(highs[:]), &sums)
	} else {
		survey64(address(x), 8*n, address(lows[:]), address(highs[:]), &sums)
	}
	lanes := leastVector / sizeOf[T]()
	return n, slices.Min(lows[:lanes]), slices.Max(highs[:lanes]), sums[0] + sums[1]
}

func normaliseVectors[D, S Float](dst []D, src []S, offset, scale float64) (done int) {
	n := wholeSteps(len(src), elementStep)
	switch from, to := sizeOf[S](), sizeOf[D](); {
	case n == 0:
	case from == 4 && to == 4:
		normalise32To32(address(dst), address(src), n, offset, scale)
	case from == 4:
		normalise32To64(address(dst), address(src), n, offset, scale)
	case to == 4:
		normalise64To32(address(dst), address(src), n, offset, scale)
	default:
		normalise64To64(address(dst), address(src), n, offset, scale)
	}
	return n
}

func restoreVectors[D, S Float](dst []D, src []S, scale, offset, least, greatest float64) (done int) {
	n := wholeSteps(len(src), elementStep)
	switch from, to := sizeOf[S](), sizeOf[D](); {
	case n == 0:
	case from == 4 && to == 4:
		restore32To32(address(dst), address(src), n, scale, offset, least, greatest)
	case from == 4:
		restore32To64(address(dst), address(src), n, scale, offset, least, greatest)
	case to == 4:
		restore64To32(address(dst), address(src), n, scale, offset, least, greatest)
	default:
		restore64To64(address(dst), address(src), n, scale, offset, least, greatest)
	}
	return n
}

func roundVectors[T Float](dst, src []T, scale, deadZone T) (done int, squares float64) {
	n := wholeSteps(len(src), elementStep)
	var sums [2]float64
	switch {
	case n == 0:
	case sizeOf[T]() == 4:
		round32(address(dst), address(src), n, float32(scale), float32(deadZone), &sums)
	default:
		round64(address(dst), address(src), n, float64(scale), float64(deadZone), &sums)
	}
	return n, sums[0] + sums[1]
}

func distanceVectors[T Float](a, b []T, scale float64) (done int, squares, largest float64) {
	n := wholeSteps(len(a), elementStep)
	var sums, maxima [2]float64
	switch {
	case n == 0:
	case sizeOf[T]() == 4:
		distance32(address(a), address(b), n, scale, &sums, &maxima)
	default:
		distance64(address(a), address(b), n, scale, &sums, &maxima)
	}
	return n, sums[0] + sums[1], max(maxima[0], maxima[1])
}
