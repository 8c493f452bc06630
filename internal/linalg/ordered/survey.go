package ordered

import (
	"math"
	"slices"
)

// Survey returns the least and the greatest of x, which is not empty, and the sum of
// its squares. If that sum is NaN, the others mean nothing. The sum is in float64, and
// its last bits depend on the processor.
func Survey[T Float](x []T) (least, greatest T, squares float64) {
	done, least, greatest, squares := surveyVectors(x)
	restLeast, restGreatest, restSquares := surveyEach(x[done:])
	if done == 0 {
		return restLeast, restGreatest, restSquares
	}
	return firstIfZero(x, min(least, restLeast)), firstIfZero(x, max(greatest, restGreatest)), squares + restSquares
}

// firstIfZero gives an extreme that is zero the sign of the first zero in x, whatever the order of the search.
func firstIfZero[T Float](x []T, extreme T) T {
	if extreme != 0 {
		return extreme
	}
	return x[slices.Index(x, 0)]
}

func surveyEach[T Float](x []T) (least, greatest T, squares float64) {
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
