package staged

import (
	"slices"

	"github.com/matsketch/matsketch/codec/internal/grid"
	"github.com/matsketch/matsketch/codec/internal/lowrank"
	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/internal/linalg/ordered"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/internal/sys/parallel"
)

const (
	// heldShare of the memory is for the rows. The rest is for the workspaces, the coded
	// bricks and the collector's slack.
	heldShare = 0.5
	// blockBytes is about the size of a block: smaller ones waste less memory, and cost more to keep.
	blockBytes = 8 << 20
	// A segment with both so many rows and so many numbers is full, whatever the memory.
	// A longer one would gain little, and make each checkpoint slower.
	fullRows, fullNumbers = 1024, 1 << 25
	// rowRecordBytes is kept for each row under a tolerance of its own.
	rowRecordBytes = 48
	// taskNumbers are copied or surveyed by one task: fewer balance the threads better,
	// and cost more to hand out.
	taskNumbers = 1 << 17
	// minMemory is too little for any segment that is worth its header.
	minMemory = 2 << 10
)

// held is the [holder] of rows of S.
type held[S ordered.Float] struct {
	field       *segment.Field
	goal        segment.Goal // whose fills and range grow with the rows
	weights     []float64    // nil, or positive
	totalWeight float64
	mean        runningMean

	blocks   [][]S
	firsts   []int // the first row of each
	rows     int
	tally    tally
	nextTest int // the count of rows at which the rank is next looked at

	staged   []S
	borrowed bool  // the last block is the caller's
	shared   bool  // a fork may read the blocks, so they cannot be used again
	spare    [][]S // blocks of closed segments
}

func newHeld[S ordered.Float](f *segment.Field, goal segment.Goal) *held[S] {
	h := &held[S]{field: f, goal: goal, weights: f.SqrtWeights()}
	for j, root := range h.weights {
		h.weights[j] = root * root
		h.totalWeight += root * root
	}
	return h
}

// limit returns the memory that the variable has when the machine is not short of it.
func (h *held[S]) limit() memory.Size { return h.goal.Memory * h.goal.Share }

// capacity returns the most rows that a segment holds in a memory. With none, it borrows one.
func (h *held[S]) capacity(limit memory.Size) int {
	n := h.field.RowFloats()
	rowBytes := n * len(memory.View[byte](make([]S, 1)))
	if h.goal.PerRow {
		rowBytes += rowRecordBytes
	}
	return min(int(heldShare*min(limit, 1<<50))/rowBytes, max(fullRows, fullNumbers/n))
}

func (h *held[S]) borrows() bool { return h.capacity(h.limit()) < 2 }

func (h *held[S]) blockRows(limit memory.Size) int {
	n := h.field.RowFloats()
	// Few numbers in the first blocks spare a small input a large allocation.
	rows := max(1, min(blockBytes/8, max(taskNumbers, h.rows*n))/n)
	if h.borrows() {
		rows = 1 - h.rows
	} else {
		rows = min(rows, h.capacity(limit)-h.rows)
	}
	// Under a lower limit than the usual one, the workspaces must fit too.
	for rows > 0 && limit < h.limit() && h.goal.Share*h.workspaceBytes((h.rows+rows)*n) > (1-heldShare)*limit {
		rows /= 2
	}
	if limit < minMemory {
		return 0
	}
	return max(rows, 0)
}

func (h *held[S]) stage(rows segment.Values, blockRows int) {
	size := blockRows * h.field.RowFloats()
	own, same := any(rows.Single).([]S)
	if rows.Single == nil {
		own, same = any(rows.Double).([]S)
	}
	if same && h.rows == 0 && h.borrows() && len(own) == size {
		h.staged, h.borrowed = own, true
		return
	}
	if h.staged == nil {
		h.staged = h.newBlock(size)
	}
	first := len(h.staged)
	h.staged = slices.Grow(h.staged, rows.Len())[:first+rows.Len()]
	// A piece for each thread keeps two from faulting in the same huge page.
	parallel.Ranges(rows.Len(), max(taskNumbers, ceilDiv(rows.Len(), parallel.Threads())), func(from, to int) {
		dst := h.staged[first+from : first+to]
		switch {
		case same:
			copy(dst, own[from:to])
		case rows.Single != nil:
			ordered.Normalise(dst, rows.Single[from:to], 0, 1)
		default:
			ordered.Normalise(dst, rows.Double[from:to], 0, 1)
		}
	})
}

func (h *held[S]) newBlock(size int) []S {
	for len(h.spare) > 0 {
		block := h.spare[0]
		h.spare[0], h.spare = nil, h.spare[1:]
		if cap(block) >= size {
			return block[:0]
		}
	}
	return memory.Make[S](size)[:0]
}

func (h *held[S]) absorb() (open bool, _ lowrank.Encoder) {
	h.survey(h.staged)
	h.blocks, h.firsts = append(h.blocks, h.staged), append(h.firsts, h.rows)
	h.rows += len(h.staged) / h.field.RowFloats()
	h.staged = nil
	if h.borrowed {
		return false, nil
	}
	factors := h.handOver()
	if factors != nil {
		h.restart()
		h.spare = nil
	}
	return true, factors
}

// restart drops the segment's rows.
func (h *held[S]) restart() {
	if h.spare = h.blocks; h.shared || h.borrowed {
		h.spare = nil
	}
	h.blocks, h.firsts, h.rows, h.tally, h.nextTest = nil, nil, 0, tally{}, 0
	h.borrowed, h.shared = false, h.shared && h.staged != nil
}

func (h *held[S]) follow(s segment.Summary) {
	h.goal.Earlier, h.goal.Fills = h.goal.Earlier.Union(s.Range), sorted(h.goal.Fills, s.Fills)
}

func (h *held[S]) fork() holder {
	h.shared = true
	fork := *h
	fork.blocks, fork.firsts, fork.staged, fork.spare = slices.Clip(h.blocks), slices.Clip(h.firsts), slices.Clip(h.staged), nil
	fork.tally.rowNorms = slices.Clip(h.tally.rowNorms)
	return &fork
}

// blockOf returns the number of the block that holds a row.
func (h *held[S]) blockOf(row int) int {
	after, _ := slices.BinarySearch(h.firsts, row+1)
	return after - 1
}

// row returns one of the segment's.
func (h *held[S]) row(t int) []S {
	b, n := h.blockOf(t), h.field.RowFloats()
	return h.blocks[b][(t-h.firsts[b])*n:][:n]
}

// gather copies a box to an array that has one more axis, for the parts of a value.
func (h *held[S]) gather(dst []S, dstStrides []int, box segment.Box) {
	strides := grid.Strides(slices.Concat([]int{h.rows}, h.field.Shape, []int{h.field.Parts()}))
	origin, extent := slices.Clone(box.Origin), append(slices.Clone(box.Extent), h.field.Parts())
	for t, end := box.Origin[0], box.Origin[0]+box.Extent[0]; t < end; t += extent[0] {
		b := h.blockOf(t)
		origin[0] = t - h.firsts[b]
		extent[0] = min(end-t, len(h.blocks[b])/strides[0]-origin[0])
		grid.Copy(dst[(t-box.Origin[0])*dstStrides[0]:], dstStrides, h.blocks[b][grid.Offset(origin, strides):], strides, extent)
	}
}
