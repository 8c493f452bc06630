package lowrank

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/simd"
	"github.com/matsketch/matsketch/internal/sys/parallel"
)

// energyChunk is the columns in one task, whose sums stay in the cache.
const energyChunk = 1024

// addEnergies adds the squares of some prepared rows to those of each column.
func (e *encoder[T]) addEnergies(x dense.Matrix[float64], b *block) {
	if e.energies == nil {
		e.energies = make([]float64, x.Cols)
	}
	hasGaps := slices.ContainsFunc(b.runs, func(runs []byte) bool { return runs != nil })
	if asStaged := e.scale == 1 && e.sqrtWeights == nil && !e.goal.PerRow && !hasGaps; asStaged && e.stagedEnergies != nil {
		floats.Add(e.energies, e.stagedEnergies)
		return
	}
	parallel.Ranges(x.Cols, energyChunk, func(from, to int) {
		for r := range x.Rows {
			simd.Active.AddProducts(e.energies[from:to], 1, x.Row(r)[from:to], x.Row(r)[from:to])
		}
	})
}

// maxError bounds the error of any value after the cast, given the bound on their norm.
// The rows are gone by now, so it is the least of three bounds that need only the factors.
func (e *encoder[T]) maxError(q *quantiser[T], total float64) float64 {
	bound := e.unscaled(e.maxScaledError(q))
	if e.goal.PerRow {
		bound *= rowScale(slices.Max(e.exponents))
	}
	relative, absolute := e.field.Type.Rounding()
	rounding := math.Sqrt(float64(e.field.Parts())) * (relative*e.largest() + absolute)
	return min(bound+min(bound, rounding), total/e.leastRoot, e.diameter())
}

// maxScaledError bounds every entry of E + D, over the root of its weight. With L·R the
// quantised product, which is within δₗ = Δ/2σₗ of U in each part of column l,
//
//	|Eᵢⱼ|² ≤ ‖Xⱼ‖² − ‖Wⱼ‖²,    |Dᵢⱼ| ≤ ‖Uᵢ‖·‖Wⱼ − Rⱼ‖ + Σₗ δₗ·|Rₗⱼ|.
//
// It costs one pass over the factors.
func (e *encoder[T]) maxScaledError(q *quantiser[T]) float64 {
	parts, longestRow := dense.Parts[T](), 0.0
	for i := range q.u.Rows {
		longestRow = max(longestRow, math.Sqrt(dense.SumSquares(dense.Floats(q.u.Row(i)))))
	}
	rounding := 2*e.svd.Rounding() + dense.Epsilon*float64(e.rows)
	bounds := make([]float64, (q.w.Cols+energyChunk-1)/energyChunk)
	parallel.Ranges(q.w.Cols, energyChunk, func(from, to int) {
		var kept, residual, fromLeft [energyChunk]float64
		for l := range q.s {
			delta := math.Sqrt(float64(parts)) * q.step / 2 / q.sigma(l)
			for j, w := range q.w.Row(l)[from:to] {
				var r T
				if l < q.rank {
					r = q.round(w)
					fromLeft[j] += delta * dense.Abs(r)
				}
				kept[j] += dense.Abs2(w)
				residual[j] += dense.Abs2(w - r)
			}
		}
		for j := range to - from {
			energy := floats.Sum(e.energies[(from+j)*parts:][:parts])
			discarded := min(max(0, energy-kept[j])+2*rounding*energy, e.svd.Discarded)
			bound := math.Sqrt(discarded) + longestRow*math.Sqrt(residual[j]) + fromLeft[j]
			bound += rounding*math.Sqrt(energy) + minNorm
			if e.sqrtWeights != nil {
				bound /= e.sqrtWeights[from+j]
			}
			bounds[from/energyChunk] = max(bounds[from/energyChunk], bound)
		}
	})
	return slices.Max(bounds)
}
