package cgm

import (
	"context"
	"testing"

	"github.com/matsketch/matsketch/cgm/internal/methodtest"
	"github.com/matsketch/matsketch/cgm/internal/model"
	"github.com/matsketch/matsketch/internal/reference"
	"github.com/matsketch/matsketch/sketch"
)

func public[T sketch.Scalar](p *model.Problem[T]) *Problem[T] {
	return &Problem[T]{Operator: p.Operator, Cost: p.Cost, Loss: p.Loss, Constraint: p.Constraint, Domain: Domain(p.Domain), Radius: p.Radius, Maximize: p.Maximize}
}

func nearest[T sketch.Scalar](domain Domain, rows, cols int) (*Problem[T], reference.Matrix[T], float64) {
	p, want, optimum := methodtest.Nearest[T](model.Domain(domain), rows, cols)
	return public(p), want, optimum
}

func cycle[T sketch.Scalar](n int, weight float64) (*Problem[T], float64) {
	p, optimum := methodtest.Cycle[T](n, weight)
	return public(p), optimum
}

func mustSolve[T sketch.Scalar](t *testing.T, p *Problem[T], o Options[T]) *Result[T] {
	t.Helper()
	result, err := Solve(context.Background(), p, o)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func (r *Result[T]) matrix() reference.Matrix[T] { return reference.Compose[T](r.U, r.S, r.V) }

func bothFields(t *testing.T, onReal, onComplex func(*testing.T)) {
	t.Run("real", onReal)
	t.Run("complex", onComplex)
}
