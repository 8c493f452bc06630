package factored

import (
	"github.com/matsketch/matsketch/cgm/internal/model"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/vector"
	"github.com/matsketch/matsketch/internal/sys/memory"
)

// The operators and matrices of the ready-made problems multiply whole thin matrices, as package sparse
// lays them out. Others are asked column by column.
type (
	thinOperator[T dense.Scalar] interface {
		MeasureThin(z []float64, u, v dense.Matrix[T])
	}
	thinLinear[T dense.Scalar] interface {
		MulAddThin(dst dense.Matrix[T], alpha float64, x dense.Matrix[T], adjoint bool)
	}
)

// thinProducts multiplies thin matrices, and owns the scratch memory for doing so by columns.
type thinProducts[T dense.Scalar] struct {
	a, b []T
	z    []float64
}

// column returns column j of m, in m's own memory if it has no other.
func column[T dense.Scalar](scratch *[]T, m dense.Matrix[T], j int) []T {
	if m.Stride == 1 {
		return m.Data[:m.Rows]
	}
	*scratch = memory.Resize(*scratch, m.Rows)
	model.GetColumn(*scratch, m, j)
	return *scratch
}

// measure sets z = A(U·Vᴴ).
func (c *thinProducts[T]) measure(z []float64, p *model.Problem[T], u, v dense.Matrix[T]) {
	if thin, ok := p.Operator.(thinOperator[T]); ok {
		thin.MeasureThin(z, u, v)
		return
	}
	for j := range u.Cols {
		left := column(&c.a, u, j)
		right := left
		if !p.Hermitian() {
			right = column(&c.b, v, j)
		}
		if j == 0 {
			p.Operator.Measure(z, left, right)
			continue
		}
		c.z = memory.Resize(c.z, len(z))
		p.Operator.Measure(c.z, left, right)
		vector.Combine(z, 1, z, 1, c.z)
	}
}

// mulAdd computes D += alpha·M·X, or with Mᴴ.
func (c *thinProducts[T]) mulAdd(dst dense.Matrix[T], alpha float64, m model.Linear[T], x dense.Matrix[T], adjoint bool) {
	if thin, ok := m.(thinLinear[T]); ok {
		thin.MulAddThin(dst, alpha, x, adjoint)
		return
	}
	for j := range x.Cols {
		out := column(&c.a, dst, j)
		m.MulAdd(out, alpha, column(&c.b, x, j), adjoint)
		model.SetColumn(dst, j, out)
	}
}

// orthogonalise returns scale·U·Vᴴ as an SVD in the memory of U and V. If V has no columns it is U.
func orthogonalise[T dense.Scalar](u, v dense.Matrix[T], scale float64) model.Factors[T] {
	f := model.Factors[T]{Exact: true}
	q, core := dense.QR(u)
	var left, right dense.Matrix[T]
	if v.Cols == 0 {
		left, f.S = dense.LeftVectors(core)
		for j, s := range f.S {
			f.S[j] = s * s
		}
	} else {
		p, r := dense.QR(v)
		left, f.S, right = dense.SVD(dense.Product(core.N(), r.H()))
		f.V = p.MulInPlace(right)
	}
	vector.Scale(f.S, scale, f.S)
	f.U = q.MulInPlace(left)
	return f
}
