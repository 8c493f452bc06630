package text

import (
	"bytes"
	"errors"
	"io"
	"regexp"
	"slices"
)

// A Dialect is the way a table is written. What is zero is found from the text.
type Dialect struct {
	Delimiter byte
	Mark      Mark
	Header    Answer // the first line names the columns
	Labels    int    // so many columns come first and hold names, whatever they look like
}

// An Answer is yes, no, or left open.
type Answer int

// The answers that are not open.
const (
	Yes Answer = iota + 1
	No
)

// A Column of a table has a name, which is empty if the header gives none.
type Column struct {
	Name    string
	Numeric bool
	Empty   bool // it has no name and no values: a delimiter ends each line
	Index   bool // it has no name, and comes first: pandas and R label rows so
}

// A Table reads delimited text, such as CSV, record by record.
type Table struct {
	Columns []Column
	Mark    Mark
	Titles  []Line // text before the data, other than comments and the header

	lines    *Lines
	labels   int
	splitter Splitter
	heading  [][]byte // the lines before the data, which repeat if files were joined
	record   []byte
	sample   []row // the first records
}

// ErrWidth is wrapped by the error for a record with too few or too many fields.
var ErrWidth = errors.New("wrong width")

// Next returns the fields of the next record, and its line. They last until the
// next call. A last line that stops early is [io.ErrUnexpectedEOF].
func (t *Table) Next() ([][]byte, Line, error) {
	for {
		line, err := t.lines.Next()
		if err != nil {
			return nil, line, err
		}
		if isFiller(line.Text) && !t.isLabelled(line.Text) || slices.ContainsFunc(t.heading, func(h []byte) bool { return bytes.Equal(h, line.Text) }) {
			continue
		}
		fields, err := t.fields(&line)
		if err != nil {
			return nil, line, err
		}
		for len(fields) < len(t.Columns) && t.Columns[len(fields)].Empty {
			fields = append(fields, nil)
		}
		for len(fields) > len(t.Columns) && len(fields[len(fields)-1]) == 0 {
			fields = fields[:len(fields)-1]
		}
		if line.Open && len(fields) < len(t.Columns) {
			return nil, line, io.ErrUnexpectedEOF
		}
		return fields, line, t.check(fields, line)
	}
}

func (t *Table) check(fields [][]byte, line Line) error {
	if len(fields) != len(t.Columns) {
		return line.Errorf("%w: %d fields, want %d", ErrWidth, len(fields), len(t.Columns))
	}
	if !t.Columns[0].Numeric && totalLabel.Match(fields[0]) && (t.labels == 0 || t.atEnd(fields)) {
		return line.Errorf("%q looks like a total of the other lines; delete the line, or give it another label", fields[0])
	}
	for j := len(fields) - 1; t.Columns[j].Empty; j-- {
		if len(fields[j]) > 0 {
			return line.Errorf("%w: field %d has a value, where the first lines have none", ErrWidth, j+1)
		}
	}
	return nil
}

// atEnd reports whether no line follows. Looking moves the last one, so its fields are copied.
func (t *Table) atEnd(fields [][]byte) bool {
	for j, field := range fields {
		fields[j] = bytes.Clone(field)
	}
	_, err := t.lines.Peek(0)
	return err != nil
}

// fields splits a line, and the following ones if a quotation runs into them.
func (t *Table) fields(line *Line) ([][]byte, error) {
	const mostLines = 100 // more allow longer quoted text, and find an unclosed quotation later
	fields, err := t.splitter.split(line.Text)
	if err != nil {
		t.record = append(t.record[:0], line.Text...)
	}
	for n := 0; err != nil; n++ {
		next, readErr := t.lines.Next()
		if errors.Is(readErr, io.EOF) || n == mostLines || len(t.record) > t.lines.limit {
			return nil, line.Fatal(err)
		} else if readErr != nil {
			return nil, readErr
		}
		t.record, line.Open = append(append(t.record, ' '), next.Text...), next.Open
		fields, err = t.splitter.split(t.record)
	}
	return fields, nil
}

// Sample returns a column's fields in the first records. They last until Next is called.
func (t *Table) Sample(j int) (fields [][]byte) {
	for _, r := range t.sample {
		if j < len(r.fields) {
			fields = append(fields, r.fields[j])
		}
	}
	return fields
}

// Ready reports whether Next is unlikely to wait for a producer.
func (t *Table) Ready() bool { return t.lines.Ready(0) }

var (
	totalLabel    = regexp.MustCompile(`^(?i:(grand )?totals?|sum):?$`)
	failedFormula = regexp.MustCompile(`^#(N/A|(DIV/0|VALUE|REF|NUM|NULL|SPILL|CALC)!|NAME\?|#+[,;\t])`)
)

// isLabelled reports whether what starts like a comment is a record with a label such as #5.
func (t *Table) isLabelled(line []byte) bool {
	if t.Columns[0].Numeric {
		return false
	}
	fields := t.splitter.Split(line)
	return len(fields) == len(t.Columns) && slices.ContainsFunc(fields[1:], isNumber) && t.splitter.Delimiter != Blanks
}

// isFiller reports whether a line is a comment, or has nothing between its delimiters.
func isFiller(line []byte) bool {
	line = trim(line)
	if first := line[0]; first == '#' || first == '%' {
		return !failedFormula.Match(line)
	}
	return bytes.HasPrefix(line, []byte("```")) || len(bytes.TrimLeft(line, ",;|\t \"")) == 0
}
