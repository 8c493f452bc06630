package text

import (
	"bytes"
	"math"
	"slices"
)

// startsSeries reports whether the rows below go on from the first in small steps,
// as the states of a simulation go on from its initial condition.
func (a axis) startsSeries() bool {
	const jump = 3 // times a later step; more would take more headers for initial conditions
	if len(a.below) < 2 {
		return false
	}
	first, later := distance(a.values, a.below[0]), 0.0
	for i := 1; i < min(len(a.below), shortSeries); i++ {
		later = max(later, distance(a.below[i-1], a.below[i]))
	}
	isAlike := len(a.values) == 1 || first < deviation(a.values)
	return first <= jump*later && isAlike && (len(a.values) >= longAxis || a.drifts())
}

// shortSeries is the fewest rows that show a drift. Fewer drift by chance.
const shortSeries = 8

// drifts reports whether the rows stray far from the first, by the measure of their steps.
func (a axis) drifts() bool {
	const far = 3 // steps, on average; unrelated rows stray about one
	steps, offsets := 0.0, 0.0
	previous := a.values
	for _, r := range a.below {
		steps += distance(previous, r)
		offsets += distance(a.values, r)
		previous = r
	}
	return len(a.below) >= shortSeries && offsets > far*steps
}

// distance is ‖x − y‖.
func distance(x, y []float64) float64 {
	sum := 0.0
	for j := range x {
		sum += (x[j] - y[j]) * (x[j] - y[j])
	}
	return math.Sqrt(sum)
}

// deviation is the distance of x from its mean.
func deviation(x []float64) float64 {
	mean := 0.0
	for _, value := range x {
		mean += value / float64(len(x))
	}
	return distance(x, slices.Repeat([]float64{mean}, len(x)))
}

// startsPattern reports whether the row belongs to a table of integers that follows a rule:
// it is symmetric, goes on in equal steps, is constant along its diagonals, or permutes the row.
func (a axis) startsPattern() bool {
	n := len(a.values)
	symmetric, even := len(a.below) == n-1, true
	toeplitz := len(a.below) > 1
	permutes := len(a.below) > 1 && !slices.Equal(a.below[0], a.values)
	previous := a.values
	for i, r := range a.below {
		symmetric = symmetric && r[0] == a.values[i+1]
		toeplitz = toeplitz && slices.Equal(r[1:], previous[:n-1])
		permutes = permutes && slices.Equal(slices.Sorted(slices.Values(r)), a.values)
		for j, x := range r {
			step := a.below[0][j] - a.values[j]
			isFunction := n < shortAxis && j > 0 // of the first column
			even = even && (x == a.values[j]+float64(i+1)*step || isFunction)
		}
		previous = r
	}
	if len(a.below) == 1 {
		even = a.below[0][0] == float64(n)
	}
	return (symmetric || toeplitz || permutes) && n > 2 || even
}

// showsPointAlways reports whether a number comes from a writer that gives whole numbers a
// point too. It ends in a needless zero, or has all the digits of a float64, as in Python.
func showsPointAlways(field []byte) bool {
	const fullDigits = 16
	mantissa, _, _ := bytes.Cut(bytes.ToLower(field), []byte("e"))
	digits := bytes.TrimLeft(mantissa, "+-0.,")
	return bytes.ContainsAny(mantissa, ".,") && (bytes.HasSuffix(mantissa, []byte("0")) || len(digits) > fullDigits)
}

// hasExponent reports whether a number is written as 1.0e+00, as data is and a name is not.
func hasExponent(field []byte) bool {
	return bytes.ContainsAny(field, "eEdD") && bytes.ContainsAny(field, ".,")
}
