package reconstruct

import (
	"github.com/matsketch/matsketch/internal/dense"
	"github.com/matsketch/matsketch/sketch"
)

// spectral is the initial approximation X̂ = (Q·U)·diag(S)·(P·V)ᴴ. Q and P are
// tall orthonormal bases. Only the columns that are kept get multiplied out.
type spectral[T sketch.Scalar] struct {
	q, u dense.Matrix[T]
	s    []float64
	p, v dense.Matrix[T]
}

// diagonalise returns Q·C·Pᵀ in spectral form. It overwrites C and P.
func diagonalise[T sketch.Scalar](q, c, p dense.Matrix[T]) spectral[T] {
	p.Conjugate()
	u, s, v := dense.SVD(c)
	return spectral[T]{q, u, s, p, v}
}

// truncate returns the best approximation of X̂·scale of a rank (thesis 6.16).
func (x spectral[T]) truncate(rank int, scale float64) *Factors[T] {
	v := dense.Product(x.p.N(), x.v.ColRange(0, rank).N())
	u := x.u.ColRange(0, rank).Clone()
	u.ScaleColumns(fixPhases(v))
	s := make([]float64, rank)
	for i := range s {
		s[i] = x.s[i] * scale
	}
	return &Factors[T]{U: sketch.Matrix[T](dense.Product(x.q.N(), u.N())), S: s, V: sketch.Matrix[T](v)}
}

// fixPhases turns each column of v so that its largest entry is real and
// positive, and returns the unit factors that did it.
func fixPhases[T sketch.Scalar](v dense.Matrix[T]) []T {
	at, largest, turns := make([]int, v.Cols), make([]float64, v.Cols), make([]T, v.Cols)
	for i := range v.Rows {
		for j, x := range v.Row(i) {
			if size := dense.Abs2(x); size > largest[j] {
				at[j], largest[j] = i, size
			}
		}
	}
	for j, i := range at {
		turns[j] = dense.Conj(dense.Phase(v.At(i, j)))
	}
	v.ScaleColumns(turns)
	for j, i := range at {
		v.Set(i, j, dense.FromReal[T](dense.Real(v.At(i, j))))
	}
	return turns
}
