package codec

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/matsketch/matsketch/codec/internal/entropy"
	"github.com/matsketch/matsketch/codec/internal/lowrank"
	"github.com/matsketch/matsketch/internal/format/arrowipc"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/sketch"
)

// DefaultMemory is the default of [ArchiveOptions.Memory].
const DefaultMemory = 1 << 30

// An ArchiveWriter compresses snapshots in one pass and bounded memory. It is not
// safe for concurrent use.
type ArchiveWriter struct {
	index   storedIndex
	fields  []*lowrank.Field
	memory  memory.Size
	checker snapshotChecker
	spool   spool
	open    openSegment
	block   int  // rows to stage before they are absorbed
	torn    bool // a call panicked half way
}

// An openSegment is the snapshots that are not yet in a frame.
type openSegment struct {
	variables           []lowrank.Compressor
	attributes          []cellColumn
	first, rows, staged int
}

// NewArchiveWriter returns a writer of snapshots of a layout. Close it when done.
func NewArchiveWriter(layout *sketch.Layout, o ArchiveOptions) (*ArchiveWriter, error) {
	fields, err := fieldsOf(layout, slices.Clone(o.Weights))
	if err = cmp.Or(o.Validate(), err); err != nil {
		return nil, err
	}
	w := &ArchiveWriter{fields: fields, spool: spool{dir: o.Dir}}
	w.memory = min(memory.Size(cmp.Or(o.Memory, DefaultMemory)), memory.Limit()/2)
	w.index.Header = storedArchive{*layout, o.Tol, o.Rank, o.PerSnapshot, o.Center, o.RefuseNaN, packWeights(o.Weights)}
	w.checker = snapshotChecker{layout: &w.index.Header.Layout, fields: fields, refuseNaN: o.RefuseNaN}
	for _, f := range fields {
		w.open.variables = append(w.open.variables, lowrank.NewCompressor(f, lowrank.Goal{Tol: o.Tol, Rank: o.Rank, PerRow: o.PerSnapshot, Center: o.Center}))
	}
	for _, a := range layout.Attributes {
		w.open.attributes = append(w.open.attributes, cellColumn{size: arrowipc.CellSize(a.Format)})
	}
	if w.block = w.blockRows(); w.block == 0 {
		given := w.memory
		for w.blockRows() == 0 && w.memory < 1e30 {
			w.memory = 1.25*w.memory + 1
		}
		return nil, fmt.Errorf("%w: compressing such snapshots takes %v, and %v is allowed", ErrMemory, w.memory, given)
	}
	return w, nil
}

// ErrMemory is wrapped by the error for an [ArchiveOptions.Memory] that is too small.
var ErrMemory = lowrank.ErrMemory

// ResumeArchive returns a writer that goes on after the snapshots of a, in a new
// segment. Of the options it takes only Memory and Dir.
func ResumeArchive(a *Archive, o ArchiveOptions) (*ArchiveWriter, error) {
	if err := a.Verify(); err != nil {
		return nil, err
	}
	h := a.Header()
	h.Options.Memory, h.Options.Dir = o.Memory, o.Dir
	w, err := NewArchiveWriter(&h.Layout, h.Options)
	if err != nil {
		return nil, err
	}
	w.index.Segments, w.open.first = slices.Clone(a.index.Segments), h.Rows()
	if err := w.spool.adopt(io.NewSectionReader(a.file, a.index.Start, a.offsets[len(a.offsets)-1]-a.index.Start)); err != nil {
		w.Close()
		return nil, err
	}
	return w, nil
}

// Close gives up the closed segments.
func (w *ArchiveWriter) Close() { w.spool.close() }

// Rows returns the number of snapshots that have been appended.
func (w *ArchiveWriter) Rows() int { return w.open.first + w.open.rows + w.open.staged }

// blockRows returns how many rows the open segment takes next, or 0 if it is full.
// The variables share the memory by their sizes.
func (w *ArchiveWriter) blockRows() int {
	left, total, rows := w.memory, 0, math.MaxInt
	for i := range w.open.attributes {
		left -= w.open.attributes[i].memory()
	}
	for _, f := range w.fields {
		total += f.Width*f.Parts() + 1000
	}
	for i, f := range w.fields {
		rows = min(rows, w.open.variables[i].BlockRows(left*memory.Size(f.Width*f.Parts()+1000)/memory.Size(total)))
	}
	return rows
}

