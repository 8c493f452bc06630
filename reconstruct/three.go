package reconstruct

import (
	"context"

	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/state"
	"github.com/matsketch/matsketch/sketch"
)

const (
	// The longest that the shorter and the longer side may be, to take the identity for a basis.
	// Higher limits help more matrices, and make the SVD of C dearer.
	maxResolvedShort = 1024
	maxResolvedLong  = 128
	// A side may be at most resolvedShare of s. Nearer to s, its test matrix is ill conditioned.
	resolvedShare = 0.8
)

// threeComponent returns X̂ = Q·C·Pᵀ, where Q and P span Y and W, and
//
//	C = (ΦᵀQ)†·Z·((ΨᵀP)†)ᵀ    (thesis 6.22 to 6.24).
func threeComponent[T sketch.Scalar](ctx context.Context, v view[T]) (spectral[T], error) {
	var bases, inverses [2]dense.Matrix[T]
	for axis := state.Rows; axis <= state.Cols; axis++ {
		if err := ctx.Err(); err != nil {
			return spectral[T]{}, err
		}
		if n := v.size(axis); coreResolves(v, axis) {
			bases[axis] = dense.Identity[T](n, n)
		} else {
			bases[axis], _ = dense.QR(v.dense(axis, v.main(axis)))
		}
		inverses[axis] = dense.PseudoInverse(v.Sides[axis].CoreTest.Project(bases[axis]))
	}
	c := dense.Product(dense.Product(inverses[state.Rows].N(), v.core().N()).N(), inverses[state.Cols].T())
	return diagonalise(bases[state.Rows], c, bases[state.Cols]), nil
}

// coreResolves reports whether an axis is so short that its core test matrix
// loses nothing. Its basis is then the identity, which removes one of the two
// sources of error.
func coreResolves[T sketch.Scalar](v view[T], axis state.Axis) bool {
	n, other := v.size(axis), v.size(axis.Other())
	limit := maxResolvedLong
	if n < other || n == other && axis == state.Rows {
		limit = maxResolvedShort
	}
	return n <= limit && float64(n) <= resolvedShare*float64(v.Sides[axis].CoreTest.Width())
}
