package codec

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/matsketch/matsketch/codec/internal/entropy"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/sketch"
)

// An ArchiveWriter compresses snapshots in one pass and bounded memory. It is not
// safe for concurrent use.
type ArchiveWriter struct {
	index       storedIndex
	version     uint32
	memory      memory.Size
	checker     snapshotChecker
	spool       spool
	open        openSegment
	block       int  // rows to stage before they are absorbed
	cramped     bool // no room has been kept for the block, which is still empty
	interrupted bool // an Append panicked half way

	provisional bool // the snapshots from settled on are so
	settled     int
	resumed     int // snapshots that came with a resumed archive
}

// NewArchiveWriter returns a writer of snapshots of a layout. Close it when done.
func NewArchiveWriter(layout *sketch.Layout, o ArchiveOptions) (*ArchiveWriter, error) {
	return newArchiveWriter(archiveVersion, layout, o)
}

func newArchiveWriter(version uint32, layout *sketch.Layout, o ArchiveOptions) (*ArchiveWriter, error) {
	if err := o.Validate(); err != nil {
		return nil, err
	}
	fields, err := fieldsOf(layout, slices.Clone(o.Weights))
	if err != nil {
		return nil, err
	}
	w := &ArchiveWriter{version: version, spool: spool{dir: o.Dir}, cramped: true}
	w.memory = min(memory.Size(cmp.Or(o.Memory, DefaultMemory)), memory.Limit()/2)
	w.index.Header = storedArchive{*layout, o.Tol, o.Rank, o.PerSnapshot, o.Center, o.RefuseNaN, packWeights(o.Weights)}
	w.checker = newSnapshotChecker(&w.index.Header.Layout, fields, o.RefuseNaN)
	w.open = newOpenSegment(segmentCodecs[version], fields, layout.Attributes, o.goal())
	w.block = w.open.blockRows(w.memory)
	if w.block == 0 {
		return nil, fmt.Errorf("%w: compressing such snapshots takes %v, and %v is allowed", ErrMemory, w.leastMemory(), w.memory)
	}
	return w, nil
}

// leastMemory returns about the least memory in which a block fits.
func (w *ArchiveWriter) leastMemory() memory.Size {
	const (
		growth = 1.25 // the answer is at most this many times too large
		giveUp = 1e30
	)
	size := w.memory
	for w.open.blockRows(size) == 0 && size < giveUp {
		size = growth*size + 1
	}
	return size
}

// ResumeArchive returns a writer that goes on after the snapshots of a, in a new
// segment. Of the options it takes only Memory and Dir.
func ResumeArchive(a *Archive, o ArchiveOptions) (*ArchiveWriter, error) {
	if err := a.Verify(); err != nil {
		return nil, err
	}
	h := a.Header()
	h.Options.Memory, h.Options.Dir = o.Memory, o.Dir
	w, err := newArchiveWriter(a.version, &h.Layout, h.Options)
	if err != nil {
		return nil, err
	}
	w.index.Segments = slices.Clone(a.index.Segments)
	w.open.first, w.resumed = h.Rows(), h.Rows()
	w.settled = h.Rows() - int(h.Notes.Provisional)
	end := a.offsets[len(a.offsets)-1]
	if err := w.spool.adopt(io.NewSectionReader(a.file, a.index.Start, end-a.index.Start)); err != nil {
		w.Close()
		return nil, err
	}
	return w, nil
}

// Close gives up the closed segments.
func (w *ArchiveWriter) Close() { w.spool.close() }

// Rows returns the number of snapshots that have been appended.
func (w *ArchiveWriter) Rows() int { return w.open.first + w.open.rows + w.open.staged }

// Append takes all the snapshots, or returns an error and takes none. It keeps
// none of their memory. The fault of one snapshot is a [*sketch.RecordError]. Slices
// that do not hold exactly s.Count snapshots of the layout give [sketch.ErrWidth].
//
// The promise holds for values that their variable's type can hold exactly.
func (w *ArchiveWriter) Append(s sketch.Snapshots) error {
	if err := w.checker.check(s); err != nil {
		return err
	}
	if w.cramped {
		if err := w.sizeBlock(); err != nil {
			return err
		}
		w.cramped = false
	}
	wasInterrupted := w.interrupted
	w.interrupted = true
	for from := 0; from < s.Count; {
		to := min(s.Count, from+w.block-w.open.staged)
		w.open.stage(s, from, to, w.block)
		if w.open.staged == w.block {
			w.absorbBlock()
		}
		from = to
	}
	w.interrupted = wasInterrupted
	return nil
}

// absorbBlock absorbs a full block, and sizes the next, in a new segment if need be.
func (w *ArchiveWriter) absorbBlock() {
	w.open.absorb(w.keep)
	w.cramped = w.sizeBlock() != nil
}

var errInterrupted = errors.New("an append broke off half way, so the open segment is not to be trusted")

func (w *ArchiveWriter) keep(entry indexEntry, frame []byte) {
	w.index.Segments = append(w.index.Segments, entry)
	w.spool.add(frame)
}

// Checkpoint writes a complete archive of the snapshots so far. It works on a copy
// of the open segment, so it changes no byte of what is written later.
func (w *ArchiveWriter) Checkpoint(out io.Writer, notes Notes) (ArchiveHeader, error) {
	if w.interrupted {
		return ArchiveHeader{}, errInterrupted
	}
	index := w.index
	index.Segments = slices.Clip(index.Segments)
	var tail [][]byte
	w.open.fork().flush(func(entry indexEntry, frame []byte) {
		index.Segments = append(index.Segments, entry)
		tail = append(tail, frame)
	})
	index.Notes = w.withProvisional(notes)
	return index.public(w.open.fields[0].Weights), w.write(out, index, tail)
}

// Finish closes the open segment and writes the archive. If the writing fails, it
// can be called again with another destination.
func (w *ArchiveWriter) Finish(out io.Writer, notes Notes) (ArchiveHeader, error) {
	if w.interrupted {
		return ArchiveHeader{}, errInterrupted
	}
	w.open.flush(w.keep)
	w.index.Notes = w.withProvisional(notes)
	return w.index.public(w.open.fields[0].Weights), w.write(out, w.index, nil)
}

// write writes an archive of the spooled segments and then the tail, which index lists.
func (w *ArchiveWriter) write(out io.Writer, index storedIndex, tail [][]byte) error {
	header, err := json.Marshal(index.Header)
	if err != nil {
		return err
	}
	start := append(startBytes(archiveMagic, w.version), frameBytes(frame{tag: headerTag, payload: header})...)
	index.Start = int64(len(start))
	indexOffset := index.Start
	for _, entry := range index.Segments {
		indexOffset += entry.Size
	}
	listing, err := json.Marshal(index)
	if err != nil {
		return err
	}
	end := frameBytes(frame{tag: indexTag, payload: entropy.Pack(listing, 1, 0)})
	end = append(end, frameBytes(frame{tag: endTag, number: uint64(indexOffset)})...)

	if _, err := out.Write(start); err != nil {
		return err
	}
	if err := w.spool.writeTo(out); err != nil {
		return err
	}
	for _, data := range append(tail, end) {
		if _, err := out.Write(data); err != nil {
			return err
		}
	}
	return nil
}
