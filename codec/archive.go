package codec

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/matsketch/matsketch/codec/internal/entropy"
	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/internal/sys/source"
	"github.com/matsketch/matsketch/sketch"
)

// ErrNotArchive is returned for a file of another kind.
var ErrNotArchive = errors.New("not a compressed archive")

// A SegmentError tells which snapshots a damaged segment has cost. It wraps [ErrDamaged].
type SegmentError struct {
	First, Rows int
	Err         error
}

func (e *SegmentError) Error() string {
	return fmt.Sprintf("%v: rows %d to %d are lost (%v)", ErrDamaged, e.First, e.First+e.Rows-1, e.Err)
}

func (e *SegmentError) Unwrap() error { return ErrDamaged }

// An Archive is a file of compressed snapshots, open for reading.
type Archive struct {
	file    io.ReaderAt
	size    int64
	version uint32
	index   storedIndex
	offsets []int64 // of each segment, and of the end of the last
	fields  []*segment.Field
	flaw    error // damage that has cost no rows that are known of
}

// OpenArchive reads the header and the index of an archive of a size. If one of
// them is damaged the other, or the segments themselves, stand in for it.
func OpenArchive(file io.ReaderAt, size int64) (*Archive, error) {
	a := &Archive{file: file, size: size, version: 1} // if only the index is left, which names no version
	startErr := a.readStart()
	if _, newer := errors.AsType[versionError](startErr); newer {
		return nil, startErr
	}
	indexErr := a.readIndex()
	switch {
	case startErr != nil && indexErr != nil:
		return nil, startErr
	case startErr != nil:
		a.flaw = fmt.Errorf("%w: its header is, but no row is lost", ErrDamaged)
	case indexErr != nil:
		a.rebuildIndex()
	}
	if err := a.validate(); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrDamaged, err)
	}
	return a, nil
}

func (a *Archive) framesAt(offset, size int64) *frameReader {
	return &frameReader{src: source.New(io.NewSectionReader(a.file, offset, size), nil), base: offset}
}

// frameAt reads the frame of a tag at an offset.
func (a *Archive) frameAt(offset int64, tag byte) (frame, error) {
	if offset < 0 || offset > a.size {
		return frame{}, fmt.Errorf("%w: it is cut short", ErrDamaged)
	}
	r := a.framesAt(offset, a.size-offset)
	f, err := r.frame(int(a.size - offset))
	if err == nil && f.tag != tag {
		err = r.damaged("a frame is out of place")
	}
	return f, err
}

func (a *Archive) readStart() error {
	r := a.framesAt(0, a.size)
	version, err := r.start(archiveMagic, archiveVersion, ErrNotArchive)
	if err != nil {
		return err
	}
	a.version = version
	f, err := a.frameAt(r.src.Offset(), headerTag)
	if err == nil {
		err = json.Unmarshal(f.payload, &a.index.Header)
		if err != nil {
			err = r.damaged("the header is not JSON")
		}
	}
	a.index.Start = r.src.Offset() + frameOverhead + int64(len(f.payload))
	return err
}

func (a *Archive) readIndex() error {
	end, err := a.frameAt(a.size-frameOverhead, endTag)
	if err != nil {
		return err
	}
	packed, err := a.frameAt(int64(end.number), indexTag)
	if err != nil {
		return err
	}
	if int64(end.number)+int64(len(packed.payload))+2*frameOverhead != a.size {
		return errors.New("the index is that of another archive")
	}
	listing, err := entropy.Unpack(packed.payload, 1, 0, unpackLimit(indexMemoryDivisor))
	if err != nil {
		return err
	}
	var index storedIndex
	if err := json.Unmarshal(listing, &index); err != nil {
		return err
	}
	a.index = index
	return nil
}

