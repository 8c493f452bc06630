package codec

import (
	"context"
	"errors"
	"slices"

	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/internal/format/numeric"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/internal/sys/parallel"
)

// slabSizes trade the memory of reading against its speed.
type slabSizes struct {
	// A batch has about batchValues numbers. If rows are long it has up to maxBatchValues,
	// to reach batchRows. Taller batches pass less often over a low-rank basis.
	batchValues, maxBatchValues, batchRows float64
	// threadValues is the least work for each thread in a slab of whole bricks.
	threadValues float64
	// smallBytes is the size up to which two slabs are held.
	smallBytes float64
	// A slab grows to hold whole bricks, up to maxBytes and a share of the memory. A
	// brick that it cannot hold is decoded once for each slab that it reaches into.
	maxBytes, memoryShare float64
	// gatherValues are read at a time from an incremental brick, where they must be picked or converted.
	gatherValues float64
}

// slabs is a variable so that tests can cut small archives as large ones are.
var slabs = slabSizes{
	batchValues: 1 << 20, maxBatchValues: 8 << 20, batchRows: 36, threadValues: 2 << 20,
	smallBytes: 80 << 20, maxBytes: 512 << 20, memoryShare: 0.25, gatherValues: 2 << 20,
}

func batchHeight(rowNumbers float64) int {
	return int(max(slabs.batchValues/rowNumbers, min(slabs.batchRows, 1+slabs.maxBatchValues/rowNumbers)))
}

// A slabReader decodes a selection of a variable, a box at a time. Its boxes count in
// the selection's own indices.
type slabReader struct {
	ctx      context.Context
	archive  *Archive
	variable int
	field    *segment.Field
	axes     []Slice
	shape    []int

	out        numeric.Type // of the numbers in a slab
	valueBytes int
	share      float64 // of the memory for slabs

	pieces []*piece // by their first rows, and without those that are passed
	lost   func(*SegmentError)
	losses []*SegmentError // that lost has yet to be told of
}

// A piece is the part of a selection that one brick holds.
type piece struct {
	brick   brick
	box     segment.Box
	decoder segment.BrickDecoder // nil unless it is open
	err     error
}

func (a *Archive) newSlabReader(ctx context.Context, variable int, axes []Slice, out numeric.Type, lost func(*SegmentError)) *slabReader {
	f := a.fields[variable]
	r := &slabReader{
		ctx: ctx, archive: a, variable: variable, field: f, axes: axes, shape: lengths(axes),
		out: out, valueBytes: out.Size * f.Parts(), share: 1, lost: lost,
	}
	for _, b := range a.bricks(variable) {
		box := r.whole()
		for axis, s := range axes {
			first, end := s.within(b.box.Origin[axis], b.box.Origin[axis]+b.box.Extent[axis])
			box.Origin[axis], box.Extent[axis] = first, end-first
		}
		if !slices.Contains(box.Extent, 0) {
			r.pieces = append(r.pieces, &piece{brick: b, box: box})
		}
	}
	slices.SortStableFunc(r.pieces, func(p, q *piece) int { return p.box.Origin[0] - q.box.Origin[0] })
	return r
}

func (r *slabReader) whole() segment.Box {
	return segment.Box{Origin: make([]int, len(r.shape)), Extent: slices.Clone(r.shape)}
}

func (r *slabReader) bytesOf(box segment.Box) float64 {
	return product(box.Extent) * float64(r.valueBytes)
}

func endOf(b segment.Box, axis int) int { return b.Origin[axis] + b.Extent[axis] }

// touching returns the pieces that reach into a box. No later box may start at an earlier row.
func (r *slabReader) touching(box segment.Box) (pieces []*piece) {
	for len(r.pieces) > 0 && endOf(r.pieces[0].box, 0) <= box.Origin[0] {
		r.pieces = r.pieces[1:]
	}
	for _, p := range r.pieces {
		if p.box.Origin[0] >= endOf(box, 0) {
			break
		}
		meets := true
		for axis := range box.Origin {
			meets = meets && p.box.Origin[axis] < endOf(box, axis) && box.Origin[axis] < endOf(p.box, axis)
		}
		if meets {
			pieces = append(pieces, p)
		}
	}
	return pieces
}

func (r *slabReader) open(p *piece) {
	if p.decoder == nil && p.err == nil {
		p.decoder, p.err = r.archive.openBrick(r.variable, p.brick)
	}
}

