package text

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
)

// The layout of a table is judged by its first lines.
const (
	sampleLines = 200
	sampleBytes = 1 << 20
	leastSample = 8 // lines, however long
)

// The causes for which a table has no layout.
var (
	ErrNoNumbers = errors.New("there are no numbers")
	ErrHeader    = errors.New("it could be a header or data")
	ErrDelimiter = errors.New("a comma could be the decimal mark or the delimiter")
)

// A row is a line of the sample.
type row struct {
	Line
	fields  [][]byte
	numbers int
}

// NewTable finds the delimiter, the header, the columns that hold numbers and the
// decimal mark. Where two readings are likely it returns an error, not a guess.
func NewTable(lines *Lines, d Dialect) (*Table, error) {
	if first, err := lines.Peek(0); err == nil && len(first.Text) == 5 && bytes.HasPrefix(first.Text, []byte("sep=")) && first.Text[4] < 0x80 {
		d.Delimiter = cmp.Or(d.Delimiter, first.Text[4]) // Excel's way to say it
		_, _ = lines.Next()
	}
	sample, err := takeSample(lines)
	if err != nil {
		return nil, err
	}
	t := &Table{lines: lines, Mark: d.Mark, labels: d.Labels}
	t.splitter.Delimiter = cmp.Or(d.Delimiter, labelDelimiter(sample, d), findDelimiter(sample, d.Mark))
	rows := splitAll(sample, t.splitter.Delimiter)
	start, err := findData(rows, d.Header, d.Labels)
	if err != nil {
		return nil, err
	}
	t.describeColumns(rows[:start], rows[start:])
	if d.Delimiter == 0 && d.Mark == Unknown && t.splitter.Delimiter == ',' && couldBeOneColumn(rows[:start], rows[start:]) {
		return nil, rows[start].Errorf("%w", ErrDelimiter)
	}
	if t.Mark == Unknown {
		t.Mark = t.findMark(rows[start:])
	}
	for start > 0 {
		if line, _ := lines.Next(); line.Number >= rows[start-1].Number { // they were peeked
			break
		}
	}
	return t, nil
}

// takeSample returns the first lines that are not filler. Once it has seen two
// with numbers, it does not wait for a producer.
func takeSample(lines *Lines) (sample []Line, err error) {
	const mostFiller = 100_000
	for i, size, numeric := 0, 0, 0; len(sample) < sampleLines && (size < sampleBytes || len(sample) < leastSample) && i < mostFiller; i++ {
		if numeric >= 2 && !lines.Ready(i) {
			break
		}
		line, err := lines.Peek(i)
		if err != nil && (errors.Is(err, io.EOF) || numeric > 0) {
			break // Next meets it again, after the lines before it
		} else if err != nil {
			return nil, err
		}
		if isFiller(line.Text) {
			continue
		}
		if sample, size = append(sample, line), size+len(line.Text); numeric < 2 && hasNumber(line.Text) {
			numeric++
		}
	}
	return sample, nil
}

func hasNumber(line []byte) bool {
	for field := range bytes.FieldsFuncSeq(line, func(r rune) bool { return r <= ' ' || r == ',' || r == ';' || r == '|' || r == '"' }) {
		if isNumber(field) {
			return true
		}
	}
	return false
}

func splitAll(sample []Line, delimiter byte) (rows []row) {
	s := Splitter{Delimiter: delimiter}
	for i := 0; i < len(sample); i++ {
		r := row{Line: sample[i]}
		// A quotation may run over a few lines.
		for joined, n := slices.Clip(r.Text), i; n < min(len(sample), i+leastSample); n++ {
			if n > i {
				joined = slices.Concat(joined, []byte(" "), sample[n].Text)
			}
			if fields, err := s.split(joined); err == nil {
				r.fields, r.Number, i = slices.Clone(fields), sample[n].Number, n
				break
			}
		}
		if r.fields == nil {
			r.fields = slices.Clone(s.splitPlain(r.Text))
		}
		for _, field := range r.fields {
			if isNumber(field) {
				r.numbers++
			}
		}
		rows = append(rows, r)
	}
	return rows
}

