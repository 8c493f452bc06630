package staged

import (
	"math"

	"github.com/matsketch/matsketch/codec/internal/brick"
	"github.com/matsketch/matsketch/codec/internal/grid"
	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/internal/sys/parallel"
)

const (
	// margin gives up a millionth of each bound to the rounding of norms and ranges.
	margin = 1 - 1e-6
	// leisurelyNumbers, of all variables, get a full search by default. Each takes ten times as long for it.
	leisurelyNumbers = 1 << 22
	// minActivity is granted to a brick whose sample shows none, in case the sample missed it.
	minActivity = 0.02
)

// pointwise returns the bound on each real number, or +Inf. The range is that of the rows
// so far, which the variable's own can only exceed.
func (h *held[S]) pointwise() float64 {
	bound, all := math.Inf(1), h.goal.Earlier
	if h.goal.Abs > 0 {
		bound = h.goal.Abs
	}
	if h.goal.Rel > 0 {
		bound = min(bound, h.goal.Rel*all.Max-h.goal.Rel*all.Min, h.goal.Rel*(all.Max-all.Min))
	}
	if h.field.Complex {
		bound /= math.Sqrt2
	}
	if h.field.Complex || h.goal.Rel > 0 {
		bound *= margin
	}
	return bound
}

// jobs shares the bounds out among some boxes, given the norm that a tolerance is relative to.
// The fewest bits result if all values that need any have the same error. So a box gets
// a share by its count of values that vary by more than that.
func (h *held[S]) jobs(boxes []segment.Box, norm float64) []brick.Job {
	shares, slabs, all := make([]float64, len(boxes)), map[int]float64{}, 0.0
	allowed := margin * h.goal.Tol * norm
	parallel.For(len(boxes), func(i int) {
		if shares[i] = float64(boxes[i].Size()); len(boxes) > 1 && h.goal.Tol > 0 {
			shares[i] *= max(h.activity(boxes[i], h.noise(norm)).share, minActivity)
		}
	})
	for i, b := range boxes {
		slabs[b.Origin[0]] += shares[i]
		all += shares[i]
	}
	jobs := make([]brick.Job, len(boxes))
	for i, b := range boxes {
		jobs[i] = brick.Job{Rows: b.Extent[0], Pointwise: h.pointwise(), Norm: math.Inf(1), Fills: h.goal.Fills, Effort: h.goal.Effort}
		jobs[i].Hurried = h.hurried()
		switch {
		case h.goal.Tol > 0 && h.goal.PerRow:
			jobs[i].RowNorms = h.tally.rowNorms[b.Origin[0]:][:b.Extent[0]]
			jobs[i].RowShare = margin * h.goal.Tol * math.Sqrt(shares[i]/slabs[b.Origin[0]])
		case h.goal.Tol > 0:
			jobs[i].Norm = allowed * math.Sqrt(shares[i]/all)
		}
	}
	return jobs
}

// hurried reports whether speed is worth a little size. By default it is, unless the segment
// is so small, with those of the other variables, that a full search takes about a second.
func (h *held[S]) hurried() bool {
	numbers := h.rows * h.field.RowFloats()
	large := numbers > 2*h.brickSize() || float64(numbers) > leisurelyNumbers*float64(h.goal.Share)
	return h.goal.Effort == segment.FastEffort || h.goal.Effort == segment.DefaultEffort && large
}

// fieldOf returns the field of a box of space, with positive weights.
func (h *held[S]) fieldOf(box segment.Box) *segment.Field {
	f := segment.NewField(box.Extent[1:], h.field.Type, h.field.Complex, nil)
	if h.weights != nil {
		strides := grid.Strides(h.field.Shape)
		f.Weights = make([]float64, f.Width)
		grid.Copy(f.Weights, grid.Strides(f.Shape), h.weights[grid.Offset(box.Origin[1:], strides):], strides, f.Shape)
	}
	return f
}
