package graph

import (
	"errors"
	"fmt"
	"slices"
)

// maxEdgeWidthChanges is how often the rows of a damaged list of edges may change in length:
// one bad row makes two changes. With more allowed, damaged METIS files get an edge list's errors.
const maxEdgeWidthChanges = 2

// maxEdgeWidth counts an edge's two nodes and its weight.
const maxEdgeWidth = 3

// graphAfter makes a graph of the numbers, unless reading them failed.
func (t *numbers) graphAfter(readErr error, format string) (g *Graph, err error) {
	switch {
	case readErr != nil:
		return nil, readErr
	case len(t.ends) == 0:
		return nil, errNoGraph
	case format == EdgeList || format == "" && (t.names != nil || t.attributes):
		g, err = t.edgeList()
	case format == "":
		g, err = t.recognise()
	case format == Gset:
		g, err = t.gset()
	case format == METIS:
		g, err = t.metis()
	case format == Matrix:
		g, err = t.matrix()
	default:
		err = fmt.Errorf("there is no graph format %q", format)
	}
	if err != nil {
		return nil, err
	}
	t.layout.Notes = append(t.layout.Notes, g.Notes...)
	g.Layout = t.layout
	g.NoteTwins(g.Names)
	return g, nil
}

// recognise reads the format that the numbers show, and refuses them where two are likely.
func (t *numbers) recognise() (*Graph, error) {
	if !t.headless && t.squareStart() >= 0 {
		if g, err := t.metis(); err == nil && len(t.ends) > maxEdgeWidth {
			return g, nil
		}
	}
	if g, err := t.recogniseMatrix(); g != nil || err != nil {
		return g, err
	}
	if t.headless {
		return t.edgeList()
	}
	g, err := t.recogniseHeader()
	if err != nil || g.Format == EdgeList {
		return g, err
	}
	// In a long list it is too rare a chance that the first edge also counts the others.
	const mostDoubtfulRows = 100
	if !t.startsWithNewEdge() {
		return g, nil
	}
	head, highest := t.row(0), t.highestAfterFirst()
	doubtful := len(t.ends) <= mostDoubtfulRows && max(head[0], head[1]) <= highest+1
	// An edge rarely counts both the others and their nodes, but for one of a triangle.
	countsBoth := head[0] == highest && len(t.ends) > 3
	switch {
	case doubtful && !countsBoth:
		return nil, t.line(0).Errorf("%w: this line is as likely the header of %s as the first of some edges", ErrFormat, g.Format)
	case doubtful || head[1] <= head[0]:
		g.note("line %d is read as the numbers of nodes and edges; if it is an edge, say --format edges", t.lines[0])
	}
	return g, nil
}

// startsWithNewEdge reports whether all rows could be edges, of which the first is no loop and does not come again.
func (t *numbers) startsWithNewEdge() bool {
	head := t.row(0)
	for i := 1; i < len(t.ends); i++ {
		row := t.row(i)
		if len(row) != len(head) || min(row[0], row[1]) == min(head[0], head[1]) && max(row[0], row[1]) == max(head[0], head[1]) {
			return false
		}
	}
	return head[0] != head[1] && (len(head) == 2 || len(head) == maxEdgeWidth && head[2] != 0)
}

func (t *numbers) highestAfterFirst() (highest float64) {
	for i := 1; i < len(t.ends); i++ {
		highest = max(highest, t.row(i)[0], t.row(i)[1])
	}
	return highest
}

// recogniseHeader reads the format whose header, if it has one, agrees with all that follows.
func (t *numbers) recogniseHeader() (*Graph, error) {
	head, rows := t.row(0), len(t.ends)
	// These describe the rows after the first.
	edgeLike := true
	width := 0
	highest := 0.0
	for i := 1; i < rows; i++ {
		row := t.row(i)
		if len(row) != 2 && len(row) != 3 {
			edgeLike = false
			continue
		}
		highest = max(highest, row[0], row[1])
		if i == 1 {
			width = len(row)
		}
	}
	var notMETIS error
	if len(head) >= 2 && float64(rows-1) <= head[0] {
		var g *Graph
		g, notMETIS = t.metis()
		if notMETIS == nil {
			return g, nil
		}
	}

	// A Gset header is a pair: the numbers of nodes and of edges.
	pair := len(head) == 2
	weighted := width == 3
	coversNodes := pair && head[0] >= highest
	countsEdges := pair && head[1] == float64(rows-1)
	// A pair that miscounts the edges is still a header if it would be an odd edge.
	unlikeEdge := coversNodes && rows > 1 && head[1] > highest+1 && head[0] < 2*highest

	// A METIS file has a row for each node, as long as its list of neighbours.
	failedMETIS := notMETIS != nil
	ragged := failedMETIS && t.widthChanges() > maxEdgeWidthChanges
	rowsForMostNodes := failedMETIS && float64(rows-1) > head[0]/2
	startsWide := rows > 1 && len(t.row(1)) > 3
	damagedMETIS := failedMETIS && !edgeLike && (ragged && rowsForMostNodes || startsWide)

	switch {
	case countsEdges && (coversNodes || weighted):
		return t.gset()
	case damagedMETIS:
		return nil, notMETIS
	case pair && (weighted || unlikeEdge):
		if ragged {
			return nil, notMETIS
		}
		return t.gset()
	}
	return t.edgeList()
}

