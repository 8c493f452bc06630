package text

import (
	"bytes"
	"math"
	"slices"
)

// A first row that rises or falls throughout does so by chance once in n!/2 tables.
// Lower limits find more headers, and ask about more tables that have none.
const (
	shortAxis = 3
	longAxis  = 8
)

const firstYear, lastYear = 1700, 2200

// yearsApart is the widest mean step of years above integers of their own size. More would take more counts for years.
const yearsApart = 25

// An axis is a first row that may name the columns, beside the rows below it.
type axis struct {
	values []float64
	below  [][]float64
	whole  bool // the values are written as integers
	// overFractions says that most numbers below are not.
	overFractions bool
	overPoints    bool // the writer of those below gives every number a point
	scientific    bool // the values all have exponents
}

// judgeNumbers tells whether row i, which has numbers and so many words in their
// place, names the columns. If that is unclear it says why.
func (s *headerSearch) judgeNumbers(i, words int) (verdict, string) {
	r, below := s.rows[i], s.rows[i+1:]
	short := s.lacksCorner(r)
	if s.keepFirst || len(r.fields) != s.width && !short {
		return isData, ""
	}
	if isQuotedHeader(r, below[0]) {
		return isHeader, ""
	}
	corner := slices.IndexFunc(r.fields, isNumber)
	if corner < 0 || count(r.fields[corner:], isNumber) < len(r.fields)-corner-count(r.fields[len(r.fields)-1:], isEmpty) {
		return isData, ""
	}
	if corner == 0 && len(r.fields) > longAxis && direction(valuesOf(r.fields[:longAxis])) == 0 {
		return isData, "" // as most are, and the rows below need not be read
	}
	a := newAxis(r.fields[corner:], below, corner+s.width-len(r.fields))
	if len(a.below) == 0 {
		return isData, ""
	}
	v, why := a.judge()
	if corner == 0 && !short && v != isData && a.couldBeInitial() {
		v = a.judgeInitial()
	}
	indexed := corner > 0 && isEmpty(r.fields[0]) && !slices.ContainsFunc(below, func(b row) bool { return isEmpty(b.fields[0]) })
	switch {
	case short && a.isNumbering():
		return isHeader, ""
	case indexed && (a.isNumbering() && len(a.values) > 1 || countsRows(below) && (len(below) > 1 || v != isData)):
		return isHeader, ""
	case s.dialect.Labels > 0 && corner == 0 && a.isNumbering() && a.overFractions:
		return isUnclear, why
	case s.dialect.Labels > 0 || short:
		return isData, ""
	case indexed && (v != isData || !s.numeric[0] && a.whole && a.overFractions):
		return isHeader, ""
	case indexed && (!s.numeric[0] || a.whole && a.overFractions || corner > 1 || direction(a.values) != 0 || a.overFractions && !isFraction(below[0].fields[0])):
		return isUnclear, "it has no first field, as a header over row labels has none"
	case corner > 0 && v == isUnclear && (words > 0 || a.whole && a.overFractions) && len(a.values) >= shortAxis:
		return isHeader, ""
	}
	return v, why
}

// isQuotedHeader reports whether every field of a row is in quotation marks, which
// the numbers below are not. R and Python's csv write names so.
func isQuotedHeader(r, next row) bool {
	quotes := func(r row) int { return bytes.Count(r.Text, []byte(`"`)) / 2 }
	hasComma := func(field []byte) bool { return bytes.IndexByte(field, ',') >= 0 }
	return quotes(r) == len(r.fields) && quotes(next) < len(next.fields) && !slices.ContainsFunc(r.fields, hasComma)
}

// isFraction reports whether a number is not written as an integer.
func isFraction(field []byte) bool {
	return bytes.ContainsAny(field, ".,eEj") && bytes.ContainsAny(field, "0123456789") && isNumber(field)
}

// newAxis reads the fields of a row, and those from a column on in the rows below.
func newAxis(fields [][]byte, below []row, column int) axis {
	if isEmpty(fields[len(fields)-1]) {
		fields = fields[:len(fields)-1]
	}
	a := axis{values: valuesOf(fields), whole: !slices.ContainsFunc(fields, isFraction)}
	a.scientific = count(fields, hasExponent) == len(fields)
	fractions, numbers := 0, 0
	for _, r := range below {
		if len(r.fields) >= column+len(fields) {
			part := r.fields[column:][:len(fields)]
			a.below = append(a.below, valuesOf(part))
			fractions += count(part, isFraction)
			numbers += count(part, isNumber)
			a.overPoints = a.overPoints || slices.ContainsFunc(part, showsPointAlways)
		}
	}
	a.overFractions = 2*fractions > numbers
	return a
}

func valuesOf(fields [][]byte) []float64 {
	values := make([]float64, len(fields))
	for j, field := range fields {
		z, err := Point.ParseComplex(field)
		if err != nil {
			z, err = Comma.ParseComplex(field)
		}
		values[j] = real(z)
		if err != nil {
			values[j] = math.NaN()
		}
	}
	return values
}

