package solve

import (
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/cgm/maxcut"
	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
	"github.com/matsketch/matsketch/internal/format/graph"
)

type maxcutJob struct {
	*job
	format  *cli.Choice
	columns []string
	dialect cli.DialectFlags
}

func maxcutCommand(shared *job) *cobra.Command {
	j := &maxcutJob{job: shared}
	command := &cobra.Command{
		Use:   "maxcut GRAPH -o OUT.npz",
		Short: "A large cut of a graph, and a bound on the largest",
		Long: `Maximise ¼⟨L, X⟩ subject to diag X = 1 and X ⪰ 0, and round X = V·Vᵀ to a cut.
The array side is ±1 for each node, and y is the dual point of the bound.

The graph is in Gset or METIS form, an adjacency matrix (MatrixMarket, text,
.npy, sparse .npz), or a list of edges "from to [weight]" (text, Arrow,
Parquet). Numbered nodes count from 0 if there is a node 0, and otherwise from
1. Named nodes come back in the array nodes, in the order of side.`,
		Example: `  matsketch solve maxcut G22.txt -o cut.npz
  matsketch solve maxcut mesh.graph --method cgal --rank 10 --tol 0.1 -o cut.npz`,
	}
	j.format = cli.AddChoice(command, "format", "", "of the graph (default: found from it)", "gset", "edges", "mtx", "metis", "matrix")
	command.Flags().StringSliceVar(&j.columns, "columns", nil, "the `NAMES` of an edge's two nodes, and perhaps its weight")
	j.dialect.Register(command)
	return newProblem(shared, command, methodsFor(linearConstraints), j.read)
}

func (j *maxcutJob) read(name string, r io.Reader) (solver[float64], error) {
	g, err := graph.Read(r, graph.Options{Dialect: dialectOf(&j.dialect), Format: j.format.Value, Columns: j.columns})
	if err != nil {
		return nil, err
	}
	problem := &maxcut.Graph{Nodes: g.Nodes, From: g.From, To: g.To, Weights: g.Weights}
	nodes, edges, format, names := g.Nodes, len(g.From), g.Format, g.Names // copied, so that the graph can be freed
	numbering := ""
	if names != nil {
		numbering = " of named nodes"
	} else if format == graph.EdgeList {
		numbering = fmt.Sprint(" of nodes that count from ", g.First)
	}
	j.sayRead(name, g.Layout, "%s and %s, read as %s%s", cli.Counted(nodes, "node"), cli.Counted(edges, "edge"), format, numbering)
	return func(ctx context.Context, options cgm.Options[float64]) (*result, error) {
		s, err := maxcut.Solve(ctx, problem, options)
		if err != nil {
			return nil, err
		}
		res := newResult(s.Report, matrixArray("V", s.V), vectorArray("y", s.Y), vectorArray("side", s.Side))
		if names != nil {
			res.arrays = append(res.arrays, idArray("nodes", names))
		}
		res.keys = map[string]any{"cut": s.Cut, "nodes": nodes, "edges": edges, "format": format}
		res.addSummary("cut %.12g, and none is above the bound", s.Cut)
		return res, nil
	}, nil
}
