package lowrank

import (
	"math"

	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/simd"
	"github.com/matsketch/matsketch/internal/sys/parallel"
)

const (
	// measureChunk is about the values in one task: fewer balance the threads
	// better, and cost more to hand out.
	measureChunk = 1 << 16
	// A sum of squares in this range has lost nothing to underflow or overflow. Any
	// other is summed again, scaled, and several times more slowly.
	minSafeSquare, maxSafeSquare = 1e-250, 1e250
)

// norms are the Frobenius norms of some rows. NaN counts for nothing.
type norms struct {
	rows      int
	weighted  float64 // with the roots of the weights, as the SVD sees them
	reference float64 // what the tolerance is relative to
}

func (s norms) plus(t norms) norms {
	return norms{s.rows + t.rows, math.Hypot(s.weighted, t.weighted), math.Hypot(s.reference, t.reference)}
}

// A block is what has been measured of the staged rows.
type block struct {
	norms
	rowNorms []norms
	runs     [][]byte // of NaN in each row
}

// measure looks at the staged rows, once.
func (e *encoder[T]) measure() *block {
	if e.staged != nil {
		return e.staged
	}
	x := e.svd.Staged()
	b := &block{rowNorms: make([]norms, x.Rows), runs: make([][]byte, x.Rows)}
	parallel.Ranges(x.Rows, 1+measureChunk/x.Cols, func(from, to int) {
		for r := from; r < to; r++ {
			b.rowNorms[r], b.runs[r] = e.measureRow(x.Row(r))
		}
	})
	for _, row := range b.rowNorms {
		b.norms = b.plus(row)
	}
	if e.goal.Center {
		b.reference = e.mean.add(x, e.field.Weights)
	}
	e.staged = b
	return b
}

func (e *encoder[T]) measureRow(row []T) (_ norms, runs []byte) {
	values := dense.Floats(row)
	if square := dense.SumSquares(values); e.sqrtWeights == nil && square > minSafeSquare && square < maxSafeSquare {
		return norms{1, math.Sqrt(square), math.Sqrt(square)}, nil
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
	scale, weighted, reference := dense.Normaliser(sum), 0.0, 0.0
	for j, x := range row {
		square := dense.Abs2(x * dense.FromReal[T](scale))
		switch {
		case math.IsNaN(square):
		case e.sqrtWeights == nil:
			weighted += square
			reference += square
		default:
			weighted += square * e.sqrtWeights[j] * e.sqrtWeights[j]
			reference += square * e.field.Weights[j]
		}
	}
	return norms{1, math.Sqrt(weighted) / scale, math.Sqrt(reference) / scale}, runs
}