// Append takes all the snapshots, or returns an error and takes none. It keeps
// none of their memory. The fault of one snapshot is a [*sketch.RecordError].
func (w *ArchiveWriter) Append(s sketch.Snapshots) error {
	if err := w.checker.check(s); err != nil {
		return err
	}
	wasTorn := w.torn
	w.torn = true
	for from, o := 0, &w.open; from < s.Count; {
		to := min(s.Count, from+w.block-o.staged)
		for i, f := range w.fields {
			o.variables[i].Stage(s.Values[i][from*f.Width*f.Parts():to*f.Width*f.Parts()], w.block)
		}
		for i := range o.attributes {
			o.attributes[i].add(s.Cells[i][from:to])
		}
		if o.staged, from = o.staged+to-from, to; o.staged == w.block {
			o.absorb(w.keep)
			if w.block = w.blockRows(); w.block == 0 {
				o.close(w.keep)
				w.block = max(1, w.blockRows())
			}
		}
	}
	w.torn = wasTorn
	return nil
}

func (w *ArchiveWriter) keep(entry indexEntry, frame []byte) {
	w.index.Segments = append(w.index.Segments, entry)
	w.spool.add(frame)
}

// absorb takes the staged rows into this segment, or into the next if any variable needs that.
func (o *openSegment) absorb(emit func(indexEntry, []byte)) {
	if o.staged == 0 {
		return
	}
	if slices.ContainsFunc(o.variables, func(v lowrank.Compressor) bool { return !v.Fits() }) {
		o.close(emit)
	}
	open := true
	for _, v := range o.variables {
		open = v.Absorb() && open
	}
	if o.rows, o.staged = o.rows+o.staged, 0; !open {
		o.close(emit)
	}
}

// close makes a frame of the absorbed rows.
func (o *openSegment) close(emit func(indexEntry, []byte)) {
	if o.rows == 0 {
		return
	}
	segment, body := Segment{First: o.first, Rows: o.rows}, []byte(nil)
	for _, v := range o.variables {
		data, summary := v.Close()
		segment.Variables, body = append(segment.Variables, Accuracy(summary)), entropy.AppendPart(body, data)
	}
	for i := range o.attributes {
		body, o.attributes[i] = o.attributes[i].take(body, o.rows)
	}
	description, _ := json.Marshal(segment) // its numbers are finite, since the values are bounded
	frame := sealedFrame(frame{tag: segmentTag, number: uint64(o.first), payload: append(entropy.AppendPart(nil, description), body...)})
	o.first, o.rows = o.first+o.rows, 0
	emit(indexEntry{segment, int64(len(frame))}, frame)
}

// Checkpoint writes a complete archive of the snapshots so far. It works on a copy
// of the open segment, so it changes no byte of what is written later.
func (w *ArchiveWriter) Checkpoint(out io.Writer, notes Notes) (ArchiveHeader, error) {
	fork := w.open
	fork.variables, fork.attributes = nil, slices.Clone(w.open.attributes)
	for _, v := range w.open.variables {
		fork.variables = append(fork.variables, v.Fork())
	}
	index, tail := w.index, spool{}
	index.Segments = slices.Clip(index.Segments)
	return w.write(out, &index, notes, &fork, &tail, func(entry indexEntry, frame []byte) {
		index.Segments, tail.waiting = append(index.Segments, entry), append(tail.waiting, frame)
	})
}

// Finish closes the open segment and writes the archive. If the writing fails, it
// can be called again with another destination.
func (w *ArchiveWriter) Finish(out io.Writer, notes Notes) (ArchiveHeader, error) {
	return w.write(out, &w.index, notes, &w.open, new(spool), w.keep)
}

// write closes a segment by emit, and writes the spool and then the tail under an index.
func (w *ArchiveWriter) write(out io.Writer, index *storedIndex, notes Notes, o *openSegment, tail *spool, emit func(indexEntry, []byte)) (ArchiveHeader, error) {
	if w.torn {
		return ArchiveHeader{}, errors.New("an append broke off half way, so the open segment is not to be trusted")
	}
	o.absorb(emit)
	o.close(emit)
	header, err := json.Marshal(index.Header)
	start := append(sealedStart(archiveMagic, archiveVersion), sealedFrame(frame{tag: headerTag, payload: header})...)
	index.Start, index.Notes = int64(len(start)), notes
	end := index.Start
	for _, entry := range index.Segments {
		end += entry.Size
	}
	listing, listErr := json.Marshal(index)
	put := func(data ...[]byte) func(io.Writer) error {
		return func(out io.Writer) error { _, err := out.Write(slices.Concat(data...)); return err }
	}
	err = cmp.Or(err, listErr)
	for _, part := range []func(io.Writer) error{
		put(start), w.spool.writeTo, tail.writeTo,
		put(sealedFrame(frame{tag: indexTag, payload: entropy.Pack(listing, 1, 0)}), sealedFrame(frame{tag: endTag, number: uint64(end)})),
	} {
		if err == nil {
			err = part(out)
		}
	}
	return index.public(w.fields[0].Weights), err
}
