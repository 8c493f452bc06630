package text

import (
	"bytes"
	"math"
	"slices"
)

// startsSeries reports whether the rows below go on from the first in small steps,
// as the states of a simulation go on from its initial condition.
func (a axis) startsSeries() bool {
	const (
		jump      = 3 // times a later step; more would take more headers for initial conditions
		drift     = 3 // steps that the rows stray from the first on average; unrelated rows stray about one
		leastRows = 8 // fewer drift by chance
	)
	n, rows := len(a.values), len(a.below)
	if rows < 2 {
		return false
	}
	var steps []float64
	meanStep, meanOffset := 0.0, 0.0
	previous := a.values
	for i, r := range a.below {
		steps = append(steps, distance(previous, r))
		meanStep += steps[i] / float64(rows)
		meanOffset += distance(a.values, r) / float64(rows)
		previous = r
	}
	isGentle := steps[0] <= jump*slices.Max(steps[1:min(rows, leastRows)])
	isAlike := n == 1 || steps[0] < deviation(a.values)
	drifts := rows >= leastRows && meanOffset > drift*meanStep
	return isGentle && isAlike && (drifts || n >= longAxis)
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
