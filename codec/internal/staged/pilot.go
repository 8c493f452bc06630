package staged

import (
	"math"
	"slices"

	"github.com/matsketch/matsketch/codec/internal/brick"
	"github.com/matsketch/matsketch/codec/internal/grid"
	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/internal/sys/parallel"
)

// A search for a plan costs some fifteen times as much as following one. So a pilot, which
// is a part of one brick, searches for a group of bricks.
const (
	// bricksPerPilot are in a group. Fewer would suit a varied field better, more slowly.
	bricksPerPilot = 32
	// At the greatest effort a pilot is a whole brick, for a smaller group.
	bricksPerMaxPilot = 5
	// A pilot has about so many values. A larger one chooses better, more slowly.
	pilotValues, fastPilotValues = 1 << 17, 1 << 16
	// But it has at most a pilotShare of the segment, down to minPilotValues.
	pilotShare, minPilotValues = 1.0 / 16, 1 << 14
	// pilotCandidates are the parts of a brick that are looked at. More miss less of what happens in few places.
	pilotCandidates = 12
)

// plan gives the jobs their pilots' plans, unless each can afford a search of its own.
func (c *coding[S]) plan(boxes []segment.Box, jobs []brick.Job, norm float64) {
	group, few := bricksPerPilot, len(boxes) == 1 && boxes[0].Size() <= 2*minPilotValues
	if !jobs[0].Hurried {
		group, few = bricksPerMaxPilot, len(boxes) <= 2*bricksPerMaxPilot
	}
	if few {
		return
	}
	size := ceilDiv(len(boxes), ceilDiv(len(boxes), group))
	pilots := make([]segment.Box, ceilDiv(len(boxes), size))
	pilotJobs := make([]brick.Job, len(pilots))
	parallel.Ranges(len(boxes), size, func(first, end int) {
		i, box := c.pilot(boxes[first:end], c.noise(norm))
		job := jobs[first+i]
		job.StandsFor = float64(boxes[first+i].Size()) / float64(box.Size())
		job.Rows, job.Norm = box.Extent[0], job.Norm/math.Sqrt(job.StandsFor)
		if job.RowNorms != nil {
			job.RowNorms = c.tally.rowNorms[box.Origin[0]:][:job.Rows]
			job.RowShare *= math.Sqrt(float64(jobs[first+i].Rows) / float64(job.Rows) / job.StandsFor)
		}
		pilots[first/size], pilotJobs[first/size] = box, job
	})
	results := c.run(pilots, pilotJobs)
	for i := range jobs {
		jobs[i].Plan = results[i/size].Plan
	}
}

// pilot returns the box that holds the median byte, if the boxes are put in order of their
// sizes as coded, and its busiest part.
func (h *held[S]) pilot(boxes []segment.Box, noise float64) (int, segment.Box) {
	size := pilotValues
	if h.goal.Effort == segment.FastEffort {
		size = fastPilotValues
	}
	size = min(size, max(int(pilotShare*float64(h.rows*h.field.Width)), minPilotValues))
	bits, rest := make([]float64, len(boxes)), 0.0
	for i, box := range boxes {
		bits[i] = float64(box.Size()) * h.activity(box, noise).bits
		rest += bits[i] / 2
	}
	chosen := 0
	for _, median := range slices.Sorted(slices.Values(bits)) {
		chosen, rest = slices.Index(bits, median), rest-median
		if rest < 0 {
			break
		}
	}
	if h.goal.Effort == segment.MaxEffort {
		return chosen, boxes[chosen]
	}
	var busiest segment.Box
	most := -1.0
	for k := range pilotCandidates {
		part := crop(boxes[chosen], size, k)
		if bits := h.activity(part, noise).bits; bits > most {
			busiest, most = part, bits
		}
	}
	return chosen, busiest
}

// crop returns the k-th of some parts of a box that have about a size. It spares time and
// the last axis, along which the choice of a transform matters most.
func crop(box segment.Box, size, k int) segment.Box {
	const timeBias, lastBias = 8, 4 // an axis is halved as if it were so many times shorter
	part, last := segment.Box{Origin: slices.Clone(box.Origin), Extent: slices.Clone(box.Extent)}, len(box.Extent)-1
	for 2*part.Size() > 3*size {
		lengths := make([]float64, last+1)
		for a, n := range part.Extent {
			lengths[a] = float64(n - 1)
		}
		lengths[0] /= timeBias
		lengths[last] /= lastBias
		longest := slices.Index(lengths, slices.Max(lengths))
		part.Extent[longest] = (part.Extent[longest] + 1) / 2
	}
	if pieces := ceilDiv(box.Size(), part.Size()); pieces > pilotCandidates {
		k = grid.Spread(k, pieces)
	}
	for a, n := range part.Extent {
		pieces := ceilDiv(box.Extent[a], n)
		part.Origin[a] += min(k%pieces*n, box.Extent[a]-n)
		k /= pieces
	}
	return part
}
