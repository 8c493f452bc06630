package solve

import (
	"context"
	"io"

	"github.com/spf13/cobra"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/cgm/cluster"
	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
)

type clusterJob struct {
	*job
	clusters int
	input    matrixFlags
}

func clusterCommand(shared *job) *cobra.Command {
	j := &clusterJob{job: shared}
	command := &cobra.Command{
		Use:   "cluster POINTS --clusters K -o OUT.npz",
		Short: "Clusters of points, with a bound on the best k-means can do",
		Long: `Solve the semidefinite relaxation of k-means for points that come one a row, and
round it to labels.

There is a constraint for every pair of points, so the memory grows with the
square of their number.`,
		Example: `  matsketch solve cluster features.npy --clusters 10 -o labels.npz`,
		PreRunE: func(command *cobra.Command, _ []string) error { return cli.Positive(command.Flags(), "clusters") },
	}
	command.Flags().IntVar(&j.clusters, "clusters", 0, "the number `K` of clusters")
	_ = command.MarkFlagRequired("clusters") // the flag exists
	j.input.register(command)
	return newProblem(shared, command, methodsFor(linearConstraints), j.read)
}

func (j *clusterJob) read(name string, r io.Reader) (solver[float64], error) {
	points, err := j.input.read(j.App, name, r, 0)
	if err != nil {
		return nil, err
	}
	j.sayRead(name, matrixLayout(points), "%s of %s, with a constraint for each pair", cli.Counted(points.Rows, "point"), cli.Counted(points.Cols, "coordinate"))
	return func(ctx context.Context, options cgm.Options[float64]) (*result, error) {
		s, err := cluster.Solve(ctx, points.Matrix, j.clusters, options)
		if err != nil {
			return nil, cli.Placed(name, err)
		}
		return clusterResult(s), nil
	}, nil
}

func clusterResult(s *cluster.Solution) *result {
	labels := make([]int64, len(s.Labels))
	for i, label := range s.Labels {
		labels[i] = int64(label)
	}
	res := newResult(s.Report, vectorArray("labels", labels), matrixArray("U", s.U), vectorArray("S", s.S))
	res.keys["inertia"] = s.Inertia
	leastInertia := max(0, s.Bound/2) // the objective counts each pair of points twice
	res.addSummary("the squared distances to the clusters' means add up to %.6g, and no clustering has less than %.6g", s.Inertia, leastInertia)
	return res
}
