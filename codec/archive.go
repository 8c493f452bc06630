package codec

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/matsketch/matsketch/codec/internal/entropy"
	"github.com/matsketch/matsketch/codec/internal/lowrank"
	"github.com/matsketch/matsketch/internal/sys/memory"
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
	index   storedIndex
	offsets []int64 // of each segment, and of the end of the last
	fields  []*lowrank.Field
	flaw    error // damage that has cost no rows that are known of
}

// OpenArchive reads the header and the index of an archive of a size. If one of
// them is damaged the other, or the segments themselves, stand in for it.
func OpenArchive(file io.ReaderAt, size int64) (*Archive, error) {
	a := &Archive{file: file, size: size}
	startErr := a.readStart()
	if _, newer := errors.AsType[versionError](startErr); newer {
		return nil, startErr
	}
	if indexErr := a.readIndex(); indexErr == nil && startErr != nil {
		a.flaw = fmt.Errorf("%w: its header is, but no row is lost", ErrDamaged)
	} else if startErr != nil {
		return nil, startErr
	} else if indexErr != nil {
		a.scan()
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
	if err := r.start(archiveMagic, archiveVersion, ErrNotArchive); err != nil {
		return err
	}
	f, err := a.frameAt(r.src.Offset(), headerTag)
	if err == nil && json.Unmarshal(f.payload, &a.index.Header) != nil {
		err = r.damaged("the header is not JSON")
	}
	a.index.Start = r.src.Offset() + frameOverhead + int64(len(f.payload))
	return err
}

func (a *Archive) readIndex() error {
	f, err := a.frameAt(a.size-frameOverhead, endTag)
	if err == nil {
		f, err = a.frameAt(int64(f.number), indexTag)
	}
	if err == nil {
		f.payload, err = entropy.Unpack(f.payload, 1, 0, int(memory.Limit()/32))
	}
	var index storedIndex
	if err == nil {
		if err = json.Unmarshal(f.payload, &index); err == nil {
			a.index = index
		}
	}
	return err
}

// scan rebuilds the index from the segments, as far as they are whole.
func (a *Archive) scan() {
	rows := 0
	for offset := a.index.Start; ; {
		f, err := a.frameAt(offset, segmentTag)
		entry, parts := indexEntry{Size: frameOverhead + int64(len(f.payload))}, entropy.Parts{Data: f.payload}
		if err != nil || json.Unmarshal(parts.Next(), &entry.Segment) != nil {
			break
		}
		a.index.Segments, offset, rows = append(a.index.Segments, entry), offset+entry.Size, rows+entry.Rows
	}
	a.index.Notes.End = "truncated"
	a.flaw = fmt.Errorf("%w: its index is lost, and with it any rows from %d on", ErrDamaged, rows)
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
	for i, first := 0, 0; i < len(a.index.Segments); i++ {
		s := a.index.Segments[i]
		if s.First != first || s.Rows < 1 || s.Rows > sketch.MaxDimension-first || len(s.Variables) != len(a.fields) || s.Size < 0 || s.Size > 1<<50 {
			return errors.New("the index describes no possible segments")
		}
		a.offsets, first = append(a.offsets, a.offsets[i]+s.Size), first+s.Rows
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
		return fmt.Errorf("%w: rows %s are lost", ErrDamaged, strings.Join(lost, ", "))
	}
	return a.flaw
}

// lose blames an error on a segment, unless it is the machine's.
func (a *Archive) lose(segment int, err error) error {
	if err == nil || errors.Is(err, ErrMemory) {
		return err
	}
	return &SegmentError{a.index.Segments[segment].First, a.index.Segments[segment].Rows, err}
}

// segmentParts returns the parts of a segment that follow its description.
func (a *Archive) segmentParts(i int) (*entropy.Parts, error) {
	f, err := a.frameAt(a.offsets[i], segmentTag)
	if errors.Is(err, ErrDamaged) || err == nil && f.number != uint64(a.index.Segments[i].First) {
		return nil, a.lose(i, errors.New("a checksum does not match"))
	} else if err != nil {
		return nil, err
	}
	parts := &entropy.Parts{Data: f.payload}
	parts.Next()
	return parts, nil
}

// IsArchive reports whether a file that starts with these eight bytes is an archive.
func IsArchive(start []byte) bool { return strings.HasPrefix(string(start), archiveMagic) }
