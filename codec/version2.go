package codec

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"

	"github.com/matsketch/matsketch/sketch"
)

const (
	// startSize is that of the magic, the version and their checksum.
	startSize = int64(len(archiveMagic) + 4 + checksumSize)
	// trailerSize is that of the length which follows an ending with an index.
	trailerSize = 4
	// bytesPerRecordByte is about the most memory that a byte of a segment's record becomes.
	bytesPerRecordByte = 64
)

// A continuation begins a checkpoint that is appended to a whole archive.
//
//	'c'  segments kept (8)  length of what follows (8)  CRC (4)
type continuation struct{ kept, length uint64 }

const (
	continuationTag  = 'c'
	continuationSize = 1 + 8 + 8 + checksumSize
)

func (c continuation) bytes() []byte {
	data := binary.LittleEndian.AppendUint64([]byte{continuationTag}, c.kept)
	data = binary.LittleEndian.AppendUint64(data, c.length)
	return binary.LittleEndian.AppendUint32(data, crc32.Checksum(data, castagnoli))
}

// openVersion2 follows the records from the start, and turns to the index if they break off.
func (a *Archive) openVersion2() error {
	header, err := readRecord(a.file, startSize, a.size, 0)
	if err == nil {
		err = a.useHeader(header.payload)
	}
	if err == nil {
		err = a.walk(startSize + header.size)
	}
	if !errors.Is(err, errChecksum) {
		return err
	}
	if indexed := (&Archive{file: a.file, size: a.size}); indexed.readIndex() == nil {
		*a = *indexed
		return nil
	}
	if a.fields == nil {
		return fmt.Errorf("%w: it is cut short or changed within its header; use another copy", ErrDamaged)
	}
	a.loseIndex()
	return nil
}

func (a *Archive) useHeader(payload []byte) error {
	if !decodeWire(payload, a.layHeader) {
		return errChecksum
	}
	return a.findFields()
}

// walk reads the archive and then each checkpoint that was appended to it, but for one
// that its writer did not live to finish.
func (a *Archive) walk(offset int64) error {
	if err := a.walkToEnding(offset); err != nil {
		return err
	}
	err := a.walkCheckpoints()
	if errors.Is(err, errShrunk) {
		return nil // a writer has just cut off an unfinished checkpoint, to write the next in its place
	}
	return err
}

func (a *Archive) walkCheckpoints() error {
	for a.end < a.size {
		data, err := readAt(a.file, a.end, min(continuationSize, a.size-a.end))
		if err != nil {
			return lostIfShort(err)
		}
		unwritten := slices.Max(data) == 0 && len(data) == continuationSize // as a power cut can leave it
		if unwritten || data[0] == continuationTag && len(data) < continuationSize {
			return nil
		}
		if data[0] != continuationTag {
			a.flaw = errJoined(a.end)
			return nil
		}
		c := continuation{binary.LittleEndian.Uint64(data[1:]), binary.LittleEndian.Uint64(data[9:])}
		if !slices.Equal(c.bytes(), data) || c.kept > uint64(len(a.segments)) {
			return errChecksum
		}
		if c.length > uint64(a.size-a.end-continuationSize) {
			return nil
		}
		next := *a
		next.segments, next.places = slices.Clip(a.segments[:c.kept]), slices.Clip(a.places[:c.kept])
		if err := next.walkToEnding(a.end + continuationSize); err != nil {
			return err
		}
		*a = next
	}
	return nil
}

// walkToEnding adds the segments from an offset on, and takes the notes of the ending after them.
func (a *Archive) walkToEnding(offset int64) error {
	gap, described := int(offset-placedSize(a.places)), 0.0
	for {
		r, err := readRecord(a.file, offset, a.size, a.rows())
		if err != nil {
			return err
		}
		if r.isEnd {
			return a.useEnding(r, offset)
		}
		described += float64(len(r.payload))
		if err := afford(bytesPerRecordByte*described, "its list of bricks"); err != nil {
			return err
		}
		s, size, err := a.segmentAt(r, offset)
		if err != nil {
			return err
		}
		a.segments = append(a.segments, s)
		a.places = append(a.places, indexEntry{s.rows, gap, int(size)})
		offset, gap = offset+size, 0
	}
}