func (a axis) judge() (verdict, string) {
	n := len(a.values)
	unlikeOrder := 2*count(a.below, func(r []float64) bool { return direction(r) == direction(a.values) }) <= len(a.below)
	unlikeStyle := a.whole && a.overFractions
	isDense := math.Abs(a.values[n-1]-a.values[0]) <= yearsApart*float64(n-1)
	switch {
	case a.isNumbering():
		return a.judgeNumbering(unlikeOrder), "it counts 0, 1, … as pandas names columns"
	case n == 1 && unlikeStyle && areYears(a.values) && a.isApart() && len(a.below) > 1:
		return isUnclear, "its number looks like a year"
	case direction(a.values) == 0:
		return isData, ""
	case a.whole && areYears(a.values) && !slices.ContainsFunc(a.below, areYears) && (isDense || unlikeStyle || a.isApart()):
		if n >= shortAxis || a.overFractions && a.isApart() {
			return isHeader, "its numbers look like years"
		}
		return isUnclear, "its numbers look like years"
	case n >= longAxis && a.isApart() && (unlikeOrder || unlikeStyle):
		return isHeader, "its numbers are in order, and far from those below"
	case n >= shortAxis && a.isApart() && len(a.below) > 1 && (unlikeOrder || unlikeStyle) && (a.overFractions || n > shortAxis || a.values[0] > 1),
		n == shortAxis-1 && a.isApart() && len(a.below) > 1 && unlikeStyle && a.values[0] >= 100,
		n >= longAxis && unlikeOrder,
		n >= shortAxis && unlikeStyle && unlikeOrder && (n > shortAxis || len(a.below) > shortAxis):
		return isUnclear, "its numbers are in order, and unlike those below"
	case n >= shortAxis && a.isEvenlySpaced() && a.overFractions && unlikeOrder:
		return isUnclear, "its numbers are evenly spaced, and those below are not"
	}
	return isData, ""
}

// couldBeInitial reports whether a row that looks like an axis is written as the data is, and leads into it.
func (a axis) couldBeInitial() bool {
	unlikeStyle := a.whole && a.overPoints
	return !unlikeStyle && (a.scientific || a.startsSeries())
}

// judgeInitial is the verdict on such a row.
func (a axis) judgeInitial() verdict {
	switch {
	case a.isNumbering() && (len(a.values) == 1 || len(a.values) >= longAxis && a.overFractions && a.drifts()):
		return isLikelyData
	case a.isNumbering(), a.isApart():
		return isUnclear
	}
	return isData
}

// judgeNumbering tells whether 0, 1, 2, … are names.
func (a axis) judgeNumbering(unlikeOrder bool) verdict {
	n := len(a.values)
	isBinary := !slices.ContainsFunc(a.below, func(r []float64) bool { return slices.Max(r) > 1 || slices.Min(r) < 0 })
	switch {
	case a.overFractions && n >= shortAxis && unlikeOrder:
		return isHeader
	case a.overFractions:
		return isUnclear
	case n == 1 || n < shortAxis && isBinary || a.startsPattern():
		return isData
	}
	return isUnclear
}

func (a axis) isNumbering() bool {
	for j, x := range a.values {
		if x != float64(j) {
			return false
		}
	}
	return a.whole
}

// isEvenlySpaced reports whether the values go in equal steps, as an axis does and measurements do not.
func (a axis) isEvenlySpaced() bool {
	const rounding = 1e-6 // of a step
	step := a.values[1] - a.values[0]
	for j := 2; j < len(a.values); j++ {
		if !(math.Abs(a.values[j]-a.values[j-1]-step) <= rounding*math.Abs(step)) {
			return false
		}
	}
	return true
}

// isApart reports whether most values lie far outside the range of their column.
func (a axis) isApart() bool {
	const far = 3 // times the range; less would suspect more first rows
	low, high := math.Inf(1), math.Inf(-1)
	for _, r := range a.below {
		for _, x := range r {
			if !math.IsNaN(x) {
				low, high = min(low, x), max(high, x)
			}
		}
	}
	margin := far * (high - low)
	return 2*count(a.values, func(x float64) bool { return x < low-margin || x > high+margin }) > len(a.values)
}

func areYears(values []float64) bool {
	return !slices.ContainsFunc(values, func(x float64) bool { return !(x >= firstYear && x <= lastYear) })
}

// direction is 1 for values that rise throughout, −1 for those that fall, or else 0.
func direction(values []float64) int {
	rises, falls := len(values) > 1, len(values) > 1
	for j := 1; j < len(values); j++ {
		rises = rises && values[j] > values[j-1]
		falls = falls && values[j] < values[j-1]
	}
	switch {
	case rises:
		return 1
	case falls:
		return -1
	}
	return 0
}
