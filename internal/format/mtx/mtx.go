// Package mtx reads the MatrixMarket format, of every kind, one entry at a time.
package mtx

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/matsketch/matsketch/internal/format/text"
	"github.com/matsketch/matsketch/internal/sys/source"
)

// Symmetry says what an entry off the diagonal implies for its mirror image.
type Symmetry int

// The symmetries.
const (
	General Symmetry = iota
	Symmetric
	Skew
	Hermitian
)

var (
	symmetries = []string{"general", "symmetric", "skew-symmetric", "hermitian"}
	fieldParts = map[string]int{"pattern": 0, "real": 1, "double": 1, "integer": 1, "unsigned-integer": 1, "complex": 2}
)

// An Entry is a value and its place, counted from 0.
type Entry struct {
	Row, Col int
	Value    complex128
	Line     int
}

// A Reader has read the header of a file.
type Reader struct {
	Rows, Cols int
	Complex    bool
	Dense      bool // every entry is listed, column by column
	Symmetry   Symmetry

	lines    *text.Lines
	splitter text.Splitter
	indices  int // fields of an entry that hold its place
	parts    int // and its value
	left     int
	row, col int // of the next entry of a dense file
}

// Recognise reports whether the next line is a MatrixMarket banner.
func Recognise(lines *text.Lines) bool {
	line, _ := lines.Peek(0) // an error shows at the first read
	start := bytes.TrimLeft(line.Text[:min(len(line.Text), 64)], " \t")
	return bytes.HasPrefix(start, []byte("%")) && bytes.HasPrefix(bytes.ToLower(bytes.TrimLeft(start, "% ")), []byte("matrixmarket"))
}

// NewReader reads the banner and the sizes.
func NewReader(lines *text.Lines) (*Reader, error) {
	r := &Reader{lines: lines, splitter: text.Splitter{Delimiter: text.Blanks}}
	banner, err := lines.Next()
	if err != nil {
		return nil, err
	}
	words := append(strings.Fields(strings.ToLower(strings.TrimLeft(string(banner.Text), "% \t"))), "general")
	if len(words) < 5 {
		return nil, banner.Errorf("the MatrixMarket banner needs an object, a format, a field and a symmetry")
	}
	parts, known := fieldParts[words[3]]
	r.Dense = words[2] == "array"
	r.parts, r.Complex = parts, parts == 2
	r.Symmetry = Symmetry(slices.Index(symmetries, words[4]))
	r.indices = map[string]int{"matrix": 2, "vector": 1}[words[1]]
	if r.indices == 0 || !r.Dense && words[2] != "coordinate" || !known || r.Symmetry < 0 || r.Dense && parts == 0 {
		return nil, banner.Errorf("%.80q is no kind of MatrixMarket file", strings.Join(words[1:5], " "))
	}
	return r, r.readSizes()
}

func (r *Reader) readSizes() error {
	fields, line, err := r.fields()
	if err != nil {
		return source.Unexpected(err)
	}
	want := r.indices + 1
	if r.Dense {
		want--
	}
	var sizes []int
	for _, field := range fields {
		if n, ok := wholeNumber(field); ok {
			sizes = append(sizes, n)
		}
	}
	listsNothing := !r.Dense && len(sizes) == want && sizes[want-1] == 0
	if line.Open && !listsNothing {
		return io.ErrUnexpectedEOF // the last size may lack digits
	}
	if len(sizes) != want || len(fields) != want {
		return line.Errorf("want %d whole numbers for the sizes, not %.60q", want, line.Text)
	}
	r.Rows, r.Cols = sizes[0], 1
	r.left = sizes[want-1]
	if r.indices == 2 {
		r.Cols = sizes[1]
	}
	if r.Rows == 0 || r.Cols == 0 || r.Symmetry != General && r.Rows != r.Cols || r.Dense && r.Rows > math.MaxInt/2/r.Cols {
		return line.Errorf("there is no %s matrix of %d × %d", symmetries[r.Symmetry], r.Rows, r.Cols)
	}
	if r.Dense {
		r.indices, r.row = 0, r.firstListedRow()
		r.left = [...]int{General: r.Rows * r.Cols, Symmetric: r.Rows * (r.Cols + 1) / 2, Skew: r.Rows * (r.Cols - 1) / 2, Hermitian: r.Rows * (r.Cols + 1) / 2}[r.Symmetry]
	}
	return nil
}

// firstListedRow returns the first row that a dense file lists of the current column.
func (r *Reader) firstListedRow() int {
	return [...]int{General: 0, Symmetric: r.col, Skew: r.col + 1, Hermitian: r.col}[r.Symmetry]
}

func wholeNumber(field []byte) (int, bool) {
	x, err := text.Point.Parse(field)
	return int(x), err == nil && x == math.Trunc(x) && x >= 0 && x <= 1<<53
}

// fields returns those of the next line that is not a comment.
func (r *Reader) fields() ([][]byte, text.Line, error) {
	for {
		line, err := r.lines.Next()
		if err != nil {
			return nil, line, err
		}
		data, _, _ := bytes.Cut(line.Text, []byte("%"))
		if fields := r.splitter.Split(data); len(fields) > 0 {
			return fields, line, nil
		}
	}
}

// Ready reports whether Next is unlikely to wait for a producer.
func (r *Reader) Ready() bool { return r.lines.Ready(0) }

// Next returns the next entry that the file lists. It ends with [io.EOF] if there
// were as many as the header says, and with [io.ErrUnexpectedEOF] if fewer. After
// a [text.RecordFault] it can go on with the next entry.
func (r *Reader) Next() (Entry, error) {
	fields, line, err := r.fields()
	switch {
	case r.left == 0 && err == nil:
		return Entry{}, line.Fatal(errors.New("there are more entries than the header says"))
	case r.left == 0:
		return Entry{}, err
	case err != nil || line.Open && len(fields) < r.indices+r.parts:
		return Entry{}, source.Unexpected(cmp.Or(err, io.EOF))
	}
	e := Entry{r.row, r.col, 1, line.Number}
	r.left--
	if r.Dense {
		r.row++
		if r.row == r.Rows {
			r.col++
			r.row = r.firstListedRow()
		}
	}
	if len(fields) != r.indices+r.parts {
		return e, line.Errorf("%d fields, want %d", len(fields), r.indices+r.parts)
	}
	for axis, place := range []*int{&e.Row, &e.Col}[:r.indices] {
		n, ok := wholeNumber(fields[axis])
		if size := [...]int{r.Rows, r.Cols}[axis]; !ok || n < 1 || n > size {
			return e, line.Errorf("the %s %.30q is not between 1 and %d", [...]string{"row", "column"}[axis], fields[axis], size)
		}
		*place = n - 1
	}
	value := [2]float64{1, 0}
	for p, field := range fields[r.indices:] {
		value[p], err = text.Unknown.Parse(field)
		if err != nil {
			return e, line.Errorf("%s", err)
		}
	}
	e.Value = complex(value[0], value[1])
	return e, nil
}

// Mirror returns the entry that the symmetry implies, if there is one.
func (r *Reader) Mirror(e Entry) (Entry, bool) {
	e.Row, e.Col = e.Col, e.Row
	switch r.Symmetry {
	case Skew:
		e.Value = -e.Value
	case Hermitian:
		e.Value = complex(real(e.Value), -imag(e.Value))
	}
	return e, r.Symmetry != General && e.Row != e.Col
}
