package text

import (
	"bytes"
	"cmp"
	"errors"
	"slices"
)

// The causes for which a table has no layout.
var (
	ErrNoNumbers = errors.New("there are no numbers")
	ErrHeader    = errors.New("it could be a header or data")
	ErrDelimiter = errors.New("a comma could be the decimal mark or the delimiter")
)

// NewTable finds the delimiter, the header, the columns that hold numbers and the
// decimal mark. Where two readings are likely it returns an error, not a guess.
func NewTable(lines *Lines, d Dialect) (*Table, error) {
	if first, err := lines.Peek(0); err == nil && len(first.Text) == 5 && bytes.HasPrefix(first.Text, []byte("sep=")) && first.Text[4] < 0x80 {
		d.Delimiter = cmp.Or(d.Delimiter, first.Text[4]) // Excel's way to say it
		_, _ = lines.Next()
	}
	t := &Table{lines: lines, Mark: d.Mark, labels: d.Labels, noted: map[string]bool{}}
	if err := t.openNested(&d); err != nil {
		return nil, err
	}
	t.lines.joinCells = true
	sample, places := takeSample(t.lines)
	if err := reserveLayout(sample); err != nil {
		return nil, err
	}
	t.lines.joinCells = slices.ContainsFunc(sample, func(l Line) bool { return bytes.Contains(l.Text, []byte(`"[`)) })
	if d.Delimiter == 0 && isLIBSVM(sample) {
		return nil, errLIBSVM
	}
	s := &headerSearch{dialect: d, keepFirst: t.lines.nested != nil}
	s.dialect.Delimiter = cmp.Or(d.Delimiter, labelDelimiter(sample, d), findDelimiter(sample, d.Mark))
	t.splitter.Delimiter = s.dialect.Delimiter
	s.rows = splitAll(sample, t.splitter.Delimiter)
	t.findNotation(s.rows)
	if t.splitter.Delimiter == Blanks {
		restoreCorners(s.rows)
		attachUnitsInHeader(s.rows)
	}
	start, err := t.readHeader(s, places)
	if err != nil {
		return nil, sampleError(t.lines, err)
	}
	above, data := s.rows[:start], s.rows[start:]
	if d.Delimiter == 0 && d.Mark == Unknown && t.splitter.Delimiter == ',' && couldBeOneColumn(above, data) {
		return nil, data[0].Errorf("%w", ErrDelimiter)
	}
	if err := t.checkNotation(data); err != nil {
		return nil, err
	}
	if t.Mark == Unknown {
		t.Mark = t.findMark(data)
	}
	t.sample = data
	t.findSpacing(data)
	t.noteNumbersInText(data)
	if start > 0 {
		t.lines.held = t.lines.held[places[above[start-1].last]+1:]
	}
	return t, nil
}

// openNested reads the table through a [nestedReader] if its rows are in brackets.
func (t *Table) openNested(d *Dialect) (err error) {
	first, readErr := t.lines.Peek(0)
	for i := 1; readErr == nil && isComment(first.Text) && i < sampleLines; i++ {
		first, readErr = t.lines.Peek(i)
	}
	var n *nestedReader
	switch {
	case readErr == nil && isOpenFOAM(first):
		t.note("it is an OpenFOAM file: its first list is read, and no boundary field")
		n, err = newFoamReader(t.lines)
	case readErr == nil && isNested(first.Text):
		n = newNestedReader(t.lines)
	}
	if n == nil {
		return err
	}
	t.lines, t.Mark = n.out, Point
	d.Delimiter, d.Mark = ',', Point
	if _, err := t.lines.Peek(0); err == nil && n.objects.count > 0 {
		d.Header = Yes
	}
	if _, err := t.lines.Peek(2); errors.Is(err, errDocument) { // after the names and one record
		return err
	}
	return nil
}

