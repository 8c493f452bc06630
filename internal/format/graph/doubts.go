package graph

import (
	"slices"

	"github.com/matsketch/matsketch/internal/format/text"
)

// noteDoubts notes what suggests that a list of edges without a header has one after all, or has an index.
func (t *numbers) noteDoubts(g *Graph, h *heading) {
	first := h.rows[0]
	isRepeated := slices.ContainsFunc(h.rows[1:], func(r sampleRow) bool { return slices.Equal(r.fields, first.fields) })
	switch {
	case h.delimiter != text.Blanks && t.startsWithIndex():
		g.note("the first field counts the lines, and is read as a node; if it is an index, add a header such as index,source,target")
	case h.delimiter == ',' && isNumbering(first.fields) && (len(first.fields) > 2 || isRepeated || !h.isNode("0", 0)):
		g.note("line %d is read as an edge; if it is the header that pandas gives unnamed columns, say --header yes", first.Number)
	case h.named && len(first.fields) == 2 && len(t.ends) > 2 && t.firstEdgeIsApart():
		g.note("line %d is read as an edge, though no other has its nodes; if it is a header, say --header yes", first.Number)
	}
}

// startsWithIndex reports whether rows of three numbers start with 0, 1, 2, …, and go on with
// two that could be nodes. In a path or a ring the nodes count so too, but the second keeps up with the first.
func (t *numbers) startsWithIndex() bool {
	last := float64(len(t.ends) - 1)
	for i := range t.ends {
		row := t.row(i)
		if len(row) != maxEdgeWidth || row[0] != float64(i) || row[1] >= last || !isWhole(row[2], 0, largestExact) {
			return false
		}
	}
	return t.names == nil
}

func (t *numbers) firstEdgeIsApart() bool {
	nodes := t.row(0)[:2]
	for i := 1; i < len(t.ends); i++ {
		if row := t.row(i); slices.Contains(nodes, row[0]) || slices.Contains(nodes, row[1]) {
			return false
		}
	}
	return true
}
