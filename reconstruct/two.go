package reconstruct

import (
	"context"

	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/state"
	"github.com/matsketch/matsketch/sketch"
)

// twoComponent returns X̂ = Q·(ΥᵀQ)†·Wᵀ, where Q spans Y (thesis 6.7 to 6.9). If
// W is the narrower component, it does the same for Xᵀ.
func twoComponent[T sketch.Scalar](ctx context.Context, v view[T]) (spectral[T], error) {
	narrow := state.Rows
	if v.main(state.Cols).Strip.Width() < v.main(state.Rows).Strip.Width() {
		narrow = state.Cols
	}
	wide := v.main(narrow.Other())
	q, _ := dense.QR(v.dense(narrow, v.main(narrow)))
	if err := ctx.Err(); err != nil {
		return spectral[T]{}, err
	}
	inverse := dense.PseudoInverse(wide.Test.Project(q))
	p, r := dense.QR(dense.Product(v.dense(narrow.Other(), wide).N(), inverse.T()))
	if narrow == state.Cols {
		return diagonalise(p, r, q), nil
	}
	return diagonalise(q, r.T().Clone(), p), nil
}