// findNotation finds vectors in brackets and Fortran's packed numbers, and gives each number of the rows a field.
func (t *Table) findNotation(rows []row) {
	t.vectors = vectorLengths(rows, t.labels)
	t.bracketed = t.vectors != nil || slices.ContainsFunc(rows, func(r row) bool { return r.hid })
	// If names fit every row as it stands, what looks packed is a label.
	labelsLookPacked := len(rows) > 1 && rows[0].numbers == 0 && !isNumber(unpack(rows[0].fields, 0, t.splitter.Delimiter)[0]) &&
		!slices.ContainsFunc(rows, func(r row) bool { return len(r.fields) != len(rows[0].fields) })
	for i, r := range rows {
		if t.vectors != nil {
			fields, _ := spread(r.fields, t.vectors) // Next reports the fault
			rows[i].setFields(fields)
		} else if !labelsLookPacked && r.numbers < len(r.fields) {
			rows[i].setFields(unpack(r.fields, t.labels, t.splitter.Delimiter))
		}
	}
}

// restoreCorners gives the first rows the empty fields that their outer spaces
// stand for, if one space parts the fields, as pandas writes with sep=" ".
func restoreCorners(rows []row) {
	width := usualWidth(rows)
	for i, r := range rows {
		spaces := len(r.Text) - len(bytes.TrimLeft(r.Text, " "))
		after := 0
		if i > 1 && r.numbers == 0 { // the name of the index, under a header of several levels
			after = len(r.Text) - len(bytes.TrimRight(r.Text, " "))
		}
		if spaces+after == 0 || spaces+len(r.fields)+after != width || bytes.Count(r.Text, []byte(" ")) != width-1 || rows[len(rows)-1].Text[0] == ' ' {
			return
		}
		rows[i].fields = slices.Concat(make([][]byte, spaces), r.fields, make([][]byte, after))
	}
}

// attachUnitsInHeader joins each name to its unit in the rows above the numbers, where that gives a name for each column.
func attachUnitsInHeader(rows []row) {
	width := usualWidth(rows)
	for i := 0; i < len(rows) && rows[i].numbers == 0; i++ {
		if names := attachUnits(rows[i].fields); len(names) == width {
			rows[i].fields = names
		}
	}
}

// readHeader describes the columns, and returns the first row of data.
func (t *Table) readHeader(s *headerSearch, places []int) (int, error) {
	if s.dialect.Words {
		return t.readWordHeader(s.rows)
	}
	start, numbered, err := s.findData()
	if err != nil {
		return 0, err
	}
	levels := start > 0 && s.headerLevels() == start
	above, data := s.rows[:start], s.rows[start:]
	s.width = cmp.Or(usualWidth(data), len(data[0].fields))
	names := t.findNames(s, above, levels)
	if numbered && !marksIndex(names) {
		t.note("line %d is taken for a header, though it has numbers; --header no reads it as data", above[start-1].Number)
	}
	if s.doubt != "" {
		t.note("line %d is read as data, though %s; --header says which it is", data[0].Number, s.doubt)
	}
	if start == 0 && s.dialect.Header != No {
		names = t.namesInComments(t.lines.held[:places[0]], data, cmp.Or(len(t.vectors), s.width))
		if names != nil && t.vectors != nil {
			names, _ = spread(names, t.vectors) // there is one for each cell
		}
		if names != nil {
			t.lines.held = t.lines.held[places[0]:]
		}
	}
	t.describeColumns(names, data, s.width)
	if len(names) > 0 && len(names) == s.width-1 && t.Columns[0].Numeric && !t.Columns[0].Index && !t.Columns[len(names)].Empty {
		t.note("the header lacks a name, which is taken to be the last; if the first column is an index, name it so")
	}
	return start, nil
}

// findSpacing finds whether blank lines can be rows.
func (t *Table) findSpacing(data []row) {
	t.doubleSpaced = len(data) > 2 && !slices.ContainsFunc(data[1:], func(r row) bool { return r.gap.lines == 0 })
	t.singleSpaced = bytes.Count(data[0].Text, []byte(" ")) == len(t.Columns)-1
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
			if mark := impliedMark(field); mark != Unknown {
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
