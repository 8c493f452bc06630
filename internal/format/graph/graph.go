// Package graph reads weighted undirected graphs: Gset, edge lists, MatrixMarket and METIS.
package graph

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/matsketch/matsketch/internal/format/mtx"
	"github.com/matsketch/matsketch/internal/format/text"
	"github.com/matsketch/matsketch/internal/linalg/sparse"
	"github.com/matsketch/matsketch/internal/sys/memory"
)

// The formats.
const (
	Gset         = "gset"  // a line "nodes edges", then "from to [weight]", from 1
	EdgeList     = "edges" // lines "from to [weight]", from 0 if there is a 0 and otherwise from 1
	MatrixMarket = "mtx"
	METIS        = "metis" // a header, then each node's neighbours
)

// A Graph has an edge for each From, To and Weight. Nodes count from 0.
type Graph struct {
	Nodes    int
	From, To []int32
	Weights  []float64

	Format string
	Notes  []string // on choices that were made in reading it
}

func (g *Graph) add(from, to int, weight float64) {
	g.From = append(g.From, int32(from))
	g.To = append(g.To, int32(to))
	g.Weights = append(g.Weights, weight)
}

func (g *Graph) note(format string, args ...any) {
	g.Notes = append(g.Notes, fmt.Sprintf(format, args...))
}

// Read reads a graph in a format, or in the one that its content shows if that is "".
func Read(lines *text.Lines, format string) (g *Graph, err error) {
	if format == MatrixMarket || format == "" && mtx.Recognise(lines) {
		return readMatrixMarket(lines)
	}
	t, err := readNumbers(lines)
	if err != nil {
		return nil, err
	}
	switch format {
	case "":
		return t.recognise()
	case Gset:
		return t.gset()
	case EdgeList:
		return t.edgeList()
	case METIS:
		return t.metis()
	}
	return nil, fmt.Errorf("there is no graph format %q", format)
}

func readMatrixMarket(lines *text.Lines) (*Graph, error) {
	r, err := mtx.NewReader(lines)
	switch {
	case err != nil:
		return nil, err
	case r.Rows != r.Cols || r.Rows < 1:
		return nil, fmt.Errorf("the adjacency matrix of a graph is square, not %d × %d", r.Rows, r.Cols)
	case r.Complex || r.Symmetry == mtx.Skew:
		return nil, errors.New("the weights of a graph are real and symmetric, and this matrix is complex or skew")
	}
	g := &Graph{Nodes: r.Rows, Format: MatrixMarket}
	if err := affordNodes(float64(r.Rows)); err != nil {
		return nil, err
	}
	for {
		e, err := r.Next()
		switch weight := real(e.Value); {
		case errors.Is(err, io.ErrUnexpectedEOF):
			return nil, errors.New("there are fewer entries than the header says; the file is cut short")
		case errors.Is(err, io.EOF):
			g.resolveDuplicates(r.Symmetry == mtx.General)
			return g, nil
		case err != nil:
			return nil, err
		case math.IsNaN(weight - weight):
			return nil, text.Line{Number: e.Line}.Errorf("the weight is %v", weight)
		case weight != 0:
			g.add(e.Row, e.Col, weight)
		}
	}
}

func affordNodes(nodes float64) error {
	if nodes > sparse.MaxSize {
		return fmt.Errorf("a graph has at most %d nodes, not %.0f", sparse.MaxSize, nodes)
	}
	const bytesPerNode = 200 // the least that any method takes
	return memory.Afford(bytesPerNode*nodes, fmt.Sprintf("a graph of %.0f nodes", nodes))
}

// asymmetry returns a pair of nodes whose edges weigh differently in the two directions, or −1.
func (g *Graph) asymmetry() (from, to int) {
	w := sparse.Assemble(g.Nodes, g.Nodes, g.From, g.To, g.Weights)
	t := w.T()
	for i := range g.Nodes {
		a, b := w.Row(i), t.Row(i)
		for k := range max(len(a), len(b)) {
			switch {
			case k == len(b) || k < len(a) && a[k] < b[k]:
				return i, int(a[k])
			case k == len(a) || a[k] > b[k]:
				return int(b[k]), i
			case w.Values()[int(w.Starts[i])+k] != t.Values()[int(t.Starts[i])+k]:
				return i, int(a[k])
			}
		}
	}
	return -1, -1
}

// keepOneDirection drops the edges that go down.
func (g *Graph) keepOneDirection() {
	kept := Graph{}
	for e, from := range g.From {
		if from <= g.To[e] {
			kept.add(int(from), int(g.To[e]), g.Weights[e])
		}
	}
	g.From = kept.From
	g.To = kept.To
	g.Weights = kept.Weights
}

// resolveDuplicates notes edges that are listed more than once, whose weights add. But where the
// format allows it and every edge is listed in both directions, each pair is one edge.
func (g *Graph) resolveDuplicates(mayMirror bool) {
	low, high := slices.Clone(g.From), slices.Clone(g.To)
	for e := range low {
		low[e], high[e] = min(low[e], high[e]), max(low[e], high[e])
	}
	p, _ := sparse.Arrange(g.Nodes, g.Nodes, low, high)
	p.Distinct()
	if len(p.Index) == len(low) {
		return
	}
	if from, _ := g.asymmetry(); mayMirror && from < 0 {
		g.keepOneDirection()
		if g.Format == EdgeList {
			g.note("every edge is listed in both directions, and counts once")
		}
		g.resolveDuplicates(false)
		return
	}
	g.note("%d edges join nodes that an earlier edge joins; their weights add", len(low)-len(p.Index))
}
