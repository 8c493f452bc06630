package lowrank

import (
	"math"
	"slices"

	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/sys/parallel"
)

// A runningMean follows the mean of each column through all segments.
type runningMean[T dense.Scalar] struct {
	means  []T
	counts []float64
}

func (m runningMean[T]) clone() runningMean[T] {
	return runningMean[T]{slices.Clone(m.means), slices.Clone(m.counts)}
}

// add takes in rows, and returns the root of what they add to the weighted sum of
// squares about the mean (Welford, 1962). That sum never falls, so the segments'
// shares of it add up to the whole.
func (m *runningMean[T]) add(x dense.Matrix[T], weights []float64) (norm float64) {
	const chunk = 512 // columns in one task; their means stay in the cache
	if m.means == nil {
		m.means, m.counts = make([]T, x.Cols), make([]float64, x.Cols)
	}
	partial := make([]float64, (x.Cols+chunk-1)/chunk)
	parallel.Ranges(x.Cols, chunk, func(from, to int) {
		increments := dense.New[T](1, to-from)
		for r := range x.Rows {
			clear(increments.Data)
			for j := from; j < to; j++ {
				value := x.At(r, j)
				if dense.IsNaN(value) {
					continue
				}
				m.counts[j]++
				deviation := value - m.means[j]
				m.means[j] += deviation * dense.FromReal[T](1/m.counts[j])
				weight := (m.counts[j] - 1) / m.counts[j]
				if weights != nil {
					weight *= weights[j]
				}
				increments.Data[j-from] = deviation * dense.FromReal[T](math.Sqrt(weight))
			}
			partial[from/chunk] = math.Hypot(partial[from/chunk], increments.Norm())
		}
	})
	for _, part := range partial {
		norm = math.Hypot(norm, part)
	}
	return norm
}
