package cluster

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/cgm/internal/pose"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/vector"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/sketch"
)

// A Solution gives each point a label from 0, in the order in which the clusters first appear.
// Its Report is that of the relaxation's X = U·diag(S)·Uᵀ.
type Solution struct {
	cgm.Report
	Labels []int
	// Inertia is the sum of the squared distances from the points to the means of their
	// clusters. No clustering has less than half the Bound.
	Inertia float64
	U       sketch.Matrix[float64]
	S       []float64
}

// Solve puts points, one a row, into some clusters. The default tolerance is 1e-2, and a sketch has twice their rank.
func Solve(ctx context.Context, points sketch.Matrix[float64], clusters int, options cgm.Options[float64]) (*Solution, error) {
	p, n := dense.Matrix[float64](points).Clone(), points.Rows
	if at := slices.IndexFunc(p.Data, func(x float64) bool { return math.IsNaN(x - x) }); at >= 0 {
		return nil, fmt.Errorf("point %d: coordinate %d is %v", at/p.Cols, at%p.Cols, p.Data[at])
	}
	if clusters < 1 || clusters > n || p.Cols < 1 {
		return nil, fmt.Errorf("%w: %d points of %d coordinates cannot form %d clusters", cgm.ErrOptions, n, p.Cols, clusters)
	}
	const leastVectors = 12 // of measurements, for any method
	if need, limit := memory.Size(leastVectors*4*float64(n)*float64(n)), cmp.Or(memory.Size(options.Memory), memory.Limit()); need > limit {
		return nil, fmt.Errorf("%w: with a constraint for each pair of its %d points the relaxation takes %v, and the limit is %v", cgm.ErrWhole, n, need, limit)
	}
	centre(p)
	if options.Tol = cmp.Or(options.Tol, 1e-2); options.Store == cgm.Sketch || pose.TakesDefaultStore(options) {
		options.Rank = cmp.Or(options.Rank, 2*clusters)
	}
	operator := newTriangle(n)
	result, err := cgm.Solve(ctx, &cgm.Problem[float64]{
		Operator: operator, Cost: newDistances(p), Constraint: operator.limits(), Domain: cgm.FixedTrace, Radius: float64(clusters),
	}, options)
	if err != nil {
		return nil, err
	}
	u := dense.Matrix[float64](result.U)
	weighted := u.Clone()
	weighted.ScaleColumns(result.S)
	labels := round(dense.Product(weighted.N(), dense.Product(u.T(), p.N()).N()), p, clusters, options.Seed)
	return &Solution{result.Report, labels, inertia(p, labels, clusters), result.U, result.S}, nil
}

// centre moves the points' mean to 0, which keeps their distances from being lost in rounding.
func centre(p dense.Matrix[float64]) {
	mean := means(p, make([]int, p.Rows), 1).Row(0)
	for i := range p.Rows {
		vector.Combine(p.Row(i), 1, p.Row(i), -1, mean)
	}
}