// findDelimiter returns the delimiter under which the largest share of the fields
// are numbers. Of equals it takes the one least likely to be there for another reason.
func findDelimiter(sample []Line, mark Mark) byte {
	const lines, prefix = 20, 1 << 12
	tail := slices.Clone(sample[max(len(sample)/2, len(sample)-lines):])
	for i, line := range tail {
		tail[i].Text = trim(line.Text[:min(len(line.Text), prefix)])
	}
	best, bestShare := byte(Blanks), 0.0
	for _, delimiter := range []byte{'\t', ';', '|', ',', Blanks} {
		numbers, fields, split := 0, 0, 0
		for _, r := range splitAll(tail, delimiter) {
			numbers, split = numbers+r.numbers, split+min(1, len(r.fields)-1)
			fields += len(slices.DeleteFunc(r.fields, IsMissing))
		}
		present := 2*split >= len(tail) && Mark(delimiter) != mark || delimiter == Blanks
		share := float64(numbers) / float64(max(1, fields))
		if delimiter == Blanks && best != ',' && share < 1 {
			break // words have spaces between them, which tell nothing against a rarer delimiter
		}
		if present && share > bestShare+1e-9 {
			best, bestShare = delimiter, share
		}
	}
	return best
}

// labelDelimiter returns a delimiter that gives most lines more fields than there are labels, or 0.
func labelDelimiter(sample []Line, d Dialect) byte {
	for _, delimiter := range []byte{'\t', ';', '|', ','} {
		if d.Labels == 0 || Mark(delimiter) == d.Mark {
			continue
		}
		short := func(r row) bool { return len(r.fields) <= d.Labels }
		if rows := splitAll(sample[len(sample)/2:], delimiter); 4*len(slices.DeleteFunc(rows, short)) > 3*len(rows) {
			return delimiter
		}
	}
	return 0
}

// usualWidth returns the commonest number of fields in the rows that have numbers.
func usualWidth(rows []row) (width int) {
	counts := map[int]int{}
	for _, r := range rows {
		if r.numbers > 0 {
			if counts[len(r.fields)] += r.numbers; counts[len(r.fields)] > counts[width] {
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
			} else if !IsMissing(r.fields[j]) {
				balance[j]--
			}
		}
	}
	for j, b := range balance {
		numeric[j] = b >= 0 && j >= labels
	}
	return numeric
}

// findData returns the first row of data. What is above it has text where the
// data has numbers.
func findData(rows []row, header Answer, labels int) (int, error) {
	first := slices.IndexFunc(rows, func(r row) bool { return r.numbers > 0 })
	switch {
	case first < 0 || header == Yes && len(rows) == 1:
		return 0, ErrNoNumbers
	case header == No:
		return 0, nil
	}
	width := usualWidth(rows)
	numeric := numericColumns(rows[min(first+1, len(rows)-1):], width, labels)
	for i, r := range rows {
		var word []byte
		words, numbers := 0, 0
		for j, field := range r.fields {
			if len(r.fields) == width && !numeric[j] {
				continue
			}
			if isNumber(field) {
				numbers++
			} else if !IsMissing(field) {
				word, words = field, words+1
			}
		}
		switch {
		case header == Yes && i == 0:
		case r.numbers == 0 && !IsMissing(r.fields[0]) && isPadded(r):
		case words > 0 && (numbers == 0 || len(r.fields) != width && (i == 0 || words >= numbers) && !fitsBelow(r, numeric)):
		case header == Yes || i > 0 && len(rows[i-1].fields) == width && !isPadded(rows[i-1]):
			return i, nil
		case words > 0 && i < len(rows)-1:
			return 0, r.Errorf("%w, since it has numbers but %.40q is none", ErrHeader, word)
		case counts(r.fields[1:]) && len(r.fields[0]) == 0 && !isMissingBelow(rows[i+1:]):
			return i + 1, nil // as pandas writes a frame that has no names
		case counts(r.fields) && i == 0 && hasFractions(rows[1:]):
			return 0, r.Errorf("%w, since it counts 0, 1, … as pandas names columns", ErrHeader)
		default:
			return i, nil
		}
	}
	return 0, ErrNoNumbers
}

