package codec

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"io"
	"slices"
)

const (
	// indexShare is how many times its header an archive of one segment must be to get an
	// index. Below that the index would add to the size more than it takes from the risk.
	indexShare = 2000
	// maxStaleRatio is how many times larger than its closed segments the earlier
	// checkpoints in a file may grow. It trades disk space against writing the file anew.
	maxStaleRatio = 2
)

// write writes a whole archive.
func (c *contents) write(out io.Writer) error {
	if c.fitsVersion1() {
		return c.writeVersion1(out)
	}
	start := append(archiveStart(archiveVersion), recordBytes(encodeWire(c.layHeader), 0, 0)...)
	body, end := c.plan(nil, len(start))
	return writeSpans(out, slices.Concat([]span{spanOf(start)}, body, []span{end}))
}

// plan returns the bytes of the segments after those that are placed, which start a gap
// after them, and then those of the ending.
func (c *contents) plan(placed []indexEntry, gap int) (body []span, end span) {
	e := ending{notes: c.notes, index: slices.Clip(placed), gap: gap}
	for _, s := range c.segments[len(placed):] {
		parts := []span{spanOf(recordBytes(c.describe(s), 0, s.first))}
		for _, part := range s.spans() {
			parts = append(parts, *part)
		}
		body = append(body, parts...)
		e.index = append(e.index, indexEntry{s.rows, e.gap, int(sizeOf(parts))})
		e.gap = 0
	}
	header := encodeWire(c.layHeader)
	if len(c.segments) <= 1 && placedSize(e.index) < indexShare*int64(len(header)) {
		return body, spanOf(recordBytes(encodeWire(e.lay), endFlag, 0))
	}
	e.header = header
	data := recordBytes(encodeWire(e.lay), endFlag, 0)
	return body, spanOf(binary.LittleEndian.AppendUint32(data, uint32(len(data))))
}

// describe returns the payload of a segment's record.
func (c *contents) describe(s storedSegment) []byte {
	return encodeWire(func(w *wire) { s.lay(w, &c.layout) })
}

func sizeOf(spans []span) (size int64) {
	for _, s := range spans {
		size += s.size
	}
	return size
}

func writeSpans(out io.Writer, spans []span) error {
	size := int(min(copyBuffer, sizeOf(spans)))
	buffered, buffer := bufio.NewWriterSize(out, size), make([]byte, size)
	for _, s := range spans {
		if err := s.writeTo(buffered, buffer); err != nil {
			return err
		}
	}
	return buffered.Flush()
}

// A CheckpointFile is a file that checkpoints can be added to, such as an [os.File].
type CheckpointFile interface {
	io.ReaderAt
	io.WriterAt
	io.Seeker
	Truncate(size int64) error
	Sync() error
}

// AppendCheckpoint makes a file that holds an earlier checkpoint, or the archive that was
// resumed, hold the snapshots so far. It writes only the segments that the file lacks and
// the open one, all at its end, so the file is whole at every moment, also for its readers.
//
// It reports false, and writes nothing, if the file is better replaced by
// [ArchiveWriter.Checkpoint]: it holds something else, or mostly checkpoints that are outdated.
func (w *ArchiveWriter) AppendCheckpoint(file CheckpointFile, notes Notes) (appended bool, err error) {
	if w.closed.fitsVersion1() { // which has no appended checkpoints
		return false, nil
	}
	size, err := file.Seek(0, io.SeekEnd)
	if err != nil {
		return false, err
	}
	a, _ := OpenArchive(file, size) // what does not open is replaced
	kept := w.closed.segmentsIn(a)
	if len(kept) == 0 {
		return false, nil
	}
	live := int64(0)
	for _, place := range kept {
		live += int64(place.size)
	}
	if a.end-live > maxStaleRatio*live {
		return false, nil
	}
	_, err = w.withOpenSegment(notes, func(c *contents) error { return c.appendTo(file, a.end, kept) })
	if err != nil {
		_ = file.Truncate(a.end) // readers pass over an unfinished checkpoint in any case
	}
	return err == nil, err
}

// segmentsIn returns the places of the first segments in an archive, as far as it has the same.
func (c *contents) segmentsIn(a *Archive) []indexEntry {
	if a == nil || a.flaw != nil || !bytes.Equal(encodeWire(a.layHeader), encodeWire(c.layHeader)) {
		return nil
	}
	n := 0
	for n < min(len(a.places), len(c.segments)) && bytes.Equal(a.describe(a.segments[n]), c.describe(c.segments[n])) {
		n++
	}
	return a.places[:n]
}

// appendTo writes a checkpoint at an offset. The file reaches the length that the
// checkpoint announces only once all but the ending is on the disk.
func (c *contents) appendTo(file CheckpointFile, offset int64, kept []indexEntry) error {
	body, end := c.plan(kept, int(offset+continuationSize-placedSize(kept)))
	start := spanOf(continuation{uint64(len(kept)), uint64(sizeOf(body) + end.size)}.bytes())
	if err := file.Truncate(offset); err != nil { // a killed run may have left part of one
		return err
	}
	out := io.NewOffsetWriter(file, offset)
	for _, spans := range [][]span{append([]span{start}, body...), {end}} {
		if err := writeSpans(out, spans); err != nil {
			return err
		}
		if err := file.Sync(); err != nil {
			return err
		}
	}
	return nil
}
