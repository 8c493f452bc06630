package codec

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/internal/sys/memory"
)

// ErrNotArchive is returned for a file of another kind.
var ErrNotArchive = errors.New("not a compressed archive")

// A SegmentError tells which snapshots have lost values to damage. It wraps [ErrDamaged].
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
	contents
	fields []*segment.Field
	flaw   error // damage to anything but the bricks

	file io.ReaderAt
	size int64
	// Of version 2:
	places []indexEntry // of the segments
	end    int64        // of the last whole checkpoint
	// Of version 1, and otherwise nil:
	frames *version1Frames
}

// OpenArchive reads what describes an archive of a size, and none of its data. If the
// header or the index is damaged the other, or the segments themselves, stand in for it.
func OpenArchive(file io.ReaderAt, size int64) (*Archive, error) {
	a := &Archive{file: file, size: size}
	version, err := a.framesAt(0, min(size, startSize)).start(archiveMagic, archiveVersion, ErrNotArchive)
	_, newer := errors.AsType[versionError](err)
	switch {
	case newer || errors.Is(err, memory.ErrLimit):
	case err != nil && a.readIndex() == nil:
		err = nil
	case err != nil || version == 1:
		err = a.openVersion1(err)
	default:
		err = a.openVersion2()
	}
	if err != nil {
		return nil, err
	}
	settled := int64(a.rows()) - a.notes.Provisional
	startsSegment := slices.ContainsFunc(a.segments, func(s storedSegment) bool { return int64(s.first) == settled })
	if a.notes.Provisional != 0 && !startsSegment {
		return nil, fmt.Errorf("%w: the provisional rows are no segment of their own", ErrDamaged)
	}
	return a, nil
}

// findFields checks the layout and the options that have been read.
func (a *Archive) findFields() (err error) {
	err = a.options.Validate()
	if err == nil {
		a.fields, err = fieldsOf(&a.layout, a.options)
	}
	if err != nil && !errors.Is(err, ErrMemory) {
		return fmt.Errorf("%w: %s", ErrDamaged, err.Error()) // it is no fault of the caller's options
	}
	return err
}

// The flaws that both versions can have.
var errHeaderLost = fmt.Errorf("%w: its header is, but no row is lost", ErrDamaged)

func errJoined(end int64) error {
	return fmt.Errorf("%w: more bytes follow its end at byte %d, as if files had been joined; cut it there", ErrDamaged, end)
}

// loseIndex records that there may have been more segments than were found.
func (a *Archive) loseIndex() {
	a.notes = Notes{End: "truncated"}
	a.flaw = fmt.Errorf("%w: its index is lost, and with it any rows from %d on; it may be cut short, so use another copy if there is one", ErrDamaged, a.rows())
	if a.rows() == 0 {
		a.flaw = fmt.Errorf("%w: it is cut short or changed within its first segment, and its index is lost, so no row can be read; use another copy", ErrDamaged)
	}
}

// Header describes the archive.
func (a *Archive) Header() ArchiveHeader { return a.header() }

// Flaw returns an error if the header or the index is damaged. The segments that
// Header lists can be read all the same.
func (a *Archive) Flaw() error { return a.flaw }

// Verify checks every checksum. Its error names all the rows that are lost.
func (a *Archive) Verify() error {
	var lost []string
	buffer := make([]byte, min(copyBuffer, a.size))
	for i, s := range a.segments {
		err := a.verifySegment(i, buffer)
		if errors.Is(err, errChecksum) {
			lost = append(lost, fmt.Sprintf("%d to %d", s.first, s.first+s.rows-1))
		} else if err != nil {
			return err
		}
	}
	if lost != nil {
		return fmt.Errorf("%w: rows %s are lost; use another copy", ErrDamaged, strings.Join(lost, ", "))
	}
	return a.flaw
}

func (a *Archive) verifySegment(i int, buffer []byte) error {
	if a.frames != nil {
		_, err := a.frames.parts(i)
		return err
	}
	for _, s := range a.segments[i].spans() {
		if err := s.verify(buffer); err != nil {
			return err
		}
	}
	return nil
}

// movableSegments checks the archive, and returns a copy of its segments as version 2 holds them.
func (a *Archive) movableSegments() ([]storedSegment, error) {
	if err := a.Verify(); err != nil {
		return nil, err
	}
	segments := slices.Clone(a.segments)
	for i := range segments {
		s := &segments[i]
		s.variables = slices.Clone(s.variables)
		for v := range s.variables {
			s.variables[v].bricks = slices.Clone(s.variables[v].bricks)
		}
		if a.frames != nil {
			if err := a.migrate(s, i); err != nil {
				return nil, err
			}
		}
	}
	return segments, nil
}

// IsArchive reports whether a file that starts with these eight bytes is an archive.
func IsArchive(start []byte) bool { return strings.HasPrefix(string(start), archiveMagic) }
