package graph

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/matsketch/matsketch/internal/format/text"
	"github.com/matsketch/matsketch/internal/format/triples"
)

// mostAmbiguous limits what is kept for a decimal comma that has not shown by then, and so will not.
const mostAmbiguous = 1 << 20

// numbers are the lines of a text, as numbers. The formats can be told apart only as a whole.
type numbers struct {
	values []float64
	ends   []int32 // of each row in values
	lines  []int32 // the number of each row's line
	blanks []int32 // how many blank lines come just before each row

	names      triples.Numbering // if not nil, the first two values of a row are numbers of these
	columns    []int             // the places of the nodes and the weight, if a comment names them
	rowNames   []string          // with which the rows of a matrix start
	attributes bool              // a line has had a dictionary, so they are edges
	headless   bool              // the first row is no header of Gset or METIS
	layout     triples.Layout

	comma     bool            // a number has shown a decimal comma
	thousands map[int]float64 // what the values such as 1.200 are in that case
}

func newNumbers() *numbers { return &numbers{thousands: map[int]float64{}} }

func (t *numbers) row(i int) []float64 {
	if i == 0 {
		return t.values[:t.ends[0]]
	}
	return t.values[t.ends[i-1]:t.ends[i]]
}

func (t *numbers) line(i int) text.Line { return text.Line{Number: int(t.lines[i])} }

// delimiterOf tells the delimiter from the first line of data. In "1 2 0,5" it is not the comma.
func delimiterOf(line []byte) byte {
	for _, delimiter := range []byte{';', '|', ','} {
		before, _, found := bytes.Cut(line, []byte{delimiter})
		if found && len(bytes.Fields(before)) <= 1 {
			return delimiter
		}
	}
	return text.Blanks
}

// uncommented returns a line without its comment. Among names a comment starts the line,
// or has blanks around its mark, since C# and #go are names.
func uncommented(line []byte, names bool) []byte {
	line = bytes.TrimSpace(line)
	at := bytes.IndexAny(line, "#%")
	if names && at > 0 {
		at = max(bytes.Index(line, []byte(" # ")), bytes.Index(line, []byte("\t# ")))
	}
	if at >= 0 {
		line = bytes.TrimSpace(line[:at])
	}
	if bytes.HasPrefix(line, []byte("```")) || bytes.HasPrefix(line, []byte("sep=")) {
		return nil
	}
	return line
}

func withoutPadding(fields [][]byte) [][]byte {
	for len(fields) > 0 && len(fields[len(fields)-1]) == 0 {
		fields = fields[:len(fields)-1]
	}
	return fields
}

// read takes all lines. A delimiter of 0 is found from them.
func (t *numbers) read(lines *text.Lines, delimiter byte) error {
	splitter := text.Splitter{Delimiter: delimiter}
	var titles []text.Line
	var blanks, previous, tagged, firstEmpty int
	for {
		line, err := lines.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		blanks += line.Number - previous - 1
		previous = line.Number
		content, attributes := cutAttributes(line.Text)
		content = uncommented(content, t.names != nil || t.rowNames != nil)
		if delimiter == 0 && len(t.ends) < 2 { // a header may be spaced where the edges are not
			splitter.Delimiter = delimiterOf(content)
		}
		fields := withoutPadding(splitEdge(&splitter, content))
		switch {
		case len(fields) == 0 && t.names != nil && len(line.Text) > 1 && isLetter(line.Text[1]):
			tagged++
		case len(fields) == 0 && len(content) > 0:
			firstEmpty = cmp.Or(firstEmpty, line.Number)
		case len(fields) == 0:
		case len(t.ends) == 0 && t.isTitle(fields):
			titles = append(titles, text.Line{Text: bytes.Clone(line.Text), Number: line.Number})
		default:
			if err := t.addRow(fields, attributes, line.Number); err != nil {
				return line.Errorf("%w", err)
			}
			t.blanks, blanks = append(t.blanks, int32(blanks)), 0
		}
	}
	t.layout.NoteTitles(titles)
	if firstEmpty > 0 {
		t.layout.Note(fmt.Sprint("empty rows are passed over, the first in line ", firstEmpty))
	}
	if tagged > 0 {
		t.layout.Notes = append(t.layout.Notes, fmt.Sprintf("%d lines that start with # or %% are passed over as comments; put a name that starts so in quotation marks", tagged))
	}
	for at, x := range t.thousands {
		if t.comma {
			t.values[at] = x
		}
	}
	return nil
}