// isPadded reports whether all fields but the first few are empty, as a spreadsheet saves a title.
func isPadded(r row) bool {
	return !slices.ContainsFunc(r.fields[(len(r.fields)+1)/2:], func(field []byte) bool { return len(field) > 0 })
}

// fitsBelow reports whether a row of another width is mostly numbers, and so is
// more likely bad data than a title.
func fitsBelow(r row, numeric []bool) bool {
	return 2*r.numbers > len(r.fields) && 2*len(r.fields) > len(numeric)
}

// counts reports whether the fields are 0, 1, 2, ….
func counts(fields [][]byte) bool {
	for j, field := range fields {
		if string(field) != strconv.Itoa(j) {
			return false
		}
	}
	return len(fields) > 1
}

// isMissingBelow reports whether there are no rows, or the first lacks its first field.
func isMissingBelow(rows []row) bool { return len(rows) == 0 || len(rows[0].fields[0]) == 0 }

func hasFractions(rows []row) bool {
	return len(rows) > 0 && !slices.ContainsFunc(rows[0].fields, func(field []byte) bool { return !bytes.ContainsAny(field, ".,") })
}

// couldBeOneColumn reports whether lines such as 1,5 stand under a header of one name.
func couldBeOneColumn(above, data []row) bool {
	return len(above) > 0 && len(above[len(above)-1].fields) == 1 &&
		!slices.ContainsFunc(data, func(r row) bool { _, ok := Comma.spelled(trim(r.Text)); return !ok })
}

func (t *Table) describeColumns(above, data []row) {
	width := usualWidth(data)
	if width == 0 {
		width = len(data[0].fields)
	}
	var names [][]byte
	named := func(fields [][]byte) int {
		return len(slices.DeleteFunc(slices.Clone(fields), func(f []byte) bool { return len(f) == 0 }))
	}
	header := -1
	for i, r := range above {
		fields := r.fields
		if len(fields) == width-1 && data[0].Text[0] == '"' { // R gives its row names no header
			fields = append([][]byte{nil}, fields...)
		}
		if named(fields) > named(names) && named(fields) <= width && len(fields) >= width-1 && 2*named(fields) >= width {
			names, header = fields, i
		}
		if r.numbers < len(r.fields) {
			t.heading = append(t.heading, r.Text)
		}
	}
	for i, r := range above {
		if i != header {
			t.Titles = append(t.Titles, r.Line)
		}
	}
	t.Columns = make([]Column, width)
	for j, numeric := range numericColumns(data, width, t.labels) {
		if t.Columns[j].Numeric = numeric; j < len(names) {
			t.Columns[j].Name = string(names[j])
		}
	}
	t.Columns[0].Index = names != nil && t.Columns[0].Name == ""
	for j := width - 1; j > 0 && t.Columns[j].Name == ""; j-- {
		if slices.ContainsFunc(data, func(r row) bool { return j < len(r.fields) && len(r.fields[j]) > 0 }) {
			break
		}
		t.Columns[j] = Column{Empty: true}
	}
}

// findMark returns the mark that the first telling number shows. Between
// semicolons a comma is taken for it, since that is why semicolons are used.
func (t *Table) findMark(data []row) Mark {
	sawComma := false
	for _, r := range data {
		for j, field := range r.fields[:min(len(r.fields), len(t.Columns))] {
			if !t.Columns[j].Numeric {
				continue
			}
			if mark := shownBy(field); mark != Unknown {
				return mark
			}
			sawComma = sawComma || bytes.IndexByte(field, ',') >= 0
		}
	}
	if sawComma && t.splitter.Delimiter == ';' {
		return Comma
	}
	return Unknown
}

// Describe names a column in a message.
func (t *Table) Describe(j int) string {
	if name := t.Columns[j].Name; name != "" {
		return fmt.Sprintf("column %.40q", name)
	}
	return fmt.Sprint("field ", j+1)
}
