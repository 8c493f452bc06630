// Package pose holds what the ready-made problems do alike, before and after a solve.
package pose

import (
	"math"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/sketch"
)

// TakesDefaultStore reports whether options name a method that has a store, and leave that open.
func TakesDefaultStore(o cgm.Options[float64]) bool {
	return o.Store == "" && o.Method != "" && o.Method != cgm.Auto && o.Method != cgm.Factored && o.Resume == nil
}

// Root returns V with V·Vᴴ = X for a positive semidefinite result, in the memory of its U.
func Root[T sketch.Scalar](result *cgm.Result[T]) sketch.Matrix[T] {
	roots := make([]T, len(result.S))
	for j, s := range result.S {
		roots[j] = dense.FromReal[T](math.Sqrt(s))
	}
	dense.Matrix[T](result.U).ScaleColumns(roots)
	return result.U
}
