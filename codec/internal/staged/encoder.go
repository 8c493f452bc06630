// Package staged compresses one variable of an archive, a segment at a time.
//
// It holds a segment's rows, cuts them into bricks and shares out the bounds. A coherent
// flow goes to package lowrank instead, which keeps one basis for a segment of any length.
package staged

import (
	"slices"

	"github.com/matsketch/matsketch/codec/internal/brick"
	"github.com/matsketch/matsketch/codec/internal/lowrank"
	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/internal/sys/memory"
)

// An Encoder compresses one variable. Rows are staged until they make a block. If
// the block Fits the open segment it is absorbed, and otherwise the segment is
// closed first.
type Encoder struct {
	held    holder
	factors lowrank.Encoder // if not nil, it has the segment's rows
	staged  bool            // it has staged ones too
	always  bool            // it has every segment's
}

// A holder is a segment whose rows are kept, in either precision.
type holder interface {
	blockRows(limit memory.Size) int
	stage(rows segment.Values, blockRows int)
	// absorb returns an encoder with the segment's rows, if that should take it on.
	absorb() (open bool, _ lowrank.Encoder)
	close(emit segment.EmitFunc) segment.Summary
	// follow notes a segment that was coded elsewhere.
	follow(segment.Summary)
	fork() holder
}

// NewEncoder returns an Encoder with no rows.
func NewEncoder(f *segment.Field, goal segment.Goal) *Encoder {
	e := &Encoder{held: newHeld[float64](f, goal), always: goal.Rank > 0 || goal.Version1}
	if f.Single() {
		e.held = newHeld[float32](f, goal)
	}
	if e.always {
		e.factors = lowrank.NewEncoder(f, goal)
	}
	return e
}

// BlockRows returns the height of block that suits the segment, within a memory.
// It is 0 if none does.
func (e *Encoder) BlockRows(limit memory.Size) int {
	if e.factors != nil {
		return e.factors.BlockRows(limit)
	}
	return e.held.blockRows(limit)
}

// Stage takes some rows of a block of a height, which is at most what BlockRows gave.
// Rows that are the whole block may not be copied: they must last until Absorb has
// returned true, or else until the Close that follows it.
func (e *Encoder) Stage(rows segment.Values, blockRows int) {
	if e.factors != nil {
		e.factors.Stage(rows, blockRows)
		e.staged = true
		return
	}
	e.held.stage(rows, blockRows)
}

// Fits reports whether the staged rows can join the segment.
func (e *Encoder) Fits() bool { return e.factors == nil || e.factors.Fits() }

// Absorb adds the staged rows to the segment, and reports whether more may follow.
// Rows that do not fit may be given only to an empty segment.
func (e *Encoder) Absorb() (open bool) {
	if e.factors != nil {
		e.staged = false
		return e.factors.Absorb()
	}
	open, e.factors = e.held.absorb()
	return open
}

// Close emits the segment's bricks, which tile it, and begins another. Staged rows stay.
func (e *Encoder) Close(emit segment.EmitFunc) segment.Summary {
	if e.factors == nil {
		return e.held.close(emit)
	}
	box := e.factors.Box()
	data, summary := e.factors.Close()
	emit(box, data)
	e.held.follow(summary)
	if !e.always && !e.staged {
		e.factors = nil
	}
	return summary
}

// Fork returns a copy that can be closed while this goes on.
func (e *Encoder) Fork() *Encoder {
	fork := *e
	fork.held = e.held.fork()
	if e.factors != nil {
		fork.factors = e.factors.Fork()
	}
	return &fork
}

// Open returns the decoder of a brick of some rows. f describes the brick's own box
// of space: its shape, and its part of the weights.
func Open(f *segment.Field, rows int, data []byte) (segment.BrickDecoder, error) {
	if len(data) > 0 && data[0] <= segment.LowRankBrick {
		return lowrank.Open(f, rows, data)
	}
	return brick.Open(f, rows, data)
}

// sorted returns the numbers in both lists, once each.
func sorted(a, b []float64) []float64 {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(a, b))))
}
