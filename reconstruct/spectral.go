package reconstruct

import (
	"github.com/matsketch/matsketch/internal/linalg/dense"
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

// diagonalise rephases Q·C·Pᵀ in spectral form. It overwrites C and P.
func diagonalise[T sketch.Scalar](q, c, p dense.Matrix[T]) spectral[T] {
	p.Conjugate()
	u, s, v := dense.SVD(c)
	return spectral[T]{q, u, s, p, v, false}
}

// truncate rephases the factors of the best approximation of X̂ of a rank (thesis 6.16).
func (x spectral[T]) truncate(rank int) (u, v sketch.Matrix[T]) {
	right := dense.Product(x.p.N(), x.v.ColRange(0, rank).N())
	phases := dense.FixPhases(right)
	if x.hermitian {
		return sketch.Matrix[T](right.Clone()), sketch.Matrix[T](right)
	}
	small := x.u.ColRange(0, rank).Clone()
	small.ScaleColumns(phases)
	return sketch.Matrix[T](dense.Product(x.q.N(), small.N())), sketch.Matrix[T](right)
}
