package solve

import (
	"context"
	"io"

	"github.com/spf13/cobra"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/cgm/maxcut"
	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
)

func maxcutCommand(j *solveJob) *cobra.Command {
	command := &cobra.Command{
		Use:   "maxcut GRAPH -o OUT.npz",
		Short: "A large cut of a graph, and a bound on the largest",
		Long: `Maximise ¼⟨L, X⟩ subject to diag X = 1 and X ⪰ 0, and round X = V·Vᵀ to a cut. The array
side is ±1 for each node, and y is the dual point that gives the bound.

The graph is in Gset, MatrixMarket or METIS form, or a list of edges "from to [weight]"
whose nodes count from 0 if there is a node 0, and otherwise from 1.`,
		Example: `  matsketch solve maxcut G22.txt -o cut.npz
  matsketch solve maxcut mesh.graph --method cgal --rank 10 --tol 1e-1 -o cut.npz`,
	}
	format := cli.AddChoice(command, "format", "", "of the graph (default: found from it)", "gset", "edges", "mtx", "metis")
	command.RunE = func(command *cobra.Command, args []string) error {
		return solve(j, command, args, func(name string, r io.Reader) (solver[float64], error) {
			g, err := maxcut.Read(r, format.Value)
			if err != nil {
				return nil, err
			}
			nodes, edges, format := g.Nodes, len(g.From), g.Format
			j.Say("%s: %s and %s, read as %s", name, cli.Counted(nodes, "node"), cli.Counted(edges, "edge"), format)
			for _, note := range g.Notes {
				j.Warn(name + ": " + note)
			}
			return func(ctx context.Context, o cgm.Options[float64]) (*answer, error) {
				s, err := maxcut.Solve(ctx, g, o)
				if err != nil {
					return nil, err
				}
				a := newAnswer(s.Report, matrixArray("V", s.V), vectorArray("y", s.Y), vectorArray("side", s.Side))
				a.keys = map[string]any{"cut": s.Cut, "nodes": nodes, "edges": edges, "format": format}
				a.tell("cut %.12g, and none is above the bound", s.Cut)
				return a, nil
			}, nil
		})
	}
	return command
}
