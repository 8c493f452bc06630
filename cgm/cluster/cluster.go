package cluster

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/cgm/internal/frontend"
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

const (
	// defaultTol is loose, because rounding gives the same labels long before X is accurate.
	defaultTol = 1e-2
	// sketchRankPerCluster leaves room for an X that is not yet of the clusters' rank, at the cost of memory.
	sketchRankPerCluster = 2
	// minBytesPerEntry is the least that any method takes for each of the n² entries of X:
	// twelve vectors of measurements, each with half the entries.
	minBytesPerEntry = 12 * 4
)

// Solve puts points, one a row, into some clusters. The default tolerance is 1e-2, and a sketch has twice their rank.
func Solve(ctx context.Context, points sketch.Matrix[float64], clusters int, options cgm.Options[float64]) (*Solution, error) {
	p := dense.Matrix[float64](points).Clone()
	if err := check(p, clusters, options.Memory); err != nil {
		return nil, err
	}
	centre(p)
	options.Tol = cmp.Or(options.Tol, defaultTol)
	if options.Store == cgm.Sketch || frontend.UsesDefaultStore(options) {
		options.Rank = cmp.Or(options.Rank, sketchRankPerCluster*clusters)
	}
	constraints := newOperator(p.Rows)
	result, err := cgm.Solve(ctx, &cgm.Problem[float64]{
		Operator:   constraints,
		Constraint: constraints.bounds(),
		Cost:       newDistances(p),
		Domain:     cgm.FixedTrace,
		Radius:     float64(clusters),
	}, options)
	if err != nil {
		return nil, err
	}
	labels := round(denoise(p, result), p, clusters, options.Seed)
	return &Solution{Report: result.Report, Labels: labels, Inertia: inertia(p, labels, clusters), U: result.U, S: result.S}, nil
}

// check refuses points that are not finite, too few for the clusters, or too many for the memory.
func check(p dense.Matrix[float64], clusters int, bytes int64) error {
	n := p.Rows
	if at := slices.IndexFunc(p.Data, func(x float64) bool { return math.IsNaN(x - x) }); at >= 0 {
		return fmt.Errorf("point %d: coordinate %d is %v", at/p.Cols, at%p.Cols, p.Data[at])
	}
	if clusters < 1 || clusters > n || p.Cols < 1 {
		return fmt.Errorf("%w: %d points of %d coordinates cannot form %d clusters", cgm.ErrOptions, n, p.Cols, clusters)
	}
	need := memory.Size(minBytesPerEntry * float64(n) * float64(n))
	limit := cmp.Or(memory.Size(bytes), memory.Limit())
	if need > limit {
		return fmt.Errorf("%w: with a constraint for each pair of its %d points the relaxation takes %v, and the limit is %v", cgm.ErrWhole, n, need, limit)
	}
	return nil
}

// denoise returns X·P, as (U·diag(S))·(Uᵀ·P).
func denoise(p dense.Matrix[float64], x *cgm.Result[float64]) dense.Matrix[float64] {
	u := dense.Matrix[float64](x.U)
	weighted := u.Clone()
	weighted.ScaleColumns(x.S)
	coordinates := dense.Product(u.T(), p.N())
	return dense.Product(weighted.N(), coordinates.N())
}

// centre moves the points' mean to 0, which keeps their distances from being lost in rounding.
func centre(p dense.Matrix[float64]) {
	mean := means(p, make([]int, p.Rows), 1).Row(0)
	for i := range p.Rows {
		vector.Combine(p.Row(i), 1, p.Row(i), -1, mean)
	}
}
