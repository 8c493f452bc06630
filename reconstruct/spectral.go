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

	hermitian bool // P = Q and V = U, and S may be negative
}

// diagonalise returns Q·C·Pᵀ in spectral form. It overwrites C and P.
func diagonalise[T sketch.Scalar](q, c, p dense.Matrix[T]) spectral[T] {
	p.Conjugate()
	u, s, v := dense.SVD(c)
	return spectral[T]{q, u, s, p, v, false}
}

// leading returns the factors of the best approximation of X̂ of a rank (thesis 6.16).
func (x spectral[T]) leading(rank int) (u, v sketch.Matrix[T]) {
	right := dense.Product(x.p.N(), x.v.ColRange(0, rank).N())
	turns := fixPhases(right)
	if x.hermitian {
		return sketch.Matrix[T](right.Clone()), sketch.Matrix[T](right)
	}
	small := x.u.ColRange(0, rank).Clone()
	small.ScaleColumns(turns)
	return sketch.Matrix[T](dense.Product(x.q.N(), small.N())), sketch.Matrix[T](right)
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
