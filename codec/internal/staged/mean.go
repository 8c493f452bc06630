package staged

import (
	"math"
	"slices"

	"github.com/matsketch/matsketch/codec/internal/grid"
	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/sys/parallel"
)

const (
	// meanColumns are followed by one task. Their means stay in the cache.
	meanColumns = 512
	// meanShare of the memory may hold the means and their next values. Without them each
	// segment is centred on its own mean, which only makes its bound tighter.
	meanShare = 0.2
	// changeNumbers is the sample that estimates the change in time. More miss less of what
	// happens in few places, and cost a load from memory each.
	changeNumbers = 1 << 16
	// minChangeColumns keeps that sample wide in a long segment.
	minChangeColumns = 96
)

// A runningMean follows each column through the segments. It is replaced, never changed.
type runningMean []columnMean

type columnMean struct{ mean, count float64 }

// deviation takes the segment's rows into the means of some columns, and returns the root of what
// they add to the weighted sum of squares about the mean (Welford, 1962). That sum never falls,
// so the segments' shares of it add up to the whole.
func (h *held[S]) deviation(means []columnMean, columns []int) float64 {
	all := h.goal.Earlier
	scale, shift, n, sum := dense.Normaliser(max(-all.Min, all.Max)), h.field.Parts()-1, h.field.RowFloats(), 0.0
	for _, block := range h.blocks {
		for row := range slices.Chunk(block, n) {
			for i, j := range columns {
				x, m := float64(row[j]), &means[i]
				if !segment.Finite(x) || slices.Contains(h.goal.Fills, x) {
					continue
				}
				m.count++
				share, d := 1/m.count, x*scale-m.mean*scale
				m.mean += d * share / scale
				if h.weights != nil {
					d *= math.Sqrt(h.field.Weights[j>>shift])
				}
				sum += d * d * (1 - share)
			}
		}
	}
	return min(math.Sqrt(sum)/scale, math.MaxFloat64)
}

// centredNorm returns the segment's share of the norm about the mean, and moves the mean on.
func (h *held[S]) centredNorm() (norm float64) {
	const columnBytes = 32
	n := h.field.RowFloats()
	var next runningMean
	if columnBytes*float64(n) <= meanShare*float64(h.limit()) {
		next = make(runningMean, n)
		copy(next, h.mean)
	}
	parts := make([]float64, (n+meanColumns-1)/meanColumns)
	parallel.Ranges(n, meanColumns, func(from, to int) {
		var columns [meanColumns]int
		for i := range columns {
			columns[i] = from + i
		}
		means := make(runningMean, meanColumns)
		if next != nil {
			means = next[from:to]
		}
		parts[from/meanColumns] = h.deviation(means, columns[:to-from])
	})
	h.mean = next
	for _, part := range parts {
		norm = hypot(norm, part)
	}
	return norm
}

// sampleColumns returns up to a count of columns, from all over a row.
func (h *held[S]) sampleColumns(count int) []int {
	n := h.field.RowFloats()
	columns := make([]int, min(count, n))
	for i := range columns {
		if columns[i] = i; count < n {
			columns[i] = grid.Spread(i, n)
		}
	}
	slices.Sort(columns)
	return columns
}

// change estimates the norm of the segment less its mean row.
func (h *held[S]) change() float64 {
	columns := h.sampleColumns(max(changeNumbers/h.rows, minChangeColumns))
	norm := h.deviation(make(runningMean, len(columns)), columns)
	return min(norm*math.Sqrt(float64(h.field.RowFloats())/float64(len(columns))), math.MaxFloat64)
}
