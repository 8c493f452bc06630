package codec

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/sketch"
)

// An ArchiveWriter compresses snapshots in one pass and bounded memory. It is not
// safe for concurrent use.
type ArchiveWriter struct {
	closed      contents // the segments that are closed, whose bricks are in the spool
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
	if err := o.Validate(); err != nil {
		return nil, err
	}
	stored := o.stored()
	fields, err := fieldsOf(layout, stored)
	if err != nil {
		return nil, err
	}
	if err := o.checkBounds(layout); err != nil {
		return nil, err
	}
	w := &ArchiveWriter{closed: contents{layout: *layout, options: stored}, spool: spool{dir: o.Dir}, cramped: true}
	w.memory = min(memory.Size(cmp.Or(o.Memory, DefaultMemory)), memory.Limit()/2)
	w.checker = newSnapshotChecker(&w.closed.layout, fields, o.RefuseNaN)
	w.open = newOpenSegment(&w.closed, fields, &w.spool, w.memory)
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
// segment. Of the options it takes only Memory and Dir. It has no further use for a's file.
// An archive of format version 1 stays one, so that the program that began it can still read
// it, unless it comes to hold infinities, fill values or integers beyond 2⁵³.
func ResumeArchive(a *Archive, o ArchiveOptions) (*ArchiveWriter, error) {
	segments, err := a.movableSegments()
	if err != nil {
		return nil, err
	}
	options := a.options
	options.Memory, options.Dir = o.Memory, o.Dir
	w, err := NewArchiveWriter(&a.layout, options)
	if err != nil {
		return nil, err
	}
	buffer := make([]byte, min(copyBuffer, a.size))
	for i := range segments {
		for _, part := range segments[i].spans() {
			if *part, err = w.spool.adopt(*part, buffer); err != nil {
				w.Close()
				return nil, err
			}
		}
	}
	w.closed.resumesVersion1 = a.frames != nil
	w.goOnFrom(segments)
	w.settled = w.resumed - int(a.notes.Provisional)
	return w, nil
}

// goOnFrom puts some segments in place of all that the writer holds.
func (w *ArchiveWriter) goOnFrom(segments []storedSegment) {
	w.closed.segments = segments
	w.open = newOpenSegment(&w.closed, w.open.fields, &w.spool, w.memory)
	w.resumed = w.closed.rows()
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

func (w *ArchiveWriter) keep(s storedSegment) { w.closed.segments = append(w.closed.segments, s) }

// Checkpoint writes a complete archive of the snapshots so far. It works on a copy
// of the open segment, so it changes no byte of what is written later.
func (w *ArchiveWriter) Checkpoint(out io.Writer, notes Notes) (ArchiveHeader, error) {
	return w.withOpenSegment(notes, func(c *contents) error { return c.write(out) })
}

// withOpenSegment passes save the closed segments and a closed copy of the open one.
func (w *ArchiveWriter) withOpenSegment(notes Notes, save func(*contents) error) (ArchiveHeader, error) {
	if w.interrupted {
		return ArchiveHeader{}, errInterrupted
	}
	defer func(size int64) { w.spool.size = size }(w.spool.size)
	c := w.closed
	c.segments, c.notes = slices.Clip(c.segments), w.withProvisional(notes)
	w.open.fork().flush(func(s storedSegment) { c.segments = append(c.segments, s) })
	return c.header(), save(&c)
}

// Finish closes the open segment and writes the archive. If the writing fails, it
// can be called again with another destination.
func (w *ArchiveWriter) Finish(out io.Writer, notes Notes) (ArchiveHeader, error) {
	if w.interrupted {
		return ArchiveHeader{}, errInterrupted
	}
	w.open.flush(w.keep)
	w.closed.notes = w.withProvisional(notes)
	return w.closed.header(), w.closed.write(out)
}
