package text

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
)

// usualWidth returns the commonest number of fields in the rows that have numbers.
func usualWidth(rows []row) (width int) {
	counts := map[int]int{}
	for _, r := range rows {
		if r.numbers > 0 {
			counts[len(r.fields)] += r.numbers
			if counts[len(r.fields)] > counts[width] {
				width = len(r.fields)
			}
		}
	}
	return width
}

// numericColumns tells which columns hold mostly numbers, or nothing but missing values.
func numericColumns(rows []row, width, labels int) []bool {
	balance, numeric := make([]int, width), make([]bool, width)
	for _, r := range rows {
		for j := 0; j < width && len(r.fields) >= width; j++ {
			if isNumber(r.fields[j]) {
				balance[j]++
			} else if !IsMissing(r.fields[j]) && !isFailed(r.fields[j]) {
				balance[j]--
			}
		}
	}
	for j, b := range balance {
		numeric[j] = b >= 0 && j >= labels
	}
	return numeric
}

// findNames returns the names in the rows above the data, and notes the other rows as titles.
func (t *Table) findNames(s *headerSearch, above []row, levels bool) (names [][]byte) {
	named := func(fields [][]byte) int { return len(fields) - count(fields, isEmpty) }
	header := -1
	for i, r := range above {
		fields := r.fields
		if s.lacksCorner(r) {
			fields = append([][]byte{nil}, fields...)
		}
		fits := len(fields) >= s.width-1 && named(fields) <= s.width && (2*named(fields) >= s.width || marksIndex(fields))
		if fits && (named(fields) > named(names) || r.numbers > 0 && i == len(above)-1 && len(fields) == s.width) {
			names, header = fields, i
		}
		if r.numbers < len(r.fields) || bytes.HasPrefix(r.Text, []byte(`"`)) {
			t.heading = append(t.heading, r.Text)
		}
	}
	if levels {
		return joinLevels(above, s.width, s.levelIndices(len(above)))
	}
	for i, r := range above {
		if i != header {
			t.Titles = append(t.Titles, r.Line)
		}
	}
	return names
}

// levelIndices returns the number of columns that hold the index under a header of so many levels.
func (s *headerSearch) levelIndices(levels int) int {
	top, last := s.rows[0].fields, s.rows[levels-1].fields
	isMarked := isEmpty(top[0]) || slices.ContainsFunc(last, isEmpty)
	if !isMarked && (bytes.Equal(top[0], top[1]) || !countsRows(s.rows[levels:]) && !isEmpty(top[1])) {
		return 0
	}
	return max(1, slices.IndexFunc(top[1:], func(f []byte) bool { return len(f) > 0 })+1)
}

// joinLevels names each column by all levels of a header, as in upper.lower. The indices get no name.
func joinLevels(levels []row, width, indices int) [][]byte {
	names := make([][]byte, width)
	for j := indices; j < width; j++ {
		var parts [][]byte
		for _, r := range levels {
			if j < len(r.fields) && len(r.fields[j]) > 0 {
				parts = append(parts, r.fields[j])
			}
		}
		names[j] = bytes.Join(parts, []byte("."))
	}
	return names
}

func (t *Table) describeColumns(names [][]byte, data []row, width int) {
	t.reorderSample(names, data)
	t.Columns = make([]Column, width)
	for j, numeric := range numericColumns(data, width, t.labels) {
		t.Columns[j].Numeric = numeric
		if j < len(names) {
			t.Columns[j].Name = string(names[j])
		}
	}
	t.Columns[0].Index = names != nil && t.Columns[0].Name == "" || names == nil && hasRowNames(data)
	for j := 1; j < width && marksIndex(names) && j < len(names) && isEmpty(names[j]) && t.Columns[j-1].Index; j++ {
		t.Columns[j].Index = true
	}
	for j := width - 1; j > 0 && t.Columns[j].Name == "" && !t.Columns[j].Index; j-- {
		if slices.ContainsFunc(data, func(r row) bool { return j < len(r.fields) && len(r.fields[j]) > 0 }) {
			break
		}
		t.Columns[j] = Column{Empty: true}
	}
	for _, r := range data {
		for j := t.labels; j < width && len(r.fields) >= width; j++ {
			t.Columns[j].Complex = t.Columns[j].Complex || t.Columns[j].Numeric && isComplex(r.fields[j])
		}
	}
}

// hasRowNames reports whether only the first field of each row is quoted, and counts them, as R writes it.
func hasRowNames(data []row) bool {
	unquoted := func(r row) bool {
		return r.Text[0] != '"' || bytes.Count(r.Text, []byte(`"`)) != 2 || len(r.fields) < 2
	}
	return !slices.ContainsFunc(data, unquoted) && countsRows(data)
}

// quantity matches a number with a sign of currency, a bound, a percent sign or a unit.
var quantity = regexp.MustCompile(`^[-+(<>~$€£¥]{0,2} ?\d[\d.,]* ?(%|\)|[€£°\pL/]{0,4})$`)

// noteNumbersInText reports the columns that are taken for text though numbers stand in them.
func (t *Table) noteNumbersInText(data []row) {
	for j, c := range t.Columns {
		if c.Numeric || c.Index || c.Empty || j < t.labels {
			continue
		}
		find := func(test func([]byte) bool) int {
			return slices.IndexFunc(data, func(r row) bool { return len(r.fields) == len(t.Columns) && test(r.fields[j]) })
		}
		word := find(func(field []byte) bool { return !isNumber(field) && !IsMissing(field) })
		number := find(func(field []byte) bool { return isNumber(field) || quantity.Match(field) || components(field) != nil })
		if word >= 0 && number >= 0 {
			t.note("%s is taken for text, since %.40q in line %d is not a number", t.Describe(j), data[word].fields[j], data[word].Number)
		}
	}
}

// Describe names a column in a message.
func (t *Table) Describe(j int) string {
	if name := t.Columns[j].Name; name != "" {
		return fmt.Sprintf("column %.40q", name)
	}
	return fmt.Sprint("field ", j+1)
}
