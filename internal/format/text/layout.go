package text

import (
	"bytes"
	"cmp"
	"errors"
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
	t.sample = rows[start:]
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
