package entropy

import (
	"math"
)

// The predictors are part of the format.
const (
	predictors       = 8
	columnPredictors = 4 // the first ones, which need no lines
	predictorBits    = 3
)

// sampleSpacing is the length of column for which the sample's stride grows by two.
// A larger sample chooses better, and takes longer.
const sampleSpacing = 2048

// predict guesses x[i]. The first four extend a polynomial along the column. The
// others also look at the line above, if the column is an image of lines that wide.
// Kind 5 is the Lorenzo predictor.
func predict(kind int, x []int64, i, line int) int64 {
	if kind >= columnPredictors && i < 2*line+2 {
		kind = 1
	}
	switch min(kind, i) {
	case 0:
		return 0
	case 1:
		return x[i-1]
	case 2:
		return 2*x[i-1] - x[i-2]
	case 3:
		return 3*(x[i-1]-x[i-2]) + x[i-3]
	case 4:
		return (x[i-1] + x[i-line] + 1) >> 1
	case 5:
		return x[i-1] + x[i-line] - x[i-line-1]
	case 6:
		return (3*(x[i-1]+x[i-line]) - 2*x[i-line-1] + 2) >> 2
	default:
		return 2*(x[i-1]-x[i-line-1]) - x[i-2] + x[i-line] + x[i-line-2]
	}
}

func magnitude(x int64) uint64 { return uint64(max(x, -x)) }

// roughLog returns about 256·log₂(x + ½), plus a constant: the exponent of a
// float64, and the first eight bits of its fraction.
func roughLog(x uint64) int { return int(math.Float64bits(0.5+float64(x)) >> 44) }

// bestPredictor returns the kind that leaves the fewest bits, judged on a sample.
func bestPredictor(x []int64, line int) (best int) {
	stride := 1 + len(x)/sampleSpacing*2
	kinds, least := columnPredictors, math.MaxInt
	if line > 1 {
		kinds = predictors
	}
	for kind := range kinds {
		cost := 0
		for i := 0; i < len(x); i += stride {
			cost += roughLog(magnitude(x[i] - predict(kind, x, i, line)))
		}
		if cost < least {
			best, least = kind, cost
		}
	}
	return best
}
