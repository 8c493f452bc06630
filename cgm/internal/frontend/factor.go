package frontend

import (
	"math"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/sketch"
)

// GramFactor returns V = U·diag(√S), so that V·Vᴴ = X for a positive semidefinite result.
// It overwrites the result's U.
func GramFactor[T sketch.Scalar](result *cgm.Result[T]) sketch.Matrix[T] {
	roots := make([]T, len(result.S))
	for j, s := range result.S {
		roots[j] = dense.FromReal[T](math.Sqrt(s))
	}
	dense.Matrix[T](result.U).ScaleColumns(roots)
	return result.U
}