// widthChanges counts the rows after the second that differ in length from the one before.
func (t *numbers) widthChanges() (changes int) {
	for i := 2; i < len(t.ends); i++ {
		if len(t.row(i)) != len(t.row(i-1)) {
			changes++
		}
	}
	return changes
}

// edges adds the rows from one on, and returns the least and the highest node.
func (t *numbers) edges(g *Graph, first int, most float64) (least, highest float64, err error) {
	least = most
	for i := first; i < len(t.ends); i++ {
		row, weight := t.row(i), 1.0
		switch {
		case len(row) != 2 && len(row) != 3:
			return 0, 0, t.line(i).Errorf("an edge has two nodes and perhaps a weight, not %d fields; a header such as source,target,weight,time chooses among more", len(row))
		case len(row) != len(t.row(first)):
			return 0, 0, t.line(i).Errorf("this edge has %d fields, and the first has %d; give all a weight or none", len(row), len(t.row(first)))
		case len(row) == 3:
			weight = row[2]
		}
		for _, node := range row[:2] {
			if !isWhole(node, 0, most) {
				return 0, 0, t.line(i).Errorf("node %.15g is not a whole number from 0 or 1 to %.0f", node, most)
			}
			least, highest = min(least, node), max(highest, node)
		}
		g.add(int(row[0]), int(row[1]), weight)
	}
	return least, highest, nil
}

func (g *Graph) countFromOne() {
	g.First = 1
	for e := range g.From {
		g.From[e]--
		g.To[e]--
	}
}

func (t *numbers) gset() (*Graph, error) {
	head := t.row(0)
	if len(head) != 2 || !isWhole(head[0], 1, 1<<53) || !isWhole(head[1], 0, 1<<53) {
		return nil, t.line(0).Errorf("a Gset file starts with its numbers of nodes and of edges")
	}
	if err := affordNodes(head[0]); err != nil {
		return nil, t.line(0).Errorf("%w", err)
	}
	g := &Graph{Nodes: int(head[0]), Format: Gset}
	least, highest, err := t.edges(g, 1, head[0])
	switch {
	case err != nil:
		return nil, err
	case float64(len(g.From)) != head[1]:
		return nil, t.line(0).Errorf("the header says %.0f edges, and %d follow: %w", head[1], len(g.From), ErrHeader)
	case least == 0 && highest == head[0]:
		at := 1 + slices.IndexFunc(t.ends[1:], func(end int32) bool { return slices.Contains(t.values[int(end)-len(t.row(1)):][:2], 0) })
		return nil, t.line(at).Errorf("there is a node 0, but the nodes run from 1 to %d", g.Nodes)
	case least == 0:
		g.note("there is a node 0, so the nodes count from 0")
	default:
		g.countFromOne()
	}
	g.resolveDuplicates(false)
	return g, nil
}

// ErrHeader is wrapped by the error for a first line that reads as a header, but a wrong one.
var ErrHeader = errors.New("the file is cut short, or that line is no header")

func (t *numbers) edgeList() (*Graph, error) {
	g := &Graph{Format: EdgeList}
	least, highest, err := t.edges(g, 0, largestExact)
	switch {
	case err != nil:
	case t.names != nil:
		err = g.nameNodes(t.names)
	case areNames(highest, len(g.From)):
		t.startNames()
		return t.edgeList()
	default:
		err = affordNodes(highest)
		g.numberNodes(least, highest)
	}
	if err != nil {
		return nil, err
	}
	g.resolveDuplicates(true)
	return g, nil
}

// largestExact is the highest node that is sure to have been read exactly as a float64.
const largestExact = 1<<53 - 1
