package brick

import (
	"math"
	"slices"

	"github.com/matsketch/matsketch/internal/linalg/ordered"
)

// errorNorms are the errors of what a decoder would return.
type errorNorms struct {
	norm, largest float64
	// excess is the greatest ratio of a squared norm to its bound's square.
	excess float64
}

// measure compares decoded values with the brick's.
func (in *input[S]) measure(output []S) (e errorNorms) {
	rows := max(len(in.RowNorms), 1)
	size, scale, sum := len(output)/rows, 1/(in.greatest-in.least), 0.0
	for t := range rows {
		values, decoded := in.values[t*size:][:size], output[t*size:][:size]
		squares, largest := ordered.Distance(values, decoded, scale)
		if in.weights != nil {
			squares = weightedSquares(values, decoded, in.weights[t*size:], scale)
		}
		sum, e.largest = sum+squares, max(e.largest, largest)
		if in.RowNorms != nil && largest > 0 {
			// An error too small to square is still one.
			norm := max(math.Sqrt(squares), math.SmallestNonzeroFloat64)
			e.excess = max(e.excess, square(norm/(in.RowNorms[t]*scale*in.RowShare)))
		}
	}
	e.norm = math.Sqrt(sum) / scale
	e.excess = max(e.excess, square(e.norm/in.Norm))
	return e
}

func square(x float64) float64 { return x * x }

func weightedSquares[S ordered.Float](a, b []S, weights []float64, scale float64) (sum float64) {
	for i, x := range a {
		if d := scale * (float64(x) - float64(b[i])); !math.IsNaN(d) {
			sum += weights[i] * d * d
		}
	}
	return sum
}

// patch mends the decoded values that are beyond the pointwise bound or would pass for fills,
// and appends their places and values.
func (in *input[S]) patch(dst []byte, output []S) []byte {
	next := 0
	for i, x := range in.values {
		if math.Abs(float64(x)-float64(output[i])) > in.Pointwise || x != output[i] && slices.Contains(in.Fills, float64(output[i])) {
			dst = appendNumber(appendCount(dst, i-next), float64(x), isSingle[S]())
			output[i], next = x, i+1
		}
	}
	return dst
}
