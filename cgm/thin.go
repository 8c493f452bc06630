package cgm

import (
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/sparse"
	"github.com/matsketch/matsketch/internal/linalg/vector"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/sketch"
)

// The operators and matrices of the subpackages multiply whole thin matrices, as package sparse
// lays them out. Others are asked column by column.
type (
	thinOperator[T sketch.Scalar] interface {
		MeasureThin(z []float64, u, v dense.Matrix[T])
	}
	thinLinear[T sketch.Scalar] interface {
		MulAddThin(dst dense.Matrix[T], alpha float64, x dense.Matrix[T], adjoint bool)
	}
)

// columns multiplies thin matrices, and owns the scratch memory for doing so by columns.
type columns[T sketch.Scalar] struct {
	a, b []T
	z    []float64
}

// column returns column j of m, in m's own memory if it has no other.
func column[T sketch.Scalar](scratch *[]T, m dense.Matrix[T], j int) []T {
	if m.Stride == 1 {
		return m.Data[:m.Rows]
	}
	*scratch = memory.Resize(*scratch, m.Rows)
	getColumn(*scratch, m, j)
	return *scratch
}

func getColumn[T sketch.Scalar](dst []T, m dense.Matrix[T], j int) {
	for i := range dst {
		dst[i] = m.Data[i*m.Stride+j]
	}
}

func setColumn[T sketch.Scalar](m dense.Matrix[T], j int, x []T) {
	for i, value := range x {
		m.Data[i*m.Stride+j] = value
	}
}

// measure sets z = A(U·Vᴴ).
func (c *columns[T]) measure(a Operator[T], z []float64, u, v dense.Matrix[T], hermitian bool) {
	if thin, ok := a.(thinOperator[T]); ok {
		thin.MeasureThin(z, u, v)
		return
	}
	for j := range u.Cols {
		left := column(&c.a, u, j)
		right := left
		if !hermitian {
			right = column(&c.b, v, j)
		}
		if j == 0 {
			a.Measure(z, left, right)
			continue
		}
		c.z = memory.Resize(c.z, len(z))
		a.Measure(c.z, left, right)
		vector.Combine(z, 1, z, 1, c.z)
	}
}

// mulAdd computes D += alpha·M·X, or with Mᴴ.
func (c *columns[T]) mulAdd(m Linear[T], dst dense.Matrix[T], alpha float64, x dense.Matrix[T], adjoint bool) {
	if thin, ok := m.(thinLinear[T]); ok {
		thin.MulAddThin(dst, alpha, x, adjoint)
		return
	}
	for j := range x.Cols {
		out := column(&c.a, dst, j)
		m.MulAdd(out, alpha, column(&c.b, x, j), adjoint)
		setColumn(dst, j, out)
	}
}

// orthogonalise returns scale·U·Vᴴ as an SVD in the memory of U and V. If V has no columns it is U.
func orthogonalise[T sketch.Scalar](u, v dense.Matrix[T], scale float64) (f factors[T]) {
	q, core := dense.QR(u)
	var left, right dense.Matrix[T]
	if v.Cols == 0 {
		left, f.s = dense.LeftVectors(core)
		for j, s := range f.s {
			f.s[j] = s * s
		}
	} else {
		p, r := dense.QR(v)
		left, f.s, right = dense.SVD(dense.Product(core.N(), r.H()))
		f.v = p.MulInPlace(right)
	}
	vector.Scale(f.s, scale, f.s)
	f.u, f.exact = q.MulInPlace(left), true
	return f
}

// emitFactors passes factors to the caller's sink, term by term.
func (r *run[T]) emitFactors(f factors[T]) {
	r.stale = r.emitted
	for j := 0; j < len(f.s) && r.options.Updates != nil; j++ {
		if getColumn(r.oracle.u, f.u, j); !r.hermitian() {
			getColumn(r.oracle.v, f.v, j)
		}
		r.emit(r.update(r.oracle.u, r.oracle.v, 1, f.s[j]))
	}
}

// wider returns the rank that follows one that is too low.
func (r *run[T]) wider(rank int) int {
	next := rank + (rank+1)/2
	if rank >= 4 {
		next = sparse.ThinStride[T](next)
	}
	return min(next, r.mostRank())
}
