// Package operatortest checks the real operators of the ready-made problems against dense definitions.
package operatortest

import (
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/internal/linalg/sparse"
	"github.com/matsketch/matsketch/internal/reference"
)

// A Matrix is dense, and held row by row.
type Matrix = reference.Matrix[float64]

const (
	tolerance = 1e-10
	thinCols  = 3 // not a multiple of the kernels' step, so that thin matrices have padding
)

// Check compares the products of an operator and of its adjoint with the map A that measure
// defines. If symmetric is set, measure is given only symmetric matrices.
func Check(t *testing.T, operator cgm.Operator[float64], symmetric bool, measure func(x Matrix) []float64) {
	t.Helper()
	r := reference.Rand(1)
	rows, cols, d := operator.Dims()
	u, v := reference.Normal[float64](r, rows, thinCols), reference.Normal[float64](r, cols, thinCols)
	if symmetric {
		v = u
	}
	z := reference.Normal[float64](r, d, 1).Data // must be overwritten
	operator.Measure(z, column(u).Data, column(v).Data)
	compare(t, "Measure", z, measure(outer(column(u), column(v))))
	if thin, ok := operator.(interface {
		MeasureThin(z []float64, u, v sparse.Thin)
	}); ok {
		thin.MeasureThin(z, toThin(u), toThin(v))
		compare(t, "MeasureThin", z, measure(outer(u, v)))
	}
	for range 2 { // the second adjoint reuses the memory of the first
		y := reference.Normal[float64](r, d, 1).Data
		adjoint := reference.Build(rows, cols, func(i, j int) float64 { // ⟨A*(y), E⟩ = y·A(E)
			e := reference.Zeros[float64](rows, cols)
			e.Data[i*cols+j] = 1
			if symmetric {
				e.Data[i*cols+j] = 0.5
				e.Data[j*cols+i] += 0.5
			}
			return floats.Dot(y, measure(e))
		})
		CheckLinear(t, operator.Adjoint(y), adjoint, symmetric)
	}
}

// CheckLinear compares the products of m, and unless it is symmetric those of its transpose, with a dense matrix.
func CheckLinear(t *testing.T, m cgm.Linear[float64], want Matrix, symmetric bool) {
	t.Helper()
	checkProducts(t, m, want, false)
	if !symmetric {
		checkProducts(t, m, reference.Transpose(want), true)
	}
}

func checkProducts(t *testing.T, m cgm.Linear[float64], a Matrix, adjoint bool) {
	t.Helper()
	const alpha = -1.5
	r := reference.Rand(2)
	x, start := reference.Normal[float64](r, a.Cols, thinCols), reference.Normal[float64](r, a.Rows, thinCols)
	want := reference.Combine(1, start, alpha, reference.Mul(a, x))
	got := column(start).Data
	m.MulAdd(got, alpha, column(x).Data, adjoint)
	compare(t, "MulAdd", got, column(want).Data)
	type thinLinear interface {
		MulAddThin(dst sparse.Thin, alpha float64, x sparse.Thin, adjoint bool)
	}
	if thin, ok := m.(thinLinear); ok {
		dst := toThin(start)
		thin.MulAddThin(dst, alpha, toThin(x), adjoint)
		compare(t, "MulAddThin", dst.Data, toThin(want).Data)
	}
}

func outer(u, v Matrix) Matrix { return reference.Mul(u, reference.Transpose(v)) }

// column returns a copy of the first column.
func column(a Matrix) Matrix {
	return reference.Build(a.Rows, 1, func(i, _ int) float64 { return a.Data[i*a.Stride] })
}

func toThin(a Matrix) sparse.Thin {
	thin := sparse.NewThin[float64](a.Rows, a.Cols)
	for i := range a.Rows {
		copy(thin.Row(i), a.Data[i*a.Stride:])
	}
	return thin
}

func compare(t *testing.T, what string, got, want []float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s gives %d values, want %d", what, len(got), len(want))
	}
	if distance := floats.Distance(got, want, 2); !(distance <= tolerance*floats.Norm(want, 2)) {
		t.Errorf("%s is off by %g", what, distance)
	}
}
