package prox

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/matsketch/matsketch/cgm/internal/model"
	"github.com/matsketch/matsketch/internal/linalg/dense"
)

// A Norm is the sum of some sizes of x. Its dual is the largest of them.
type Norm interface {
	check(n int) error
	// split returns the sizes, and a function that sets dst to x with others. dst may be x.
	split(x []float64) (sizes []float64, rebuild func(dst, sizes []float64))
}

func value(n Norm, x []float64) float64 {
	sizes, _ := n.split(x)
	return floats.Sum(sizes)
}

func dualValue(n Norm, x []float64) float64 {
	sizes, _ := n.split(x)
	return slices.Max(sizes)
}

// l1Norm is the ℓ₁ norm.
type l1Norm struct{}

func (l1Norm) check(int) error { return nil }

func (l1Norm) split(x []float64) ([]float64, func(dst, sizes []float64)) {
	sizes := make([]float64, len(x))
	for i, value := range x {
		sizes[i] = math.Abs(value)
	}
	return sizes, func(dst, sizes []float64) {
		for i, size := range sizes {
			dst[i] = math.Copysign(size, x[i]) + 0
		}
	}
}

// Groups is the sum of the Euclidean lengths of groups. It gives each coordinate the number of its group.
type Groups []int

func (g Groups) check(n int) error {
	if len(g) != n || slices.Min(g) < 0 || slices.Max(g) > n {
		return model.Invalid("the groups need a number from 0 to %d for each of the %[1]d columns, and there are %d", n, len(g))
	}
	return nil
}

func (g Groups) split(x []float64) ([]float64, func(dst, sizes []float64)) {
	lengths := make([]float64, slices.Max(g)+1)
	for i, group := range g {
		lengths[group] += x[i] * x[i]
	}
	for group, square := range lengths {
		lengths[group] = math.Sqrt(square)
	}
	return slices.Clone(lengths), func(dst, sizes []float64) {
		for i, group := range g {
			if sizes[group] == 0 {
				dst[i] = 0
			} else {
				dst[i] = x[i] / lengths[group] * sizes[group]
			}
		}
	}
}

// Nuclear is the sum of the singular values of x as a matrix, row by row.
type Nuclear struct{ Rows, Cols int }

func (m Nuclear) check(n int) error {
	if m.Rows < 1 || n%m.Rows != 0 || m.Cols != n/m.Rows {
		return model.Invalid("a matrix of %d × %d does not have an entry for each of the %d columns", m.Rows, m.Cols, n)
	}
	return nil
}

func (m Nuclear) of(x []float64) dense.Matrix[float64] {
	return dense.Matrix[float64]{Rows: m.Rows, Cols: m.Cols, Data: x, Stride: m.Cols}
}

func (m Nuclear) split(x []float64) ([]float64, func(dst, sizes []float64)) {
	if sum := floats.Norm(x, 1); math.IsNaN(0 * sum) { // it has no SVD, and the run ends on that
		return []float64{sum}, func(_, _ []float64) {}
	}
	u, s, v := dense.SVD(m.of(x).Clone())
	return s, func(dst, sizes []float64) {
		scaled := u.Clone()
		scaled.ScaleColumns(sizes)
		clear(dst)
		dense.MulAdd(m.of(dst), 1, scaled.N(), v.T())
	}
}
