package dense

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// SVD returns the thin factorisation A = U·diag(S)·Vᴴ, with S falling. It
// overwrites A, whose entries must be finite. U and V have orthonormal columns
// whatever the rank of A.
func SVD[T Scalar](a Matrix[T]) (u Matrix[T], s []float64, v Matrix[T]) {
	if a.Rows < a.Cols {
		v, s, u = SVD(a.H().Clone())
		return u, s, v
	}
	if a.Cols == 0 {
		return a, nil, Matrix[T]{}
	}
	q, r := factorTall(a)
	scale := Normaliser(r.SumAbs())
	r.Scale(scale)
	u, s, v = squareSVD(r)
	for i := range s {
		s[i] /= scale
	}
	q.expand(a, u)
	return a, s, v
}

func squareSVD[T Scalar](a Matrix[T]) (u Matrix[T], s []float64, v Matrix[T]) {
	if r, ok := any(a).(Matrix[float64]); ok {
		var svd mat.SVD
		if svd.Factorize(mat.NewDense(r.Rows, r.Cols, r.Data), mat.SVDThin) {
			var left, right mat.Dense
			svd.UTo(&left)
			svd.VTo(&right)
			return fromGonum[T](&left), svd.Values(nil), fromGonum[T](&right)
		}
	}
	return jacobiSVD(a)
}

func fromGonum[T Scalar](d *mat.Dense) Matrix[T] {
	raw := d.RawMatrix()
	return any(Matrix[float64]{raw.Rows, raw.Cols, raw.Data, raw.Stride}).(Matrix[T])
}

// Eigen returns A = V·diag(values)·Vᴴ for the Hermitian part of a small matrix,
// with the values falling.
//
// A + ‖A‖·I is positive semidefinite, so its SVD is its eigendecomposition.
func Eigen[T Scalar](a Matrix[T]) (values []float64, v Matrix[T]) {
	h := a.H().Clone()
	h.Add(1, a)
	h.Scale(0.5)
	shifted, shift := h.Clone(), FromReal[T](1.125*h.Norm())
	for i := range h.Rows {
		shifted.Data[i*shifted.Stride+i] += shift
	}
	_, _, v = SVD(shifted)

	// Rayleigh quotients are free of the rounding of the shift.
	quotients, hv := make([]float64, h.Rows), Product(h.N(), v.N())
	for i := range h.Rows {
		for j, x := range hv.Row(i) {
			quotients[j] += Real(Conj(v.At(i, j)) * x)
		}
	}
	order := Falling(quotients)
	for _, j := range order {
		values = append(values, quotients[j])
	}
	return values, v.Columns(order)
}

// Falling returns the indices of x from its largest value to its smallest.
func Falling(x []float64) []int {
	order := make([]int, len(x))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(x[j], x[i]) })
	return order
}

// Columns returns a copy of the given columns of m.
func (m Matrix[T]) Columns(which []int) Matrix[T] {
	c := New[T](m.Rows, len(which))
	for i := range m.Rows {
		for j, from := range which {
			c.Set(i, j, m.At(i, from))
		}
	}
	return c
}