func isLetter(c byte) bool { return (c|' ')-'a' < 26 }

func (t *numbers) isTitle(fields [][]byte) bool {
	return t.names == nil && !slices.ContainsFunc(fields, func(field []byte) bool { return isNumber(string(field)) })
}

// leaveOut notes an attribute that is not read.
func (t *numbers) leaveOut(name string) {
	const most = 100 // so that the list is quick to search
	if len(t.layout.LeftOut) < most && !slices.Contains(t.layout.LeftOut, name) {
		t.layout.LeftOut = append(t.layout.LeftOut, name)
	}
}

// arrange returns the fields of a line that hold the graph.
func (t *numbers) arrange(fields [][]byte, attributes []byte) ([][]byte, error) {
	switch {
	case attributes != nil && len(fields) != 2:
		return nil, fmt.Errorf("two nodes come before an edge's attributes, not %d fields; if names have spaces, write the edges with commas or tabs", len(fields))
	case attributes != nil:
		t.attributes = true
		return append(fields, t.weightIn(attributes)), nil
	case t.rowNames != nil && (len(t.ends) >= len(t.rowNames) || string(fields[0]) != t.rowNames[len(t.ends)]):
		return nil, fmt.Errorf("the row %.40q is not the next node of the header; give the rows and the columns of an adjacency matrix one order", fields[0])
	case t.rowNames != nil:
		return fields[1:], nil
	case t.columns == nil:
		return fields, nil
	case len(fields) <= slices.Max(t.columns):
		return nil, errors.New("a node or a weight is missing")
	}
	var chosen [maxEdgeWidth][]byte
	for k, j := range t.columns {
		chosen[k] = fields[j]
	}
	return append(fields[:0], chosen[:len(t.columns)]...), nil
}

func (t *numbers) addRow(fields [][]byte, attributes []byte, line int) error {
	fields, err := t.arrange(fields, attributes)
	if err != nil {
		return err
	}
	for k := 0; t.names != nil && k < 2 && len(fields) > 0; k++ {
		if len(fields[0]) == 0 {
			return errors.New("a node is missing")
		}
		t.values = append(t.values, t.node(fields[0]))
		fields = fields[1:]
	}
	for _, field := range fields {
		x, err := text.Unknown.Finite(field)
		if err != nil {
			return t.explain(err)
		}
		if len(field) > 4 && field[len(field)-4] == '.' && len(t.thousands) < mostAmbiguous {
			if other, err := text.Comma.Finite(field); err == nil {
				t.thousands[len(t.values)] = other
			}
		}
		t.values = append(t.values, x)
		t.comma = t.comma || x != math.Trunc(x) && bytes.IndexByte(field, '.') < 0 && bytes.IndexByte(field, ',') >= 0
	}
	return t.endRow(line)
}

// explain adds the remedy to the error for a field that is no number.
func (t *numbers) explain(err error) error {
	switch {
	case !errors.Is(err, text.ErrNotNumber):
		return err
	case t.names != nil:
		return fmt.Errorf("%w, as a weight must be; if names have spaces, write the edges with commas or tabs", err)
	}
	return fmt.Errorf("%w; if it is the name of a node, put a line source,target above the edges, with their delimiter", err)
}

func (t *numbers) endRow(line int) error {
	if len(t.values) > math.MaxInt32/2 {
		return errors.New("the graph has too many edges")
	}
	t.ends, t.lines = append(t.ends, int32(len(t.values))), append(t.lines, int32(line))
	return nil
}

func isWhole(x, least, most float64) bool { return x >= least && x <= most && x == math.Trunc(x) }
