package lowrank

import (
	"math"
	"slices"

	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/simd"
	"github.com/matsketch/matsketch/internal/sys/parallel"
)

// sizes are the norms of some rows. NaN counts for nothing.
type sizes struct {
	rows      int
	plain     float64 // with the roots of the weights, as the SVD sees them
	reference float64 // what the tolerance is relative to
}

func (s sizes) plus(t sizes) sizes {
	return sizes{s.rows + t.rows, math.Hypot(s.plain, t.plain), math.Hypot(s.reference, t.reference)}
}

// A block is what has been measured of the staged rows.
type block struct {
	sizes
	each []sizes
	runs [][]byte
}

// measure looks at the staged rows, once.
func (e *Encoder[T]) measure() *block {
	if e.block != nil {
		return e.block
	}
	x := e.svd.Staged()
	b := &block{each: make([]sizes, x.Rows), runs: make([][]byte, x.Rows)}
	parallel.Ranges(x.Rows, 1+(1<<16)/x.Cols, func(from, to int) {
		for r := from; r < to; r++ {
			b.each[r], b.runs[r] = e.measureRow(x.Row(r))
		}
	})
	for _, row := range b.each {
		b.sizes = b.plus(row)
	}
	if e.goal.Center {
		b.reference = e.mean.add(x, e.field.Weights)
	}
	e.block = b
	return b
}

func (e *Encoder[T]) measureRow(row []T) (size sizes, runs []byte) {
	values := dense.Floats(row)
	if square := dense.SumSquares(values); e.roots == nil && square > 1e-250 && square < 1e250 {
		return sizes{1, math.Sqrt(square), math.Sqrt(square)}, nil
	}
	sum := simd.Active.SumAbs(values)
	if math.IsNaN(sum) {
		runs, sum = runsOf(row), 0
		for _, x := range row {
			if !dense.IsNaN(x) {
				sum += math.Abs(dense.Real(x)) + math.Abs(dense.Imag(x))
			}
		}
	}
	scale, plain, reference := dense.Normaliser(sum), 0.0, 0.0
	for j, x := range row {
		if square := dense.Abs2(x * dense.FromReal[T](scale)); math.IsNaN(square) {
			continue
		} else if e.roots == nil {
			plain, reference = plain+square, reference+square
		} else {
			plain, reference = plain+square*e.roots[j]*e.roots[j], reference+square*e.field.Weights[j]
		}
	}
	return sizes{1, math.Sqrt(plain) / scale, math.Sqrt(reference) / scale}, runs
}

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
	const chunk = 512
	if m.means == nil {
		m.means, m.counts = make([]T, x.Cols), make([]float64, x.Cols)
	}
	norms := make([]float64, (x.Cols+chunk-1)/chunk)
	parallel.Ranges(x.Cols, chunk, func(from, to int) {
		steps := dense.New[T](1, to-from)
		for r := range x.Rows {
			clear(steps.Data)
			for j := from; j < to; j++ {
				if value := x.At(r, j); !dense.IsNaN(value) {
					m.counts[j]++
					share, away := (m.counts[j]-1)/m.counts[j], value-m.means[j]
					if m.means[j] += away * dense.FromReal[T](1/m.counts[j]); weights != nil {
						share *= weights[j]
					}
					steps.Data[j-from] = away * dense.FromReal[T](math.Sqrt(share))
				}
			}
			norms[from/chunk] = math.Hypot(norms[from/chunk], steps.Norm())
		}
	})
	for _, part := range norms {
		norm = math.Hypot(norm, part)
	}
	return norm
}
