package graph

import (
	"bytes"
	"errors"
	"io"
	"math"
	"slices"

	"github.com/matsketch/matsketch/internal/format/text"
)

// mostAmbiguous limits what is kept for a decimal comma that has not shown by then, and so will not.
const mostAmbiguous = 1 << 20

// numbers are the lines of a text, as numbers. The formats can be told apart only as a whole.
type numbers struct {
	values []float64
	ends   []int32 // of each row in values
	lines  []int32 // the number of each row's line
	blanks []int32 // how many blank lines come just before each row

	named     []int           // the columns that a line of names calls source, target and weight
	comma     bool            // a number has shown a decimal comma
	thousands map[int]float64 // what the values such as 1.200 are in that case
}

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

// uncommented returns a line without its comment.
func uncommented(line []byte) []byte {
	if at := bytes.IndexAny(line, "#%"); at >= 0 {
		line = line[:at]
	}
	if bytes.HasPrefix(line, []byte("```")) || bytes.HasPrefix(line, []byte("sep=")) {
		return nil
	}
	// NetworkX writes the attributes of an edge as a dictionary.
	line = bytes.TrimSuffix(bytes.TrimSpace(line), []byte("{}"))
	if before, weight, found := bytes.Cut(line, []byte("{'weight':")); found {
		return slices.Concat(before, bytes.TrimSuffix(weight, []byte("}")))
	}
	return line
}

func readNumbers(lines *text.Lines) (*numbers, error) {
	var splitter text.Splitter
	t := &numbers{thousands: map[int]float64{}}
	blanks, previous := 0, 0
	for {
		line, err := lines.Next()
		switch {
		case errors.Is(err, io.EOF) && len(t.ends) == 0:
			return nil, errors.New("it has no line of numbers, so it is not a graph")
		case errors.Is(err, io.EOF):
			for at, x := range t.thousands {
				if t.comma {
					t.values[at] = x
				}
			}
			return t, nil
		case err != nil:
			return nil, err
		}
		blanks += line.Number - previous - 1
		previous = line.Number
		content := uncommented(line.Text)
		if len(t.ends) < 2 { // a header may be spaced where the edges are not
			splitter.Delimiter = delimiterOf(content)
		}
		fields := splitter.Split(content)
		for len(fields) > 0 && len(fields[len(fields)-1]) == 0 {
			fields = fields[:len(fields)-1]
		}
		if len(fields) == 0 {
			continue
		}
		if err := t.addRow(fields, line); err != nil {
			return nil, err
		} else if len(t.blanks) < len(t.ends) {
			t.blanks, blanks = append(t.blanks, int32(blanks)), 0
		}
	}
}

func (t *numbers) addRow(fields [][]byte, line text.Line) error {
	isNumber := func(field []byte) bool { _, err := text.Unknown.Finite(field); return err == nil }
	if len(t.ends) == 0 && !slices.ContainsFunc(fields, isNumber) {
		t.named = namedColumns(fields)
		return nil
	}
	if t.named != nil {
		if len(fields) <= slices.Max(t.named) {
			return line.Errorf("a node or a weight is missing")
		}
		all := fields
		fields = nil
		for _, j := range t.named {
			fields = append(fields, all[j])
		}
	}
	for _, field := range fields {
		x, err := text.Unknown.Finite(field)
		if err != nil {
			return line.Errorf("%w; nodes and weights are numbers", err)
		}
		if len(field) > 4 && field[len(field)-4] == '.' && len(t.thousands) < mostAmbiguous {
			if other, err := text.Comma.Finite(field); err == nil {
				t.thousands[len(t.values)] = other
			}
		}
		t.values = append(t.values, x)
		t.comma = t.comma || x != math.Trunc(x) && bytes.IndexByte(field, '.') < 0 && bytes.IndexByte(field, ',') >= 0
	}
	if len(t.values) > math.MaxInt32/2 {
		return line.Errorf("the graph has too many edges")
	}
	t.ends, t.lines = append(t.ends, int32(len(t.values))), append(t.lines, int32(line.Number))
	return nil
}

// namedColumns returns the places of the two nodes and perhaps the weight, if a line names them.
func namedColumns(names [][]byte) (columns []int) {
	for _, usual := range [][]string{{"source", "from", "src", "u", "i", "node1"}, {"target", "to", "dst", "v", "j", "node2"}, {"weight", "w", "value"}} {
		if j := slices.IndexFunc(names, func(name []byte) bool { return slices.Contains(usual, string(bytes.ToLower(name))) }); j >= 0 {
			columns = append(columns, j)
		} else if len(columns) < 2 || len(names) > 2 {
			return nil
		}
	}
	return columns
}

func isWhole(x, least, most float64) bool { return x >= least && x <= most && x == math.Trunc(x) }
