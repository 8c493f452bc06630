// Package linop holds real matrices, dense or sparse, as linear operators, and reads them from an .npz.
package linop

import (
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/simd"
	"github.com/matsketch/matsketch/internal/linalg/sparse"
	"github.com/matsketch/matsketch/internal/linalg/vector"
)

// A Matrix multiplies vectors and thin matrices, as package cgm asks.
type Matrix interface {
	MulAdd(dst []float64, alpha float64, x []float64, adjoint bool)
	MulAddThin(dst sparse.Thin, alpha float64, x sparse.Thin, adjoint bool)
	Bytes() float64
}

// Dense holds every entry.
type Dense dense.Matrix[float64]

// panelCols is the number of columns in one task of a product with Mᵀ. A wider panel reads longer
// runs of each row, and a narrower one leaves more tasks for the threads.
const panelCols = 512

// MulAdd computes dst += alpha·M·x, or with Mᵀ.
func (m Dense) MulAdd(dst []float64, alpha float64, x []float64, adjoint bool) {
	if !adjoint {
		vector.Each(m.Rows, m.Cols, func(from, to int) {
			for i := from; i < to; i++ {
				dst[i] += alpha * simd.Active.Dot(x[:m.Cols], m.Data[i*m.Stride:])
			}
		})
		return
	}
	vector.Each((m.Cols+panelCols-1)/panelCols, panelCols*m.Rows, func(from, to int) {
		part := dst[from*panelCols : min(to*panelCols, m.Cols)]
		for i, weight := range x[:m.Rows] {
			if weight != 0 && len(part) > 0 {
				simd.Active.Combine(part, 1, part, alpha*weight, m.Data[i*m.Stride+from*panelCols:], part)
			}
		}
	})
}

// MulAddThin is MulAdd for each column.
func (m Dense) MulAddThin(dst sparse.Thin, alpha float64, x sparse.Thin, adjoint bool) {
	a := dense.Matrix[float64](m)
	switch {
	case x.Stride == 1:
		m.MulAdd(dst.Data, alpha, x.Data, adjoint)
	case adjoint:
		dense.MulAdd(dst, alpha, a.T(), x.N())
	default:
		dense.MulAdd(dst, alpha, a.N(), x.N())
	}
}

// Bytes returns its memory.
func (m Dense) Bytes() float64 { return 8 * float64(len(m.Data)) }

// SetOuter sets the entries to u·vᵀ.
func (m Dense) SetOuter(u, v []float64) {
	vector.Each(m.Rows, m.Cols, func(from, to int) {
		for i := from; i < to; i++ {
			simd.Active.Combine(m.Data[i*m.Stride:][:m.Cols], u[i], v, 0, v, v)
		}
	})
}

// SetProduct sets the entries to U·Vᵀ.
func (m Dense) SetProduct(u, v sparse.Thin) {
	dense.Matrix[float64](m).Zero()
	dense.MulAdd(dense.Matrix[float64](m), 1, u.N(), v.T())
}

// Sparse holds its entries by rows, and again by columns.
type Sparse struct{ ByRow, ByColumn *sparse.Matrix }

func (s Sparse) oriented(adjoint bool) *sparse.Matrix {
	if adjoint {
		return s.ByColumn
	}
	return s.ByRow
}

// MulAdd computes dst += alpha·M·x, or with Mᵀ.
func (s Sparse) MulAdd(dst []float64, alpha float64, x []float64, adjoint bool) {
	s.oriented(adjoint).MulAdd(dst, alpha, x)
}

// MulAddThin is MulAdd for each column.
func (s Sparse) MulAddThin(dst sparse.Thin, alpha float64, x sparse.Thin, adjoint bool) {
	s.oriented(adjoint).MulAddThin(dst, alpha, x)
}

// Bytes returns its memory.
func (s Sparse) Bytes() float64 { return s.ByRow.Bytes() + s.ByColumn.Bytes() }
