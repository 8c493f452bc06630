package cgm

import (
	"context"
	"testing"

	"github.com/matsketch/matsketch/cgm/internal/methodtest"
	"github.com/matsketch/matsketch/cgm/internal/model"
	"github.com/matsketch/matsketch/internal/reference"
	"github.com/matsketch/matsketch/sketch"
)

// operator is one of package methodtest, as a user would give it.
type operator[T sketch.Scalar] struct {
	model.Operator[T]
	adjoint func([]float64) model.Linear[T]
}

func (o operator[T]) Adjoint(y []float64) Linear[T] { return o.adjoint(y) }

type diagonalOperator[T sketch.Scalar] struct {
	operator[T]
	model.DiagonalOperator
}

func everyEntry(rows, cols int) Operator[float64] {
	entries := methodtest.Entries[float64]{Rows: rows, Cols: cols}
	return operator[float64]{entries, entries.Adjoint}
}

func diagonal(n int) Operator[float64] {
	d := make(methodtest.Diagonal[float64], n)
	return operator[float64]{d, d.Adjoint}
}

func public[T sketch.Scalar](p *model.Problem[T]) *Problem[T] {
	o := operator[T]{p.Operator, p.Adjoint}
	q := &Problem[T]{Operator: o, Cost: p.Cost, Domain: Domain(p.Domain), Radius: p.Radius, Maximize: p.Maximize}
	if d, ok := p.Operator.(model.DiagonalOperator); ok {
		q.Operator = diagonalOperator[T]{o, d}
	}
	if b, ok := p.Loss.(methodtest.Squared); ok {
		q.Loss = Squared(b)
	}
	if b, ok := p.Constraint.(model.Equal); ok {
		q.Constraint = Equal(b)
	}
	return q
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
