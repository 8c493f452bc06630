package cluster_test

import (
	"context"
	"fmt"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/cgm/cluster"
	"github.com/matsketch/matsketch/sketch"
)

func Example() {
	points := sketch.NewMatrix(6, 1, []float64{0, 1, 10, 11, 20, 21})
	s, err := cluster.Solve(context.Background(), points, 3, cgm.Options[float64]{Tol: 1e-4})
	fmt.Printf("%v have the inertia %.2f, and none is below %.2f %v\n", s.Labels, s.Inertia, s.Bound/2, err)
	// Output: [0 0 1 1 2 2] have the inertia 1.50, and none is below 1.50 <nil>
}