// placedSize returns where the last of some segments ends.
func placedSize(places []indexEntry) (end int64) {
	for _, p := range places {
		end += int64(p.gap + p.size)
	}
	return end
}

// segmentAt returns the next segment, whose record is at an offset, and its size with its data.
func (a *Archive) segmentAt(r record, offset int64) (s storedSegment, size int64, err error) {
	s.first = a.rows()
	if r.isEnd || s.first == sketch.MaxDimension || !decodeWire(r.payload, func(w *wire) { s.lay(w, &a.layout) }) {
		return s, 0, errChecksum
	}
	size = r.size
	for _, part := range s.spans() {
		part.source, part.offset = a.file, offset+size
		size += part.size
		if size > a.size-offset {
			return s, 0, errChecksum
		}
	}
	return s, size, nil
}

func (a *Archive) useEnding(r record, offset int64) error {
	var e ending
	if !decodeWire(r.payload, e.lay) {
		return errChecksum
	}
	a.notes, a.end = e.notes, offset+r.size
	if e.header == nil {
		return nil
	}
	trailer, err := readAt(a.file, a.end, trailerSize)
	if err != nil {
		return lostIfShort(err)
	}
	a.end += trailerSize
	if int64(binary.LittleEndian.Uint32(trailer)) != r.size || !slices.Equal(e.index, a.places) {
		return errChecksum
	}
	return nil
}

// readIndex reads a damaged archive by the index at its end.
func (a *Archive) readIndex() error {
	if a.size < startSize+trailerSize {
		return errChecksum
	}
	trailer, err := readAt(a.file, a.size-trailerSize, trailerSize)
	if err != nil {
		return err
	}
	at := a.size - trailerSize - int64(binary.LittleEndian.Uint32(trailer))
	r, err := readRecord(a.file, at, a.size, 0)
	var e ending
	if err != nil || !r.isEnd || !decodeWire(r.payload, e.lay) || placedSize(e.index)+int64(e.gap) != at {
		return errChecksum
	}
	if err := a.useHeader(e.header); err != nil {
		return err
	}
	if err := afford(bytesPerRecordByte*leastBrickBytes*float64(len(e.index))*float64(len(a.fields)), "its list of bricks"); err != nil {
		return err
	}
	a.notes, a.flaw = e.notes, errHeaderLost
	offset := int64(0)
	for _, place := range e.index {
		if place.rows < 1 || place.rows > sketch.MaxDimension-a.rows() || int64(max(place.gap, place.size)) > at {
			return errChecksum
		}
		offset += int64(place.gap)
		if err := a.addIndexed(place, offset); err != nil {
			return err
		}
		offset += int64(place.size)
	}
	return nil
}

// addIndexed adds the segment at an offset, or one whose bricks are all lost.
func (a *Archive) addIndexed(place indexEntry, offset int64) error {
	var s storedSegment
	r, err := readRecord(a.file, offset, a.size, a.rows())
	if err == nil {
		s, _, err = a.segmentAt(r, offset)
	}
	if errors.Is(err, errChecksum) || err == nil && s.rows != place.rows {
		s = a.wholeSegment(place.rows)
		a.flaw = &SegmentError{s.first, s.rows, errors.New("their description has changed")}
	} else if err != nil {
		return err
	}
	a.segments = append(a.segments, s)
	return nil
}

// wholeSegment returns a next segment with one brick for each variable, and no data.
func (c *contents) wholeSegment(rows int) storedSegment {
	s := storedSegment{first: c.rows(), rows: rows}
	for _, v := range c.layout.Variables {
		s.variables = append(s.variables, storedVariable{bricks: []brick{{box: s.box(v)}}})
	}
	return s
}
