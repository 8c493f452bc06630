package maxcut

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/cgm/internal/entries"
	"github.com/matsketch/matsketch/cgm/internal/pose"
	"github.com/matsketch/matsketch/internal/format/graph"
	"github.com/matsketch/matsketch/internal/format/text"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/sparse"
	"github.com/matsketch/matsketch/internal/sys/source"
	"github.com/matsketch/matsketch/sketch"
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
}

// Read reads a graph, which may be compressed. The format is "gset", "edges", "mtx" or
// "metis", or "" for the one that the content shows.
func Read(r io.Reader, format string) (*Graph, error) {
	src, err := source.New(r, nil).Decompressed()
	if err != nil {
		return nil, err
	}
	lines, err := text.Open(src)
	if err != nil {
		return nil, err
	}
	g, err := graph.Read(lines, format)
	return (*Graph)(g), err
}

// A Solution is X = V·Vᵀ, and a cut. With λ at least the greatest eigenvalue of
// ¼L − diag(Y), the Bound is ΣY + nλ.
type Solution struct {
	cgm.Report
	V    sketch.Matrix[float64]
	Y    []float64
	Side []int64 // ±1 for each node
	Cut  float64 // the weight of the edges between the sides
}

// Solve solves the relaxation, and rounds it.
func Solve(ctx context.Context, g *Graph, options cgm.Options[float64]) (*Solution, error) {
	cost, err := g.quarterLaplacian()
	if err != nil {
		return nil, err
	}
	n := g.Nodes
	result, err := cgm.Solve(ctx, &cgm.Problem[float64]{
		Operator: entries.NewDiagonal(n), Constraint: cgm.Equal(slices.Repeat([]float64{1}, n)),
		Cost: cost, Maximize: true, Domain: cgm.FixedTrace, Radius: float64(n),
	}, options)
	if err != nil {
		return nil, err
	}
	s := &Solution{Report: result.Report, V: pose.Root(result), Y: result.Y}
	s.Side, s.Cut = round(cost.Off, dense.Matrix[float64](s.V), options.Seed)
	return s, nil
}

func (g *Graph) quarterLaplacian() (*sparse.Symmetric, error) {
	m := len(g.From)
	if g.Nodes < 1 || g.Nodes > sparse.MaxSize || len(g.To) != m || len(g.Weights) != m || 2*m > sparse.MaxSize {
		return nil, fmt.Errorf("%w: a graph needs a node, and as many From as To and Weights", cgm.ErrOptions)
	}
	i, j, values, degrees := make([]int32, 0, 2*m), make([]int32, 0, 2*m), make([]float64, 0, 2*m), make([]float64, g.Nodes)
	for e, weight := range g.Weights {
		from, to := g.From[e], g.To[e]
		if min(from, to) < 0 || int(max(from, to)) >= g.Nodes || math.IsNaN(0*weight) {
			return nil, fmt.Errorf("%w: edge %d, from %d to %d with weight %g, is out of range", cgm.ErrOptions, e, from, to, weight)
		} else if from != to {
			i, j, values = append(i, from, to), append(j, to, from), append(values, -weight/4, -weight/4)
			degrees[from] += weight / 4
			degrees[to] += weight / 4
		}
	}
	return &sparse.Symmetric{Diagonal: degrees, Off: sparse.Assemble(g.Nodes, g.Nodes, i, j, values)}, nil
}
