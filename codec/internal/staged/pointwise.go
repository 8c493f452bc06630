package staged

import (
	"math"
	"slices"

	"github.com/matsketch/matsketch/codec/internal/grid"
	"github.com/matsketch/matsketch/codec/internal/lowrank"
	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/internal/linalg/ordered"
)

// Factors bound only a norm. Under a pointwise bound they are made for a norm that should
// keep it, and then decoded to see whether it does.
const (
	// minPointwiseRows is where one basis for the segment begins to beat one in each brick.
	minPointwiseRows = 257
	// pointwiseShare of the sample's rank is the most that is tried. More seldom wins, and is slow.
	pointwiseShare = 0.25
	// peakRatio is the first guess at the largest error over its root mean square. A higher one
	// fails less often, and costs bits.
	peakRatio = 8
	// After a miss the norm falls by that ratio and by retreat, for so many attempts in all.
	retreat, pointwiseAttempts = 0.8, 3
	// checkedNumbers are decoded at a time.
	checkedNumbers = 1 << 19
)

// factorPointwise returns the segment as factors that keep the pointwise bound, and a tolerance
// relative to a norm. It returns nil if the rank is not low, or they miss the bound.
func (h *held[S]) factorPointwise(norm float64) ([]byte, segment.Summary) {
	if h.rows < minPointwiseRows || h.goal.PerRow || h.weights != nil || h.goal.Effort == segment.FastEffort {
		return nil, segment.Summary{}
	}
	bound, goal := h.pointwise(), h.goal
	allowed := bound / peakRatio * math.Sqrt(float64(h.rows*h.field.RowFloats()))
	if goal.Tol > 0 {
		allowed = min(allowed, margin*goal.Tol*norm)
	}
	goal.Tol, goal.Center = min(allowed/h.tally.norm, 1), false
	for range pointwiseAttempts {
		if rank, most := h.sampleRank(h.rows, goal.Tol); !(goal.Tol > 0) || float64(rank) > pointwiseShare*float64(most) {
			break
		}
		factors := h.factor(goal)
		if factors == nil {
			break
		}
		data, summary := factors.Close()
		largest := h.largestError(data)
		if largest <= bound {
			summary.Norm, summary.MaxError = norm, largest*math.Sqrt(float64(h.field.Parts()))
			return data, summary
		}
		goal.Tol *= retreat * bound / largest
	}
	return nil, segment.Summary{}
}

// largestError returns that of any number in the segment's factors, or +Inf if there is no memory to decode them.
func (h *held[S]) largestError(data []byte) (largest float64) {
	decoder, err := lowrank.Open(h.field, h.rows, data)
	if err != nil {
		return math.Inf(1)
	}
	n, part := h.field.RowFloats(), h.field.Box(0)
	strides := grid.Strides(append(h.field.Box(1).Extent, h.field.Parts()))[:len(part.Extent)]
	decoded := make([]S, min(max(1, checkedNumbers/n), h.rows)*n)
	for _, block := range h.blocks {
		for rows := range slices.Chunk(block, len(decoded)) {
			part.Origin[0], part.Extent[0] = part.Origin[0]+part.Extent[0], len(rows)/n
			if decoder.Read(asValues(decoded), strides, part) != nil {
				return math.Inf(1)
			}
			_, distance := ordered.Distance(rows, decoded[:len(rows)], 1)
			largest = max(largest, distance)
		}
	}
	return largest
}
