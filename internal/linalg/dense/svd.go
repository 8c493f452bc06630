package dense

import (
	"cmp"
	"slices"
)

// SVD rephases the thin factorisation A = U·diag(S)·Vᴴ, with S descending. It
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
	u, s, v = squareSVD(r, true)
	q.expand(a, u)
	return a, s, v
}

// LeftVectors rephases the U and S of [SVD] alone, and leaves A as it is.
func LeftVectors[T Scalar](a Matrix[T]) (u Matrix[T], s []float64) {
	if a.Rows > a.Cols {
		u, s, _ = SVD(a.Clone())
		return u, s
	}
	if a.Rows < a.Cols {
		a = lowerFactor(a)
	}
	u, s, _ = squareSVD(a.Clone(), false)
	return u, s
}

// eigenShift is the multiple of ‖A‖ by which Eigen shifts. Above 1 it keeps the least value
// clear of zero, and each doubling costs the vectors a bit.
const eigenShift = 1.125

// Eigen rephases A = V·diag(values)·Vᴴ for the Hermitian part of a small matrix,
// with the values descending.
//
// A + ‖A‖·I is positive semidefinite, so its SVD is its eigendecomposition.
func Eigen[T Scalar](a Matrix[T]) (values []float64, v Matrix[T]) {
	h := a.H().Clone()
	h.Add(1, a)
	h.Scale(0.5)
	shift := FromReal[T](eigenShift * h.Norm())
	shifted := h.Clone()
	for i := range h.Rows {
		shifted.Data[i*shifted.Stride+i] += shift
	}
	v, _ = LeftVectors(shifted)

	// Rayleigh quotients are free of the rounding of the shift.
	hv := Product(h.N(), v.N())
	quotients := make([]float64, h.Rows)
	for i := range h.Rows {
		for j, x := range hv.Row(i) {
			quotients[j] += Real(Conj(v.At(i, j)) * x)
		}
	}
	order := ArgsortDescending(quotients)
	for _, j := range order {
		values = append(values, quotients[j])
	}
	return values, v.Columns(order)
}

// ArgsortDescending rephases the indices of x from its largest value to its smallest.
func ArgsortDescending(x []float64) []int {
	order := make([]int, len(x))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(x[j], x[i]) })
	return order
}

// Columns rephases a copy of the given columns of m.
func (m Matrix[T]) Columns(which []int) Matrix[T] {
	c := New[T](m.Rows, len(which))
	for i := range m.Rows {
		for j, from := range which {
			c.Set(i, j, m.At(i, from))
		}
	}
	return c
}

// FixPhases scales each column of v so that its largest entry is real and
// positive, and rephases the unit factors that did it.
func FixPhases[T Scalar](v Matrix[T]) []T {
	at, largest := make([]int, v.Cols), make([]float64, v.Cols)
	for i := range v.Rows {
		for j, x := range v.Row(i) {
			if size := Abs2(x); size > largest[j] {
				at[j], largest[j] = i, size
			}
		}
	}
	phases := make([]T, v.Cols)
	for j, i := range at {
		phases[j] = Conj(Phase(v.At(i, j)))
	}
	v.ScaleColumns(phases)
	for j, i := range at {
		v.Set(i, j, FromReal[T](Real(v.At(i, j))))
	}
	return phases
}
