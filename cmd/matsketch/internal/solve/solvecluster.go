package solve

import (
	"context"
	"io"

	"github.com/spf13/cobra"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/cgm/cluster"
	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
)

func clusterCommand(j *solveJob) *cobra.Command {
	command := &cobra.Command{
		Use:   "cluster POINTS --clusters K -o OUT.npz",
		Short: "Clusters of points, with a bound on the best k-means can do",
		Long: `Solve the semidefinite relaxation of k-means for points that come one a row, and round it to labels.

There is a constraint for every pair of points, so the memory grows with the square of their number.`,
		Example: `  matsketch solve cluster features.npy --clusters 10 -o labels.npz`,
	}
	var reading denseFlags
	clusters := command.Flags().Int("clusters", 0, "the number `K` of clusters")
	_ = command.MarkFlagRequired("clusters") // the flag exists
	reading.add(command)
	command.RunE = func(command *cobra.Command, args []string) error {
		if err := cli.Positive(command.Flags(), "clusters"); err != nil {
			return err
		}
		return solve(j, command, args, func(name string, r io.Reader) (solver[float64], error) {
			points, _, err := reading.read(j.App, name, r, 0)
			if err != nil {
				return nil, err
			}
			j.Say("%s: %s of %s, with a constraint for each pair", name, cli.Counted(points.Rows, "point"), cli.Counted(points.Cols, "coordinate"))
			return func(ctx context.Context, o cgm.Options[float64]) (*answer, error) {
				s, err := cluster.Solve(ctx, points, *clusters, o)
				if err != nil {
					return nil, cli.Placed(name, err)
				}
				labels := make([]int64, len(s.Labels))
				for i, label := range s.Labels {
					labels[i] = int64(label)
				}
				a := newAnswer(s.Report, vectorArray("labels", labels), matrixArray("U", s.U), vectorArray("S", s.S))
				a.keys["inertia"] = s.Inertia
				a.tell("the squared distances to the clusters' means add up to %.6g, and no clustering has less than %.6g", s.Inertia, max(0, s.Bound/2))
				return a, nil
			}, nil
		})
	}
	return command
}
