// Package graph reads weighted undirected graphs: Gset, METIS, edge lists and adjacency matrices.
package graph

import (
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/matsketch/matsketch/internal/format/mtx"
	"github.com/matsketch/matsketch/internal/format/npy"
	"github.com/matsketch/matsketch/internal/format/table"
	"github.com/matsketch/matsketch/internal/format/text"
	"github.com/matsketch/matsketch/internal/format/triples"
	"github.com/matsketch/matsketch/internal/linalg/sparse"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/internal/sys/source"
)

// The formats.
const (
	Gset         = "gset"  // a line "nodes edges", then "from to [weight]", from 1
	EdgeList     = "edges" // lines "from to [weight]", from 0 if there is a 0 and otherwise from 1
	MatrixMarket = "mtx"
	METIS        = "metis"  // a header, then each node's neighbours
	Matrix       = "matrix" // an adjacency matrix, as text, an .npy array or a sparse .npz
)

// ErrFormat is wrapped by the error for a graph that is as likely in one format as in another.
var ErrFormat = errors.New("the format is in doubt")

var errNoGraph = errors.New("it has no line of numbers, so it is not a graph")

// Options say how a graph is written. What is zero is found from the content.
type Options struct {
	text.Dialect
	Format  string
	Columns []string // the names of an edge list's two nodes, and perhaps its weight
}

// A Graph has an edge for each From, To and Weight. Nodes count from 0.
type Graph struct {
	Nodes    int
	From, To []int32
	Weights  []float64

	Names []string // of the nodes, unless they are numbered
	First int      // the number that the input gives node 0

	Format string
	triples.Layout
}

func (g *Graph) add(from, to int, weight float64) {
	g.From = append(g.From, int32(from))
	g.To = append(g.To, int32(to))
	g.Weights = append(g.Weights, weight)
}

func (g *Graph) note(format string, args ...any) {
	g.Notes = append(g.Notes, fmt.Sprintf(format, args...))
}

// Read reads a graph, which may be compressed.
func Read(r io.Reader, o Options) (*Graph, error) {
	src, err := source.New(r, nil).Decompressed()
	switch {
	case err != nil:
		return nil, err
	case src.HasPrefix(npy.Magic):
		return readArray(src, o.Format)
	case src.HasPrefix(npy.ArchiveMagic):
		return readSparse(src)
	case triples.IsColumnar(src):
		return readColumnar(src, o)
	}
	lines, err := text.Open(src)
	switch {
	case err != nil:
		return nil, err
	case o.Format == MatrixMarket || (o.Format == "" || o.Format == Matrix) && mtx.Recognise(lines):
		return readMatrixMarket(lines)
	}
	return readText(lines, o)
}

// readColumnar reads a table of edges in Arrow or Parquet.
func readColumnar(src *source.Reader, o Options) (g *Graph, err error) {
	if o.Format != "" && o.Format != EdgeList {
		return nil, fmt.Errorf("a table in Arrow or Parquet is read as edges, not as %s; save a matrix as .npy or as a sparse .npz", o.Format)
	}
	t := newNumbers()
	t.layout, err = triples.Read(src, triples.Options{Columns: o.Columns, Edges: true}, t.addEdge)
	format := o.Format
	if _, isPair := table.FindTriple(t.layout.Used); isPair || o.Columns != nil || len(t.layout.Used) < maxEdgeWidth {
		format = EdgeList
	}
	t.headless = true
	g, err = t.graphAfter(err, format)
	if errors.Is(err, triples.ErrColumns) {
		err = fmt.Errorf("it is read as edges (save an adjacency matrix as .npy or CSV): %w", err)
	}
	return g, err
}

func readMatrixMarket(lines *text.Lines) (*Graph, error) {
	r, err := mtx.NewReader(lines)
	switch {
	case err != nil:
		return nil, err
	case r.Complex || r.Symmetry == mtx.Skew:
		return nil, errors.New("the weights of a graph are real and symmetric, and this matrix is complex or skew")
	}
	g := &Graph{Nodes: r.Rows, First: 1, Format: MatrixMarket}
	if err := checkAdjacency(r.Rows, r.Cols); err != nil {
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
