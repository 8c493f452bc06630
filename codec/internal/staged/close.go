package staged

import (
	"iter"
	"math"
	"slices"

	"github.com/matsketch/matsketch/codec/internal/brick"
	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/internal/sys/parallel"
)

const (
	// workShare of the memory is for workspaces, and the bricks are small enough for at least
	// minWorkers. Their size never depends on the count of threads.
	workShare, minWorkers = 0.25, 2
	// bricksPerPilot follow the plan that one of them searched for. Fewer would suit a varied
	// field better, more slowly.
	bricksPerPilot = 64
	// bricksPerWorker are coded before any is emitted. More keep the threads busier, and hold more bytes.
	bricksPerWorker = 8
)

func (h *held[S]) close(emit segment.EmitFunc) segment.Summary {
	defer h.restart()
	s := segment.Summary{Rank: min(h.rows, h.field.Width), Norm: h.tally.norm, Range: h.tally.values, Fills: h.tally.fills, Change: h.change()}
	if h.goal.Center {
		s.Norm = h.centredNorm()
	}
	boxes := h.tile()
	factors, factorSummary := h.factorIfCoherent(s.Norm)
	// With factors to beat, the bricks wait until all have proved smaller.
	var waiting [][]byte
	size := 0
	for i, r := range h.code(boxes, h.jobs(boxes, s.Norm)) {
		s.Error, s.MaxError = math.Hypot(s.Error, r.Error), max(s.MaxError, r.MaxError)
		if factors == nil {
			emit(boxes[i], r.Data)
			continue
		}
		if size += len(r.Data); size > len(factors) {
			emit(h.field.Box(h.rows), factors)
			return factorSummary
		}
		waiting = append(waiting, r.Data)
	}
	for i, data := range waiting {
		emit(boxes[i], data)
	}
	if h.field.Complex {
		s.MaxError *= math.Sqrt2
	}
	return s
}

func (h *held[S]) tile() []segment.Box {
	return tile(h.field, h.rows, int(min(brickNumbers, workShare*h.limit/minWorkers/brick.WorkspaceBytes)))
}

// code yields the coded bricks in order.
func (h *held[S]) code(boxes []segment.Box, jobs []brick.Job) iter.Seq2[int, brick.Result] {
	each := float64(boxes[0].Size() * h.field.Parts() * brick.WorkspaceBytes)
	workers := max(1, min(parallel.Threads(), int(min(workShare*float64(h.limit)/each, math.MaxInt32))))
	c := &coding[S]{held: h, boxes: boxes, jobs: jobs, results: make([]brick.Result, len(boxes)), workspaces: make([]*brick.Workspace, workers)}
	return func(yield func(int, brick.Result) bool) {
		defer c.release()
		c.runPilots()
		for first := 0; first < len(boxes); first += bricksPerWorker * workers {
			last := min(first+bricksPerWorker*workers, len(boxes))
			c.run(first, last, func(int) bool { return true })
			for i := first; i < last; i++ {
				if !yield(i, c.results[i]) {
					return
				}
				c.results[i].Data = nil
			}
		}
	}
}

// A coding is the bricks of a segment on their way through the workers.
type coding[S float32 | float64] struct {
	*held[S]
	boxes      []segment.Box
	jobs       []brick.Job
	results    []brick.Result
	workspaces []*brick.Workspace
	queue      []int
}

// Do implements [parallel.Job].
func (c *coding[S]) Do(worker, task int) {
	if c.workspaces[worker] == nil {
		c.workspaces[worker] = brick.NewWorkspace()
	}
	i := c.queue[task]
	job := c.jobs[i]
	job.Field = c.fieldOf(c.boxes[i])
	c.results[i] = brick.Encode(c.workspaces[worker], &job, func(dst []S, strides []int) { c.gather(dst, strides, c.boxes[i]) })
}

// run codes the chosen bricks in a range that are not yet coded.
func (c *coding[S]) run(from, to int, chosen func(int) bool) {
	c.queue = c.queue[:0]
	for i := from; i < to; i++ {
		if c.results[i].Data == nil && chosen(i) {
			c.queue = append(c.queue, i)
		}
	}
	new(parallel.Team).Run(len(c.workspaces), len(c.queue), c)
}

// runPilots codes the most active brick of each group, and gives the others its plan.
func (c *coding[S]) runPilots() {
	if c.goal.Effort == segment.MaxEffort {
		return
	}
	size := ceilDiv(len(c.boxes), ceilDiv(len(c.boxes), bricksPerPilot))
	var pilots []int
	for first := 0; first < len(c.boxes); first += size {
		pilots = append(pilots, c.pilot(first, min(first+size, len(c.boxes))))
	}
	c.run(0, len(c.boxes), func(i int) bool { return pilots[i/size] == i })
	for i := range c.jobs {
		c.jobs[i].Plan = c.results[pilots[i/size]].Plan
	}
}

// pilot returns a brick in a range that is like those that take most of the bytes: the one
// at the upper quartile of activity.
func (c *coding[S]) pilot(from, to int) int {
	if to-from == 1 {
		return from
	}
	noise, activities := c.tally.values.Max/64-c.tally.values.Min/64, make([]float64, to-from)
	for i := range activities {
		activities[i] = float64(c.boxes[from+i].Size()) * c.activity(c.boxes[from+i], noise)
	}
	return from + slices.Index(activities, slices.Sorted(slices.Values(activities))[len(activities)*3/4])
}

func (c *coding[S]) release() {
	for _, w := range c.workspaces {
		if w != nil {
			w.Release()
		}
	}
}
