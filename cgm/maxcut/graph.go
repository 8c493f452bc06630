package maxcut

import (
	"fmt"
	"io"
	"math"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/internal/format/graph"
	"github.com/matsketch/matsketch/internal/linalg/sparse"
	"github.com/matsketch/matsketch/internal/sys/memory"
)

// A Graph has an edge for each From, To and Weight, with nodes counted from 0. Weights may be
// negative, edges between the same nodes add, and an edge from a node to itself is never cut.
type Graph struct {
	Nodes    int
	From, To []int32
	Weights  []float64

	// Format is that of the file, and Notes tell of choices that were made in reading it.
	Format string
	Notes  []string

	// Names has the name of each node, if the file does not number them.
	Names []string
}

// Read reads a graph, which may be compressed. The format is "gset", "edges", "mtx", "metis" or
// "matrix", or "" for the one that the content shows. Edges may also be a table in Arrow or
// Parquet, and a matrix an .npy array or a sparse .npz.
func Read(r io.Reader, format string) (*Graph, error) {
	g, err := graph.Read(r, graph.Options{Format: format})
	if err != nil {
		return nil, err
	}
	return &Graph{Nodes: g.Nodes, From: g.From, To: g.To, Weights: g.Weights, Format: g.Format, Notes: g.Notes, Names: g.Names}, nil
}

// quarterLaplacian checks the graph, and returns ¼L = ¼(diag(W·1) − W) for its weights W.
func (g *Graph) quarterLaplacian() (*sparse.Symmetric, error) {
	m := len(g.From)
	if g.Nodes < 1 || g.Nodes > sparse.MaxSize || len(g.To) != m || len(g.Weights) != m || 2*m > sparse.MaxSize {
		return nil, fmt.Errorf("%w: a graph needs a node, and as many From as To and Weights", cgm.ErrOptions)
	}
	i, j := memory.Make[int32](2 * m)[:0], memory.Make[int32](2 * m)[:0]
	values := memory.Make[float64](2 * m)[:0]
	degrees := make([]float64, g.Nodes)
	for e, weight := range g.Weights {
		from, to := g.From[e], g.To[e]
		if min(from, to) < 0 || int(max(from, to)) >= g.Nodes || math.IsNaN(0*weight) {
			return nil, fmt.Errorf("%w: edge %d, from %d to %d with weight %g, is out of range", cgm.ErrOptions, e, from, to, weight)
		}
		if from != to {
			i = append(i, from, to)
			j = append(j, to, from)
			values = append(values, -weight/4, -weight/4)
			degrees[from] += weight / 4
			degrees[to] += weight / 4
		}
	}
	return &sparse.Symmetric{Diagonal: degrees, Off: sparse.Assemble(g.Nodes, g.Nodes, i, j, values)}, nil
}
