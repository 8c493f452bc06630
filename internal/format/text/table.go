package text

import (
	"bytes"
	"errors"
	"fmt"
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
	Words     bool   // the first line is the header, and the others need hold no number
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
	Complex bool // some of its first numbers are
	Empty   bool // it has no name and no values: a delimiter ends each line
	Index   bool // it has no name, nor has any before it: pandas and R label rows so
}

// A Table reads delimited text, such as CSV, record by record.
type Table struct {
	Columns []Column
	Mark    Mark
	Titles  []Line    // text before the data, other than comments and the header
	Empty   EmptyRows // may be set before the first record is read

	lines    *Lines
	labels   int
	words    bool
	splitter Splitter
	heading  [][]byte // the lines before the data, which repeat if files were joined
	order    reordering
	record   []byte
	sample   []row // the first records

	bracketed bool  // brackets may hold delimiters
	vectors   []int // the length of the vector in each cell, if there are any

	singleSpaced  bool // one space stands between fields
	doubleSpaced  bool // a blank line stands between rows
	blanksAreRows bool // some have been, in a single column
	begun         bool
	emptyRows     int  // read, and not yet given
	emptyLine     int  // of the first of them
	waiting       bool // next and nextErr come after them
	next          Line
	nextErr       error

	notes  []string
	report func(string)
	noted  map[string]bool
}

// ErrWidth is wrapped by the error for a record with too few or too many fields.
var ErrWidth = errors.New("wrong width")

// Next returns the fields of the next record, and its line. They last until the
// next call. A last line that stops early is [io.ErrUnexpectedEOF].
func (t *Table) Next() ([][]byte, Line, error) {
	if !t.waiting {
		t.next, t.nextErr = t.nextLine()
	}
	line, err := t.next, t.nextErr
	if t.emptyRows > 0 {
		fields, empty, due := t.nextEmptyRow(err != nil)
		t.waiting = due
		if due {
			return fields, empty, nil
		}
	}
	t.waiting = false
	if err != nil {
		return nil, line, err
	}
	t.begun = true
	fields, err := t.fields(&line)
	if err != nil {
		return nil, line, err
	}
	if t.vectors != nil {
		fields, err = spread(fields, t.vectors)
	} else if len(fields) < len(t.Columns) {
		fields = unpack(fields, t.labels, t.splitter.Delimiter)
	}
	for len(fields) < len(t.Columns) && t.Columns[len(fields)].Empty {
		fields = append(fields, nil)
	}
	for len(fields) > len(t.Columns) && len(fields[len(fields)-1]) == 0 {
		fields = fields[:len(fields)-1]
	}
	if line.Open && (len(fields) < len(t.Columns) || err != nil) {
		return nil, line, io.ErrUnexpectedEOF
	}
	if err != nil {
		return nil, line, line.Errorf("%w", err)
	}
	t.order.apply(fields)
	if t.Mark == Unknown && t.splitter.Delimiter == ';' && bytes.IndexByte(line.Text, ',') >= 0 {
		t.Mark = t.findMark([]row{{fields: fields}}) // the sample had only integers
	}
	return fields, line, t.check(fields, line)
}

// nextLine returns the next line that has values, and counts the empty rows before it.
func (t *Table) nextLine() (Line, error) {
	for {
		line, err := t.lines.Next()
		if line.gap.lines > 0 {
			t.countBlankRows(line, err != nil)
		}
		switch {
		case err != nil:
			return line, err
		case isEmptyRow(line.Text) && line.Open && len(t.splitter.Split(line.Text)) < len(t.Columns):
			return line, io.ErrUnexpectedEOF
		case isEmptyRow(line.Text):
			t.addEmptyRows(1, line.Number)
		case isComment(line.Text) && !t.isLabelled(line.Text):
		case t.repeatsHeading(line.Text):
			t.noteOnce("header", "line %d repeats the header; such lines are passed over", line.Number)
		default:
			return line, nil
		}
	}
}

// Report has f told what the reader passes over or decides for itself, from the start of the table.
func (t *Table) Report(f func(message string)) {
	const mostTitles = 3
	for _, title := range t.Titles[:min(len(t.Titles), mostTitles)] {
		f(fmt.Sprintf("line %d is taken for a title: %.40q", title.Number, title.Text))
	}
	if more := len(t.Titles) - mostTitles; more > 0 {
		f(fmt.Sprintf("titles run on to line %d", t.Titles[len(t.Titles)-1].Number))
	}
	for _, message := range t.notes {
		f(message)
	}
	t.report, t.notes = f, nil
}

func (t *Table) note(format string, args ...any) {
	if t.report != nil {
		t.report(fmt.Sprintf(format, args...))
	} else {
		t.notes = append(t.notes, fmt.Sprintf(format, args...))
	}
}

// noteOnce notes the first event of a kind.
func (t *Table) noteOnce(kind, format string, args ...any) {
	if !t.noted[kind] {
		t.noted[kind] = true
		t.note(format, args...)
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
	fields, err := t.split(line.Text)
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
		fields, err = t.split(t.record)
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

func (t *Table) split(line []byte) ([][]byte, error) {
	if !t.bracketed {
		return t.splitter.split(line)
	}
	cells, err := t.splitter.split(hideVectors(line))
	revealVectors(cells)
	return cells, err
}

// Ready reports whether Next is unlikely to wait for a producer.
func (t *Table) Ready() bool { return t.waiting || t.lines.Ready(0) }

var totalLabel = regexp.MustCompile(`^(?i:(grand )?totals?|sum):?$`)

// isLabelled reports whether what starts like a comment is a record with a label such as #5.
func (t *Table) isLabelled(line []byte) bool {
	if t.Columns[0].Numeric || t.words && bytes.HasPrefix(line[1:], []byte(" ")) {
		return false
	}
	fields := t.splitter.Split(line)
	return len(fields) == len(t.Columns) && (t.words || slices.ContainsFunc(fields[1:], isNumber)) && t.splitter.Delimiter != Blanks
}
