package text

import (
	"bytes"
	"errors"
	"regexp"
	"slices"
)

// A headerSearch tells the rows of a sample that are data from those above them.
type headerSearch struct {
	rows      []row
	dialect   Dialect
	width     int
	numeric   []bool
	keepFirst bool   // a first row of numbers cannot be a header
	doubt     string // about the first row of data, if there is any
}

// A verdict is what a row is taken for.
type verdict int

const (
	isData       verdict = iota
	isLikelyData         // the user is told
	isUnclear
	isHeader
)

// findData returns the first row of data, and whether the row above it is a header of numbers.
func (s *headerSearch) findData() (start int, numbered bool, err error) {
	rows, header := s.rows, s.dialect.Header
	first := slices.IndexFunc(rows, func(r row) bool { return r.numbers > 0 })
	switch {
	case first < 0 || header == Yes && len(rows) == 1:
		return 0, false, ErrNoNumbers
	case header == No:
		return 0, false, nil
	}
	s.width = usualWidth(rows)
	s.numeric = numericColumns(rows[min(first+1, len(rows)-1):], s.width, s.dialect.Labels)
	if levels := s.headerLevels(); levels > 0 {
		return levels, false, nil
	}
	for i, r := range rows {
		if header == Yes && i == 0 {
			continue // the header, by the caller's word
		}
		belowNames := header == Yes || i > 0 && s.couldBeNames(rows[i-1])
		words, numbers := s.tally(r)
		if s.isAboveData(i, words, numbers, belowNames) {
			continue
		}
		if belowNames && header != Yes && s.couldBeLowerLevel(i) {
			return 0, false, r.Errorf("%w, since it numbers the names that repeat above it; write one name for each column, or with pandas the index too, or say --header yes if it is data", errLevels)
		}
		if belowNames || i == len(rows)-1 {
			return i, false, nil
		}
		switch verdict, why := s.judgeNumbers(i, len(words)); {
		case verdict == isHeader:
			return i + 1, true, nil
		case len(words) > 0 && len(r.fields) == s.width:
			return 0, false, r.Errorf("%w, since it has numbers but %.40q is none", ErrHeader, words[0])
		case verdict == isUnclear:
			return 0, false, r.Errorf("%w, since %s", ErrHeader, why)
		case verdict == isLikelyData:
			s.doubt = why
		}
		return i, false, nil
	}
	return 0, false, ErrNoNumbers
}

// tally returns the words that a row has where the data has numbers, and counts
// its numbers there. A number that failed is one.
func (s *headerSearch) tally(r row) (words [][]byte, numbers int) {
	truths := 0
	for j, field := range r.fields {
		switch {
		case len(r.fields) == s.width && !s.numeric[j] || IsMissing(field):
		case bytes.EqualFold(field, []byte("true")) || bytes.EqualFold(field, []byte("false")):
			truths++
		case isNumber(field) || isFailed(field) && (len(r.fields) == s.width || r.numbers > 0):
			numbers++
		default:
			words = append(words, field)
		}
	}
	if len(words) == 0 {
		numbers += truths // among words they are names
	}
	return words, numbers
}

func (s *headerSearch) couldBeNames(r row) bool {
	return len(r.fields) == s.width && !isPadded(r) || s.lacksCorner(r)
}

// isAboveData reports whether row i is a title, names or units.
func (s *headerSearch) isAboveData(i int, words [][]byte, numbers int, belowNames bool) bool {
	r := s.rows[i]
	switch {
	case belowNames && s.hasLabels(r) && s.isSpoiled(i, words):
		return false
	case len(words) > 0 && numbers == 0:
		return !isNumberList(r.Text)
	case r.numbers == 0 && numbers == 0:
		return !IsMissing(r.fields[0]) && isPadded(r) // a title, as a spreadsheet saves it
	case len(r.fields) == s.width || len(words) == 0:
		return false
	}
	mostlyNumbers := 2*numbers > len(r.fields) && 2*len(r.fields) > s.width
	startsAsData := isNumber(r.fields[0]) && (s.dialect.Delimiter != Blanks || isFraction(r.fields[0]))
	belowHeader := belowNames && s.width > 1 && s.dialect.Delimiter != Blanks
	return (i == 0 || len(words) >= numbers) && !mostlyNumbers && !startsAsData && !belowHeader
}

// hasLabels reports whether a row starts with a label, as the data does.
func (s *headerSearch) hasLabels(r row) bool {
	return !s.numeric[0] && !IsMissing(r.fields[0]) && len(r.fields) > 1
}

// isSpoiled reports whether a labelled row under names is a record without its
// numbers, rather than units or the true header under a title.
func (s *headerSearch) isSpoiled(i int, words [][]byte) bool {
	r := s.rows[i]
	recurs := slices.ContainsFunc(s.rows[i+1:], func(below row) bool { return below.numbers > 0 && bytes.Equal(below.fields[0], r.fields[0]) })
	if len(words) == 0 || recurs {
		return true
	}
	if s.dialect.Delimiter == Blanks && s.dialect.Labels == 0 || len(r.fields) != s.width {
		return false // a title may have any number of words
	}
	hasDigit := func(field []byte) bool { return bytes.ContainsAny(field, "0123456789") }
	if i+1 < len(s.rows) && hasDigit(s.rows[i+1].fields[0]) && !hasDigit(r.fields[0]) && s.dialect.Labels == 0 {
		return false // the unit of a column of dates
	}
	return len(words) == 1 && !unit.Match(words[0]) && !unit.Match(r.fields[0]) && (s.dialect.Delimiter != Blanks || i == 1)
}

var unit = regexp.MustCompile(`^([\[(].*[\])]|-+|(?i:units?))$`)

