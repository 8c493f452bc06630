package solve

import (
	"context"
	"io"

	"github.com/spf13/cobra"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/cgm/maxcut"
	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
)

type maxcutJob struct {
	*job
	format *cli.Choice
}

func maxcutCommand(shared *job) *cobra.Command {
	j := &maxcutJob{job: shared}
	command := &cobra.Command{
		Use:   "maxcut GRAPH -o OUT.npz",
		Short: "A large cut of a graph, and a bound on the largest",
		Long: `Maximise ¼⟨L, X⟩ subject to diag X = 1 and X ⪰ 0, and round X = V·Vᵀ to a cut.
The array side is ±1 for each node, and y is the dual point of the bound.

The graph is in Gset, MatrixMarket or METIS form, or a list of edges
"from to [weight]" whose nodes count from 0 if there is a node 0, and otherwise
from 1.`,
		Example: `  matsketch solve maxcut G22.txt -o cut.npz
  matsketch solve maxcut mesh.graph --method cgal --rank 10 --tol 0.1 -o cut.npz`,
	}
	j.format = cli.AddChoice(command, "format", "", "of the graph (default: found from it)", "gset", "edges", "mtx", "metis")
	return newProblem(shared, command, methodsFor(linearConstraints), j.read)
}

func (j *maxcutJob) read(name string, r io.Reader) (solver[float64], error) {
	graph, err := maxcut.Read(r, j.format.Value)
	if err != nil {
		return nil, err
	}
	nodes, edges, format := graph.Nodes, len(graph.From), graph.Format // copied, so that the graph can be freed
	j.Say("%s: %s and %s, read as %s", name, cli.Counted(nodes, "node"), cli.Counted(edges, "edge"), format)
	for _, note := range graph.Notes {
		j.Warn(name + ": " + note)
	}
	return func(ctx context.Context, options cgm.Options[float64]) (*result, error) {
		s, err := maxcut.Solve(ctx, graph, options)
		if err != nil {
			return nil, err
		}
		res := newResult(s.Report, matrixArray("V", s.V), vectorArray("y", s.Y), vectorArray("side", s.Side))
		res.keys = map[string]any{"cut": s.Cut, "nodes": nodes, "edges": edges, "format": format}
		res.addSummary("cut %.12g, and none is above the bound", s.Cut)
		return res, nil
	}, nil
}
