package staged

import (
	"math"
	"slices"

	"github.com/matsketch/matsketch/codec/internal/grid"
	"github.com/matsketch/matsketch/codec/internal/segment"
)

// activitySamples are taken in a box. More tell boxes apart better, at a load from memory each.
const activitySamples = 512

// An activity says how much the values of a box differ from their neighbours, beside the error that they may have.
type activity struct {
	share float64 // of the values that differ by more
	bits  float64 // about what a value takes
}

// noise returns about the error that a value may have, given the norm that a tolerance is relative to.
func (h *held[S]) noise(norm float64) float64 {
	if h.goal.Tol == 0 {
		return h.pointwise()
	}
	weight := float64(h.field.Width)
	if h.weights != nil {
		weight = h.totalWeight
	}
	return min(h.pointwise(), h.goal.Tol*norm/math.Sqrt(weight*float64(h.rows*h.field.Parts())))
}

func (h *held[S]) activity(box segment.Box, noise float64) (mean activity) {
	const maxBits = 64
	strides, n, parts := grid.Strides(h.field.Shape), h.field.RowFloats(), h.field.Parts()
	for i := range activitySamples {
		place, j := grid.Spread(i, box.Size()), 0
		for a, stride := range slices.Backward(strides) {
			j += (box.Origin[a+1] + place%box.Extent[a+1]) * stride * parts
			place /= box.Extent[a+1]
		}
		t := box.Origin[0] + place
		row, allowed := h.row(t), noise
		if h.goal.PerRow { // a row's error follows its norm
			allowed *= h.tally.rowNorms[t] / h.tally.norm * math.Sqrt(float64(h.rows))
		}
		x := float64(row[j])
		change := math.Hypot(x-float64(row[min(j+parts, n-1)]), x-float64(h.row(max(t-1, 0))[j])) / allowed
		if change > 0 && segment.Finite(x) && !slices.Contains(h.goal.Fills, x) {
			mean.share += 1 / (1 + 1/change) / activitySamples
			mean.bits += min(math.Log2(1+change*change)/2, maxBits) / activitySamples
		}
	}
	return mean
}
