package text

import "bytes"

// EmptyRows says what becomes of a row in which every field is empty.
type EmptyRows int

// Whichever is chosen, a row that is passed over is reported.
const (
	// PassEmpty is for tables in which the place of a row means nothing.
	PassEmpty EmptyRows = iota
	// KeepInnerEmpty passes over those after the last values, with which a spreadsheet pads a table.
	KeepInnerEmpty
	KeepEmpty
)

// A gap is the blank lines before a line.
type gap struct {
	lines int
	// filled of them are nothing but spaces or tabs: so many of that one, in the last.
	filled, length int
	fill           byte
}

func (g *gap) add(blank []byte) {
	g.lines++
	if len(blank) > 0 && bytes.Count(blank, blank[:1]) == len(blank) {
		g.filled++
		g.length, g.fill = len(blank), blank[0]
	}
}

// isEmptyRow reports whether a line that is not blank has nothing between its delimiters.
func isEmptyRow(line []byte) bool {
	for _, c := range line {
		switch c {
		case ',', ';', '|', '\t', ' ', '"':
		default:
			return false
		}
	}
	return true
}

// countBlankRows adds the blank lines before a line that are empty rows: those with
// a tab or a space between all fields, and any between the values of a single column.
// Those after its last value count if some between have.
func (t *Table) countBlankRows(line Line, atEnd bool) {
	g, rows := line.gap, 0
	switch {
	case len(t.Columns) > 1 && g.fill == t.splitter.Delimiter && g.length == len(t.Columns)-1 && (g.fill != Blanks || t.singleSpaced):
		rows = g.filled
	case len(t.Columns) > 1 || t.doubleSpaced:
	case !atEnd && isComment(line.Text):
	case atEnd && !t.blanksAreRows || t.Columns[0].Name == "" && (t.Empty != KeepEmpty || !t.begun):
		t.noteOnce("blank", "line %d is blank, and is not taken for a missing value", line.Number-g.lines)
	default:
		rows = g.lines
		t.blanksAreRows = true
	}
	t.addEmptyRows(rows, line.Number-g.lines)
}

func (t *Table) addEmptyRows(rows, firstLine int) {
	if t.emptyRows == 0 {
		t.emptyLine = firstLine
	}
	t.emptyRows += rows
}

// nextEmptyRow returns an empty row that is due before a line or the end, if there is one.
func (t *Table) nextEmptyRow(atEnd bool) ([][]byte, Line, bool) {
	if t.Empty == PassEmpty || atEnd && t.Empty == KeepInnerEmpty {
		t.noteOnce("empty", "empty rows are passed over, the first in line %d", t.emptyLine)
		t.emptyRows = 0
		return nil, Line{}, false
	}
	t.emptyRows--
	t.emptyLine++
	return make([][]byte, len(t.Columns)), Line{Number: t.emptyLine - 1}, true
}
