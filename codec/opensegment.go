package codec

import (
	"math"
	"slices"

	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/internal/format/arrowipc"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/sketch"
)

// variableOverhead is added to each variable's width when the memory is shared out.
// More favours narrow variables, whose left factors outweigh their bases.
const variableOverhead = 1000

// An openSegment is the snapshots that are not yet in bricks.
type openSegment struct {
	fields              []*segment.Field
	variables           []openVariable
	attributes          []cellColumn
	spool               *spool
	first, rows, staged int
}

type openVariable struct {
	encoder
	bounds  Bounds
	earlier segment.Range // of the closed segments
	share   memory.Size   // of the memory
}

// An emitFunc takes a segment that has closed.
type emitFunc func(storedSegment)

// newOpenSegment returns the segment that follows those of c, and whose bricks go to a spool.
func newOpenSegment(c *contents, fields []*segment.Field, spool *spool, limit memory.Size) openSegment {
	o := openSegment{fields: fields, spool: spool, first: c.rows()}
	h, total := c.header(), 0
	for _, f := range fields {
		total += f.RowFloats() + variableOverhead
	}
	for i, v := range c.layout.Variables {
		earlier := h.Accuracy(i).valueRange()
		goal := c.options.goal(v.Name, fields[i], earlier)
		goal.Version1 = c.resumesVersion1
		goal.Memory, goal.Share = limit, memory.Size(fields[i].RowFloats()+variableOverhead)/memory.Size(total)
		o.variables = append(o.variables, openVariable{newEncoder(fields[i], goal), c.options.BoundsOf(v.Name), earlier, goal.Share})
	}
	for _, a := range c.layout.Attributes {
		o.attributes = append(o.attributes, cellColumn{size: arrowipc.CellSize(a.Format)})
	}
	return o
}

// fork returns a copy that can be closed while o goes on.
func (o *openSegment) fork() *openSegment {
	fork := *o
	fork.attributes = slices.Clone(o.attributes)
	fork.variables = slices.Clone(o.variables)
	for i, v := range o.variables {
		fork.variables[i].encoder = v.fork()
	}
	return &fork
}

// blockRows returns how many rows the segment takes next within a memory, or 0 if
// it is full. The variables share the memory by their sizes.
func (o *openSegment) blockRows(limit memory.Size) int {
	for i := range o.attributes {
		limit -= o.attributes[i].memory()
	}
	rows := math.MaxInt
	for _, v := range o.variables {
		rows = min(rows, v.BlockRows(limit*v.share))
	}
	return rows
}

// stage copies some of the snapshots into a block of a height.
func (o *openSegment) stage(s sketch.Snapshots, from, to, blockRows int) {
	for i, f := range o.fields {
		o.variables[i].stage(numbersOf(s, i).rows(f, from, to), blockRows)
	}
	for i := range o.attributes {
		o.attributes[i].add(s.Cells[i][from:to])
	}
	o.staged += to - from
}

// absorb takes the staged rows into this segment, or into the next if any variable needs that.
func (o *openSegment) absorb(emit emitFunc) {
	if o.staged == 0 {
		return
	}
	if slices.ContainsFunc(o.variables, func(v openVariable) bool { return !v.Fits() }) {
		o.close(emit)
	}
	open := true
	for _, v := range o.variables {
		if !v.Absorb() {
			open = false
		}
	}
	o.rows += o.staged
	o.staged = 0
	if !open {
		o.close(emit)
	}
}

// close makes bricks of the absorbed rows.
func (o *openSegment) close(emit emitFunc) {
	if o.rows == 0 {
		return
	}
	closed := storedSegment{first: o.first, rows: o.rows}
	for i := range o.variables {
		closed.variables = append(closed.variables, o.closeVariable(&o.variables[i]))
	}
	var cells []byte
	for i := range o.attributes {
		cells, o.attributes[i] = o.attributes[i].take(cells, o.rows)
	}
	closed.attributes = o.spool.add(cells)
	o.first += o.rows
	o.rows = 0
	emit(closed)
}

func (o *openSegment) closeVariable(v *openVariable) (closed storedVariable) {
	summary := v.Close(func(box segment.Box, data []byte) {
		box = cloneBox(box)
		box.Origin[0] += o.first
		closed.bricks = append(closed.bricks, brick{box, o.spool.add(data)})
		closed.needsVersion2 = closed.needsVersion2 || data[0] >= segment.LowRankBrick
	})
	closed.Accuracy, closed.fills = accuracyOf(summary, v.bounds, v.earlier), slices.Clone(summary.Fills)
	closed.needsVersion2 = closed.needsVersion2 || len(closed.fills) > 0
	v.earlier = v.earlier.Union(summary.Range)
	return closed
}

// flush closes the segment with the staged rows in it.
func (o *openSegment) flush(emit emitFunc) {
	o.absorb(emit)
	o.close(emit)
}
