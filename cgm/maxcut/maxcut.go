package maxcut

import (
	"context"
	"slices"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/cgm/internal/entries"
	"github.com/matsketch/matsketch/cgm/internal/frontend"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/sketch"
)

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
		Operator:   entries.NewDiagonal(n),
		Constraint: cgm.Equal(slices.Repeat([]float64{1}, n)),
		Cost:       cost,
		Maximize:   true,
		Domain:     cgm.FixedTrace,
		Radius:     float64(n),
	}, options)
	if err != nil {
		return nil, err
	}
	s := &Solution{Report: result.Report, V: frontend.GramFactor(result), Y: result.Y}
	s.Side, s.Cut = round(cost.Off, dense.Matrix[float64](s.V), options.Seed)
	return s, nil
}
