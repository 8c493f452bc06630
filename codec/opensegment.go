package codec

import (
	"encoding/json"
	"math"
	"slices"

	"github.com/matsketch/matsketch/codec/internal/entropy"
	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/internal/format/arrowipc"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/sketch"
)

// variableOverhead is added to each variable's width when the memory is shared out.
// More favours narrow variables, whose left factors outweigh their bases.
const variableOverhead = 1000

// An openSegment is the snapshots that are not yet in a frame.
type openSegment struct {
	fields              []*segment.Field
	variables           []segment.Encoder
	attributes          []cellColumn
	first, rows, staged int
}

// An emitFunc takes the frame of a segment that has closed.
type emitFunc func(entry indexEntry, frame []byte)

func newOpenSegment(c segment.Codec, fields []*segment.Field, attributes []sketch.Attribute, goal segment.Goal) openSegment {
	o := openSegment{fields: fields}
	for _, f := range fields {
		o.variables = append(o.variables, c.NewEncoder(f, goal))
	}
	for _, a := range attributes {
		o.attributes = append(o.attributes, cellColumn{size: arrowipc.CellSize(a.Format)})
	}
	return o
}

// fork returns a copy that can be closed while o goes on.
func (o *openSegment) fork() *openSegment {
	fork := *o
	fork.attributes = slices.Clone(o.attributes)
	fork.variables = nil
	for _, v := range o.variables {
		fork.variables = append(fork.variables, v.Fork())
	}
	return &fork
}

// blockRows returns how many rows the segment takes next within a memory, or 0 if
// it is full. The variables share the memory by their sizes.
func (o *openSegment) blockRows(limit memory.Size) int {
	for i := range o.attributes {
		limit -= o.attributes[i].memory()
	}
	total := 0
	for _, f := range o.fields {
		total += f.RowFloats() + variableOverhead
	}
	rows := math.MaxInt
	for i, f := range o.fields {
		share := limit * memory.Size(f.RowFloats()+variableOverhead) / memory.Size(total)
		rows = min(rows, o.variables[i].BlockRows(share))
	}
	return rows
}

// stage copies some of the snapshots into a block of a height.
func (o *openSegment) stage(s sketch.Snapshots, from, to, blockRows int) {
	for i, f := range o.fields {
		o.variables[i].Stage(s.Values[i][from*f.RowFloats():to*f.RowFloats()], blockRows)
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
	if slices.ContainsFunc(o.variables, func(v segment.Encoder) bool { return !v.Fits() }) {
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

// close makes a frame of the absorbed rows.
func (o *openSegment) close(emit emitFunc) {
	if o.rows == 0 {
		return
	}
	closed := Segment{First: o.first, Rows: o.rows}
	var body []byte
	for _, v := range o.variables {
		data, summary := v.Close()
		closed.Variables = append(closed.Variables, Accuracy{Rank: summary.Rank, Norm: summary.Norm, Error: summary.Error})
		body = entropy.AppendPart(body, data)
	}
	for i := range o.attributes {
		body, o.attributes[i] = o.attributes[i].take(body, o.rows)
	}
	description, _ := json.Marshal(closed) // its numbers are finite, since the values are bounded
	payload := append(entropy.AppendPart(nil, description), body...)
	data := frameBytes(frame{tag: segmentTag, number: uint64(o.first), payload: payload})
	o.first += o.rows
	o.rows = 0
	emit(indexEntry{closed, int64(len(data))}, data)
}

// flush closes the segment with the staged rows in it.
func (o *openSegment) flush(emit emitFunc) {
	o.absorb(emit)
	o.close(emit)
}
