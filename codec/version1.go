package codec

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"

	"github.com/matsketch/matsketch/codec/internal/entropy"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/internal/sys/source"
	"github.com/matsketch/matsketch/sketch"
)

// The tags of the frames of version 1, beside its header's and its end's.
const (
	segmentTag = 's'
	indexTag   = 'i'
)

// version1Header, version1Segment and version1Index are the JSON of version 1.
type version1Header struct {
	Layout      sketch.Layout `json:"layout"`
	Tol         float64       `json:"tol"`
	Rank        int           `json:"rank"`
	PerSnapshot bool          `json:"per_snapshot"`
	Center      bool          `json:"center"`
	RefuseNaN   bool          `json:"refuse_nan"`
	Weights     []byte        `json:"weights"`
}

type version1Segment struct {
	First     int                `json:"first"`
	Rows      int                `json:"rows"`
	Variables []version1Accuracy `json:"variables"`
	Size      int64              `json:"size,omitempty"` // of its frame, in the index alone
}

type version1Accuracy struct {
	Rank  int     `json:"rank"`
	Norm  float64 `json:"norm"`
	Error float64 `json:"error"`
}

type version1Index struct {
	Header   version1Header    `json:"header"`
	Start    int64             `json:"start"` // of the first segment
	Segments []version1Segment `json:"segments"`
	Notes    Notes             `json:"notes"`
}

// openVersion1 reads the header and the index. startErr is the fault of the file's first bytes, if any.
func (a *Archive) openVersion1(startErr error) error {
	*a = Archive{file: a.file, size: a.size}
	var index version1Index
	if startErr == nil {
		startErr = a.readVersion1Header(&index)
	}
	indexErr := a.readVersion1Index(&index)
	if errors.Is(indexErr, memory.ErrLimit) {
		return indexErr
	}
	if startErr != nil && indexErr != nil || errors.Is(startErr, memory.ErrLimit) {
		return startErr
	}
	end := int64(0)
	if indexErr != nil {
		end = a.rebuildVersion1Index(&index)
	}
	if err := a.useVersion1Index(index); err != nil {
		return err
	}
	if startErr != nil {
		a.flaw = errHeaderLost
	} else if indexErr != nil {
		a.loseIndex()
	}
	if end > 0 && end < a.size {
		a.flaw = errJoined(end)
	}
	return nil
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

func (a *Archive) readVersion1Header(index *version1Index) error {
	f, err := a.frameAt(startSize, headerTag)
	if err == nil && json.Unmarshal(f.payload, &index.Header) != nil {
		err = fmt.Errorf("%w: the header is not JSON; use another copy", ErrDamaged)
	}
	index.Start = startSize + frameOverhead + int64(len(f.payload))
	return err
}

func (a *Archive) readVersion1Index(index *version1Index) error {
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
	var found version1Index
	if err := json.Unmarshal(listing, &found); err != nil {
		return err
	}
	*index = found
	return nil
}

// rebuildVersion1Index lists the segments from their own descriptions, as far as they are
// whole. If an index follows them it returns where their archive ends, and otherwise 0.
func (a *Archive) rebuildVersion1Index(index *version1Index) (end int64) {
	offset := index.Start
	for {
		f, err := a.frameAt(offset, segmentTag)
		entry := version1Segment{Size: frameOverhead + int64(len(f.payload))}
		parts := entropy.Parts{Data: f.payload}
		if err != nil || json.Unmarshal(parts.Next(), &entry) != nil {
			break
		}
		index.Segments = append(index.Segments, entry)
		offset += entry.Size
	}
	f, err := a.frameAt(offset, indexTag)
	if err != nil {
		return 0
	}
	return offset + int64(len(f.payload)) + 2*frameOverhead
}

// useVersion1Index takes each variable's part of a segment for a brick.
func (a *Archive) useVersion1Index(index version1Index) error {
	h := index.Header
	weights, err := unpackWeights(h.Weights)
	if err != nil {
		return fmt.Errorf("%w: %w", ErrDamaged, err)
	}
	a.layout, a.notes = h.Layout, index.Notes
	a.options = ArchiveOptions{Tol: h.Tol, Rank: h.Rank, PerSnapshot: h.PerSnapshot, Center: h.Center, RefuseNaN: h.RefuseNaN, Weights: weights}
	if err := a.findFields(); err != nil {
		return err
	}
	leastRoot := 1.0 // no value's error is above that of all, over this
	if weights != nil {
		leastRoot = slices.Min(a.fields[0].SqrtWeights())
	}
	a.frames = &version1Frames{archive: a}
	offset := index.Start
	for _, entry := range index.Segments {
		follows := entry.First == a.rows() && entry.Rows >= 1 && entry.Rows <= sketch.MaxDimension-entry.First
		if !follows || len(entry.Variables) != len(a.fields) || entry.Size < 0 || entry.Size > maxSegmentBytes {
			return fmt.Errorf("%w: the index describes no possible segments", ErrDamaged)
		}
		s := a.wholeSegment(entry.Rows)
		for i, v := range entry.Variables {
			s.variables[i].Accuracy = Accuracy{Rank: v.Rank, Norm: v.Norm, Error: v.Error, MaxError: finite(v.Error / leastRoot)}
		}
		a.segments = append(a.segments, s)
		a.frames.offsets = append(a.frames.offsets, offset)
		offset += entry.Size
	}
	return nil
}

// version1Frames reads the segments of version 1, which have one checksum for all their parts.
type version1Frames struct {
	archive *Archive
	offsets []int64

	mutex   sync.Mutex
	held    int // the segment that was read last, for the sake of its other parts
	payload []byte
}

func (v *version1Frames) read(i int) ([]byte, error) {
	v.mutex.Lock()
	defer v.mutex.Unlock()
	if v.payload != nil && v.held == i {
		return v.payload, nil
	}
	f, err := v.archive.frameAt(v.offsets[i], segmentTag)
	if errors.Is(err, ErrDamaged) || err == nil && f.number != uint64(v.archive.segments[i].first) {
		return nil, errChecksum
	} else if err != nil {
		return nil, err
	}
	v.held, v.payload = i, f.payload
	return f.payload, nil
}

// A version1Part is some bytes of a frame, and their place in the file.
type version1Part struct {
	data   []byte
	offset int64
}

// parts returns that of each variable of a segment, and then those of all its attributes as one.
func (v *version1Frames) parts(i int) (all []version1Part, err error) {
	payload, err := v.read(i)
	if err != nil {
		return nil, err
	}
	end := v.offsets[i] + headSize + checksumSize + int64(len(payload))
	parts := entropy.Parts{Data: payload}
	parts.Next() // its description
	for range v.archive.fields {
		data := parts.Next()
		all = append(all, version1Part{data, end - int64(len(parts.Data)+len(data))})
	}
	if parts.Broken {
		return nil, errChecksum
	}
	return append(all, version1Part{data: parts.Data}), nil
}

// migrate points the bricks of s at the parts of segment i, and packs its attributes anew.
func (a *Archive) migrate(s *storedSegment, i int) error {
	parts, err := a.frames.parts(i)
	columns, cellErr := a.cellsOf(i)
	if err := cmp.Or(err, cellErr); err != nil {
		return err
	}
	for v := range s.variables {
		place := spanOf(parts[v].data)
		place.source, place.offset = a.file, parts[v].offset
		s.variables[v].bricks[0].span = place
	}
	s.attributes = spanOf(packCells(a.layout.Attributes, columns))
	return nil
}
