package geneig

import (
	"context"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/cgm/internal/frontend"
	"github.com/matsketch/matsketch/internal/linalg/vector"
	"github.com/matsketch/matsketch/sketch"
)

// A Solution is X = V·Vᵀ. Its Bound is Y + Trace·max(0, λ), with λ at least the greatest eigenvalue of C − Y·D.
type Solution struct {
	cgm.Report
	V        sketch.Matrix[float64]
	Y, Trace float64
}

// Solve solves the relaxation with tr X ≤ trace. If that is 0, it raises a limit until the limit does not bind.
func Solve(ctx context.Context, p *Pencil, trace float64, options cgm.Options[float64]) (*Solution, error) {
	result, err := cgm.Solve(ctx, &cgm.Problem[float64]{
		Operator:   &quadraticForm{d: p.D, product: make([]float64, max(0, p.Size))},
		Cost:       p.C,
		Maximize:   true,
		Constraint: cgm.Equal{1},
		Domain:     cgm.BoundedTrace,
		Radius:     trace,
	}, options)
	if err != nil {
		return nil, err
	}
	return &Solution{Report: result.Report, V: frontend.GramFactor(result), Y: result.Y[0], Trace: result.Radius}, nil
}

// A quadraticForm measures ⟨D, X⟩. It is also the last matrix that Adjoint gave.
type quadraticForm struct {
	d       cgm.Linear[float64]
	weight  float64
	product []float64
}

func (q *quadraticForm) Dims() (rows, cols, measurements int) {
	return len(q.product), len(q.product), 1
}

func (q *quadraticForm) Measure(z, u, _ []float64) {
	clear(q.product)
	q.d.MulAdd(q.product, 1, u, false)
	z[0] = vector.Dot(u, q.product)
}

func (q *quadraticForm) Adjoint(y []float64) cgm.Linear[float64] {
	q.weight = y[0]
	return q
}

func (q *quadraticForm) MulAdd(dst []float64, alpha float64, x []float64, _ bool) {
	q.d.MulAdd(dst, alpha*q.weight, x, false)
}