// eachBox cuts a box into slabs, along an axis and where they are still large along the next.
// Unless any order will do, it goes on to that only where one index of this axis is left.
func (r *slabReader) eachBox(box segment.Box, axis int, anyOrder bool, do func(segment.Box) error) error {
	for from := box.Origin[axis]; from < endOf(box, axis); {
		slab := r.cut(box, axis, from, anyOrder)
		from = endOf(slab, axis)
		var err error
		if axis+1 < len(r.shape) && r.bytesOf(slab) > slabs.smallBytes && (anyOrder || slab.Extent[axis] == 1) {
			err = r.eachBox(slab, axis+1, anyOrder && axis+3 < len(r.shape), do) // to cut the last axis too would leave short chunks
		} else {
			err = do(slab)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// cut returns the slab of a box that starts at an index of an axis. It ends where bricks
// do, if they must be decoded whole, and if the memory allows or it is to be cut again.
func (r *slabReader) cut(box segment.Box, axis, from int, cutAgain bool) segment.Box {
	slab := cloneBox(box)
	slab.Origin[axis], slab.Extent[axis] = from, 1
	unitBytes := r.bytesOf(slab)
	unitNumbers := unitBytes / float64(r.out.Size) / r.share
	most := endOf(box, axis) - from
	if room := r.share * min(slabs.maxBytes, slabs.memoryShare*float64(memory.Limit())); !cutAgain || axis+1 == len(r.shape) {
		most = int(max(1, min(float64(most), room/unitBytes)))
	}
	slab.Extent[axis] = min(most, batchHeight(unitNumbers))
	reach, incremental := r.reach(slab, axis)
	if !incremental {
		busy := min(float64(parallel.Threads())*slabs.threadValues, slabs.smallBytes/float64(r.out.Size)) / unitNumbers
		slab.Extent[axis] = min(most, max(reach-from, int(busy)))
		if slab.Extent[axis] > reach-from {
			reach, _ = r.reach(slab, axis)
			slab.Extent[axis] = min(most, reach-from)
		}
	}
	return slab
}

// reach returns how far along an axis a slab must go to cut none of the bricks that cross
// its end and must be decoded whole. It reports whether some cross it, and are all incremental.
func (r *slabReader) reach(slab segment.Box, axis int) (end int, incremental bool) {
	end = endOf(slab, axis)
	crossing := slices.DeleteFunc(r.touching(slab), func(p *piece) bool { return endOf(p.box, axis) <= end })
	slices.SortStableFunc(crossing, func(p, q *piece) int { return endOf(q.box, axis) - endOf(p.box, axis) })
	for _, p := range crossing {
		if r.open(p); p.err == nil && !p.decoder.Incremental() {
			return endOf(p.box, axis), false
		}
	}
	return end, len(crossing) > 0
}

// fill decodes a box into a slab, and tells of what is lost.
func (r *slabReader) fill(s *slab, box segment.Box) error {
	err := r.decode(s, box)
	r.reportLosses()
	return err
}

func (r *slabReader) reportLosses() {
	for _, e := range r.losses {
		r.lost(e)
	}
	r.losses = nil
}

// decode makes a slab hold a box, with a task for each brick.
func (r *slabReader) decode(s *slab, box segment.Box) error {
	if err := afford(r.bytesOf(box), "a slab of its snapshots"); err != nil {
		return err
	}
	s.reset(box, r.valueBytes, r.out.Class != numeric.Float)
	pieces := r.touching(box)
	parallel.For(len(pieces), func(i int) {
		if r.ctx.Err() == nil {
			r.decodePiece(s, pieces[i])
		}
	})
	for _, p := range pieces {
		if lost, ok := errors.AsType[*SegmentError](p.err); ok && r.lost != nil {
			r.losses = append(r.losses, lost)
		} else if p.err != nil {
			return p.err
		}
	}
	return r.ctx.Err()
}

// decodePiece writes what a piece has of a slab. It keeps its decoder only if that saves work.
func (r *slabReader) decodePiece(s *slab, p *piece) {
	part, goesOn := cloneBox(p.box), false
	for axis := range part.Origin {
		part.Origin[axis] = max(p.box.Origin[axis], s.box.Origin[axis])
		part.Extent[axis] = min(endOf(p.box, axis), endOf(s.box, axis)) - part.Origin[axis]
		goesOn = goesOn || endOf(p.box, axis) > endOf(s.box, axis)
	}
	if r.open(p); p.err == nil {
		p.err = r.archive.brickError(p.brick, r.readPart(s, p, part))
	}
	if p.err != nil {
		r.blank(s, part)
	}
	if !goesOn || p.err != nil || !p.decoder.Incremental() {
		p.decoder = nil
	}
}