// isFailed reports whether a field is what a spreadsheet or Fortran writes in place of a number.
func isFailed(field []byte) bool { return isOverflow(field) || failedFormula.Match(field) }

// isNumberList reports whether a line is nothing but numbers, between any delimiters.
func isNumberList(line []byte) bool {
	parts := bytes.FieldsFunc(line, func(r rune) bool { return r <= ' ' || r == ',' || r == ';' || r == '|' })
	return len(parts) > 1 && count(parts, isNumber) == len(parts) && slices.ContainsFunc(parts, isFraction)
}

// isPadded reports whether all fields but the first few are empty, as a spreadsheet saves a title.
func isPadded(r row) bool {
	rest := r.fields[(len(r.fields)+1)/2:]
	return count(rest, isEmpty) == len(rest) && !marksIndex(r.fields)
}

func isEmpty(field []byte) bool { return len(field) == 0 }

// marksIndex reports whether fields are names after an empty corner, such as ,a,b or ,a,.
func marksIndex(fields [][]byte) bool {
	first := slices.IndexFunc(fields, func(field []byte) bool { return len(field) > 0 })
	return first > 0 && count(fields[first:max(first, len(fields)-1)], isEmpty) == 0
}

// lacksCorner reports whether a row names all columns but a first one of row names, as R writes it.
func (s *headerSearch) lacksCorner(r row) bool {
	below := s.rows[slices.IndexFunc(s.rows, func(other row) bool { return other.last == r.last })+1:]
	if s.dialect.Delimiter == Blanks && len(below) > 0 && len(below[0].fields) == 1 && below[0].numbers == 0 && r.Text[0] == ' ' {
		below = below[1:] // pandas prints the name of the index in a line of its own
	}
	if len(r.fields) != s.width-1 || len(below) == 0 || len(below[0].fields) != s.width || below[0].numbers == 0 {
		return false
	}
	quoted := below[0].Text[0] == '"'
	return quoted || s.dialect.Labels == 0 && s.width > 2 && (!s.numeric[0] || countsRows(below) || s.dialect.Delimiter != Blanks && numbersRows(below))
}

// numbersRows reports whether the first fields are rising whole numbers, as the index of some rows of a frame is.
func numbersRows(rows []row) bool {
	last := -1.0
	for _, r := range rows {
		n, ok := digits(r.fields[0])
		if (!ok || n <= last) && !r.Open {
			return false
		}
		last = n
	}
	return len(rows) > 2 && rows[0].numbers > 1 && slices.ContainsFunc(rows[0].fields, isFraction)
}

// countsRows reports whether the first fields are 0, 1, 2, … or 1, 2, 3, ….
func countsRows(rows []row) bool {
	first, _ := digits(rows[0].fields[0])
	for i, r := range rows {
		if n, ok := digits(r.fields[0]); (!ok || n != first+float64(i)) && !r.Open {
			return false
		}
	}
	return first <= 1
}

// headerLevels returns the number of rows in a header of several levels, as pandas
// writes a MultiIndex, or 0. A last one may hold only the name of the index.
func (s *headerSearch) headerLevels() int {
	const mostLevels = 4
	rows := s.rows
	isLevel := func(r row) bool {
		return len(r.fields) == s.width && s.width > 1 && (marksIndex(r.fields) || marksIndex(r.fields[1:]) || count(r.fields, isEmpty) == 0)
	}
	if !isLevel(rows[0]) {
		return 0
	}
	unnamed := isEmpty(rows[0].fields[0])
	for n := 2; n < min(len(rows), mostLevels+1) && isLevel(rows[n-1]); n++ {
		level, next := rows[n-1], rows[n]
		if isEmpty(level.fields[0]) != unnamed || isNumber(level.fields[0]) || slices.ContainsFunc(level.fields, isFraction) && !unnamed {
			return 0
		}
		namesIndex := next.numbers == 0 && !isEmpty(next.fields[0]) && count(next.fields, isEmpty) >= max(1, s.width-mostLevels) && n+1 < len(rows)
		grouped := hasGroups(rows[0].fields)
		switch {
		case namesIndex && (unnamed || s.numeric[0] || grouped && level.numbers == 0):
			return n + 1
		case next.numbers == 0 || isEmpty(next.fields[0]):
		case unnamed && (countsRows(rows[n:]) || grouped && !s.numeric[0] || level.numbers == 0):
			return n
		case !unnamed && grouped && s.numeric[0] && isNumber(next.fields[0]):
			return n
		}
	}
	return 0
}

// couldBeLowerLevel reports whether row i may number the columns within the groups of the row above.
func (s *headerSearch) couldBeLowerLevel(i int) bool {
	upper, r := s.rows[i-1].fields, s.rows[i]
	corner := slices.IndexFunc(r.fields, isNumber)
	if i > 1 || !hasGroups(upper) || len(upper) != len(r.fields) || corner < 0 || corner > 1 {
		return false
	}
	a, upper := newAxis(r.fields[corner:], s.rows[i+1:], corner), upper[corner:]
	groups := 1
	for j := 1; j < len(a.values); j++ {
		same := bytes.Equal(upper[j], upper[j-1])
		if same && a.values[j] <= a.values[j-1] || !same && a.values[j] != a.values[0] {
			return false
		} else if !same {
			groups++
		}
	}
	return a.whole && (a.overFractions || groups > 1 || a.isNumbering())
}

var errLevels = errors.New("it could be data or the second level of a header")

// hasGroups reports whether a name stands twice in a row, as the upper level of a header has it.
func hasGroups(names [][]byte) bool {
	return len(slices.CompactFunc(slices.Clone(names), func(a, b []byte) bool { return len(a) > 0 && bytes.Equal(a, b) })) < len(names)
}
