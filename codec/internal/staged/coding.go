package staged

import (
	"iter"

	"github.com/matsketch/matsketch/codec/internal/brick"
	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/internal/sys/parallel"
)

const (
	// workShare of the memory is for workspaces, and the bricks are small enough for at least
	// minWorkers. Their size never depends on the count of threads.
	workShare, minWorkers = 0.25, 2
	// bricksPerWorker are coded before any is emitted. More keep the threads busier, and hold more bytes.
	bricksPerWorker = 12
)

// brickSize returns the numbers in a brick.
func (h *held[S]) brickSize() int {
	return int(min(max(workShare*h.goal.Memory/minWorkers/brick.WorkspaceBytes, minBrickNumbers), brickNumbers))
}

// workspaceBytes returns the least memory that some numbers are coded in.
func (h *held[S]) workspaceBytes(numbers int) memory.Size {
	return memory.Size(min(numbers, minWorkers*h.brickSize()) * brick.WorkspaceBytes)
}

// available returns up to some memory: less, if taking it all would end the process.
func available(wanted memory.Size) memory.Size {
	for wanted > 1 && memory.Guarded() && memory.Reserve(wanted, "compressing") != nil {
		wanted /= 2
	}
	return wanted
}

// code yields the coded bricks in order, given the norm that a tolerance is relative to.
func (h *held[S]) code(boxes []segment.Box, jobs []brick.Job, norm float64) iter.Seq[brick.Result] {
	each := memory.Size(boxes[0].Size() * h.field.Parts() * brick.WorkspaceBytes)
	workers := max(1, int(min(available(workShare*h.goal.Memory)/each, memory.Size(parallel.Threads()))))
	return func(yield func(brick.Result) bool) {
		c := &coding[S]{held: h, workspaces: make([]*brick.Workspace, workers)}
		defer c.release()
		c.plan(boxes, jobs, norm)
		// Each round codes some bricks, while one of its workers yields those of the round before.
		var coded []brick.Result
		more := true
		c.meanwhile = func() {
			for i := 0; i < len(coded) && more; i++ {
				more = yield(coded[i])
			}
		}
		for first := 0; first < len(boxes) && more; first += bricksPerWorker * workers {
			last := min(first+bricksPerWorker*workers, len(boxes))
			coded = c.run(boxes[first:last], jobs[first:last])
		}
		c.meanwhile()
	}
}

// A coding is some bricks on their way through the workers.
type coding[S float32 | float64] struct {
	*held[S]
	workspaces []*brick.Workspace
	meanwhile  func() // if not nil, is one more task of each run

	boxes   []segment.Box
	jobs    []brick.Job
	results []brick.Result
}

func (c *coding[S]) run(boxes []segment.Box, jobs []brick.Job) []brick.Result {
	c.boxes, c.jobs, c.results = boxes, jobs, make([]brick.Result, len(boxes))
	new(parallel.Team).Run(min(len(c.workspaces), len(boxes)), 1+len(boxes), c)
	return c.results
}

// Do implements [parallel.Job].
func (c *coding[S]) Do(worker, task int) {
	if task == 0 {
		if c.meanwhile != nil {
			c.meanwhile()
		}
		return
	}
	i := task - 1
	if c.workspaces[worker] == nil {
		c.workspaces[worker] = brick.NewWorkspace()
	}
	job := c.jobs[i]
	job.Field = c.fieldOf(c.boxes[i])
	c.results[i] = brick.Encode(c.workspaces[worker], &job, func(dst []S, strides []int) { c.gather(dst, strides, c.boxes[i]) })
}

func (c *coding[S]) release() {
	for _, w := range c.workspaces {
		if w != nil {
			w.Release()
		}
	}
}