// rebuildIndex lists the segments from their own descriptions, as far as they are whole.
func (a *Archive) rebuildIndex() {
	rows, offset := 0, a.index.Start
	for {
		f, err := a.frameAt(offset, segmentTag)
		if err != nil {
			break
		}
		entry := indexEntry{Size: frameOverhead + int64(len(f.payload))}
		parts := entropy.Parts{Data: f.payload}
		if err := json.Unmarshal(parts.Next(), &entry.Segment); err != nil {
			break
		}
		a.index.Segments = append(a.index.Segments, entry)
		offset += entry.Size
		rows += entry.Rows
	}
	a.index.Notes.End = "truncated"
	switch end := a.endAfterIndex(offset); {
	case end > 0 && end < a.size:
		a.flaw = fmt.Errorf("%w: more bytes follow its end at byte %d, as if files had been joined; cut it there", ErrDamaged, end)
	case rows == 0:
		a.flaw = fmt.Errorf("%w: it is cut short or changed within its first segment, and its index is lost, so no row can be read; use another copy", ErrDamaged)
	default:
		a.flaw = fmt.Errorf("%w: its index is lost, and with it any rows from %d on; it may be cut short, so use another copy if there is one", ErrDamaged, rows)
	}
}

// endAfterIndex returns where an archive ends whose index is at an offset, or 0 if there is none.
func (a *Archive) endAfterIndex(offset int64) int64 {
	f, err := a.frameAt(offset, indexTag)
	if err != nil {
		return 0
	}
	return offset + int64(len(f.payload)) + 2*frameOverhead
}

func (a *Archive) validate() error {
	weights, err := unpackWeights(a.index.Header.Weights)
	if err == nil {
		err = a.index.public(weights).Options.Validate()
	}
	if err == nil {
		a.fields, err = fieldsOf(&a.index.Header.Layout, weights)
	}
	if err != nil {
		return errors.New(err.Error()) // it is no fault of the caller's options
	}
	a.offsets = []int64{a.index.Start}
	first := 0
	for i, s := range a.index.Segments {
		follows := s.First == first && s.Rows >= 1 && s.Rows <= sketch.MaxDimension-first
		if !follows || len(s.Variables) != len(a.fields) || s.Size < 0 || s.Size > maxSegmentBytes {
			return errors.New("the index describes no possible segments")
		}
		a.offsets = append(a.offsets, a.offsets[i]+s.Size)
		first += s.Rows
	}
	settled := int64(first) - a.index.Notes.Provisional
	startsSegment := slices.ContainsFunc(a.index.Segments, func(s indexEntry) bool { return int64(s.First) == settled })
	if a.index.Notes.Provisional != 0 && !startsSegment {
		return errors.New("the provisional rows are no segment of their own")
	}
	return nil
}

// Header describes the archive.
func (a *Archive) Header() ArchiveHeader { return a.index.public(a.fields[0].Weights) }

// Flaw returns an error if the header or the index is damaged. The segments that
// Header lists can be read all the same.
func (a *Archive) Flaw() error { return a.flaw }

// Verify checks every checksum. Its error names all the rows that are lost.
func (a *Archive) Verify() error {
	var lost []string
	for i, s := range a.index.Segments {
		_, err := a.segmentParts(i)
		if errors.Is(err, ErrDamaged) {
			lost = append(lost, fmt.Sprintf("%d to %d", s.First, s.First+s.Rows-1))
		} else if err != nil {
			return err
		}
	}
	if lost != nil {
		return fmt.Errorf("%w: rows %s are lost; use another copy", ErrDamaged, strings.Join(lost, ", "))
	}
	return a.flaw
}

// segmentError blames an error on a segment, unless it is the machine's.
func (a *Archive) segmentError(i int, err error) error {
	if err == nil || errors.Is(err, ErrMemory) {
		return err
	}
	return &SegmentError{a.index.Segments[i].First, a.index.Segments[i].Rows, err}
}

// segmentParts returns the parts of a segment that follow its description.
func (a *Archive) segmentParts(i int) (*entropy.Parts, error) {
	f, err := a.frameAt(a.offsets[i], segmentTag)
	if errors.Is(err, ErrDamaged) || err == nil && f.number != uint64(a.index.Segments[i].First) {
		return nil, a.segmentError(i, errors.New("a checksum does not match"))
	} else if err != nil {
		return nil, err
	}
	parts := &entropy.Parts{Data: f.payload}
	parts.Next()
	return parts, nil
}

// IsArchive reports whether a file that starts with these eight bytes is an archive.
func IsArchive(start []byte) bool { return strings.HasPrefix(string(start), archiveMagic) }
