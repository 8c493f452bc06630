package codec

import (
	"bufio"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/matsketch/matsketch/internal/linalg/simd"
	"github.com/matsketch/matsketch/internal/linalg/tile"
	"github.com/matsketch/matsketch/internal/state"
	"github.com/matsketch/matsketch/internal/sys/atomicfile"
	"github.com/matsketch/matsketch/internal/sys/source"
	"github.com/matsketch/matsketch/sketch"
)

const (
	sketchMagic   = "\x89SKETCH\n"
	sketchVersion = 1

	// A page's tag is its component's name, and these are the others.
	maskTag        = 'm'
	provisionalTag = 'p'

	// maxHeader bounds the memory that a header can claim, and the notes that it can hold.
	maxHeader = 64 << 20
	// writeBuffer trades memory against the number of writes.
	writeBuffer = 1 << 18
)

// ErrNotSketch is returned for a file of another kind.
var ErrNotSketch = errors.New("not a sketch file")

// WriteSketch writes s, which can take further updates afterwards.
func WriteSketch[T sketch.Scalar](w io.Writer, s *sketch.Sketch[T], notes Notes) error {
	held, err := state.Stored[T](s)
	if err != nil {
		return err
	}
	header, err := json.Marshal(newStoredHeader[T](s.Options(), held, notes))
	if err != nil {
		return err
	}
	out := frameWriter{Writer: bufio.NewWriterSize(w, writeBuffer)}
	out.start(sketchMagic, sketchVersion)
	out.frame(frame{tag: headerTag, payload: header})
	settled := cmp.Or(held.Provisional, &state.Provisional[T]{Before: held.Metadata})
	for axis, mask := range settled.Before.Masks {
		if mask != nil {
			out.frame(frame{tag: maskTag, number: uint64(axis), payload: encodeMask(mask)})
		}
	}
	var scratch []byte
	for _, c := range held.Strips() {
		for number, page := range c.Strip.Pages() {
			if !isZero(page) {
				coding, data := encodePage(page, &scratch)
				out.frame(frame{c.Name[0], coding, uint64(number), data})
			}
		}
	}
	for _, b := range settled.Batches {
		out.frame(frame{tag: provisionalTag, payload: encodeProvisional(b)})
	}
	out.frame(frame{tag: endTag})
	return out.Flush()
}

func isZero(page []float64) bool { return page[0] == 0 && simd.Active.SumAbs(page) == 0 }

// SaveSketch writes s to a path, replacing what is there. The path holds the
// old file or the whole new one at every moment, even if the machine fails.
func SaveSketch[T sketch.Scalar](path string, s *sketch.Sketch[T], notes Notes) error {
	return atomicfile.Write(path, func(w io.Writer) error { return WriteSketch(w, s, notes) })
}

// A SketchReader has read the header of a sketch file, which tells the field to
// call [ReadSketch] with.
type SketchReader struct {
	frames frameReader
	header storedHeader
}

// NewSketchReader reads and checks the header. It undoes gzip and zstd.
func NewSketchReader(r io.Reader) (*SketchReader, error) {
	src, err := source.New(r, nil).Decompressed()
	if err != nil {
		return nil, err
	}
	s := &SketchReader{frames: frameReader{src: src}}
	if _, err := s.frames.start(sketchMagic, sketchVersion, ErrNotSketch); err != nil {
		return nil, err
	}
	f, err := s.frames.frame(maxHeader)
	if err != nil {
		return nil, err
	}
	err = json.Unmarshal(f.payload, &s.header)
	if err == nil {
		err = s.header.validate()
	}
	if err != nil {
		return nil, s.frames.damaged("%v", err)
	}
	return s, nil
}

// Header describes the sketch.
func (r *SketchReader) Header() SketchHeader { return r.header.public() }

// Verify reads the rest of the file and checks its checksums, keeping nothing.
func (r *SketchReader) Verify() error { return r.eachPage(func(frame) error { return nil }) }

func (r *SketchReader) eachPage(take func(frame) error) error {
	defer r.frames.buffer.Release()
	for {
		f, err := r.frames.frame(math.MaxInt / 2)
		if err != nil {
			return err
		}
		if f.tag == endTag {
			break
		}
		if err := take(f); err != nil {
			return r.frames.damaged("%v", err)
		}
	}
	switch _, err := r.frames.src.Peek(1); {
	case err == nil:
		return r.frames.damaged("more bytes follow its end")
	case !errors.Is(err, io.EOF):
		return err
	}
	return nil
}

// ReadSketch reads the rest of the file. T must be the field of its header.
func ReadSketch[T sketch.Scalar](r *SketchReader) (*sketch.Sketch[T], error) {
	if r.header.Field != fieldName[T]() {
		return nil, fmt.Errorf("the sketch is %s, not %s", r.header.Field, fieldName[T]())
	}
	s, err := sketch.New[T](r.Header().Options)
	if errors.Is(err, sketch.ErrOptions) {
		return nil, r.frames.damaged("%v", err)
	} else if err != nil {
		return nil, err
	}
	held, err := state.Of[T](s)
	if err != nil {
		return nil, err
	}
	held.Metadata = r.header.settled().metadata()
	loaders := map[byte]*pageLoader[T]{}
	for _, c := range held.Strips() {
		loaders[c.Name[0]] = &pageLoader[T]{strip: c.Strip, rows: held.Height(c.Strip)}
	}
	var provisional []state.Batch[T]
	err = r.eachPage(func(f frame) (err error) {
		if f.tag == provisionalTag {
			b, err := decodeProvisional[T](f.payload)
			provisional = append(provisional, b)
			return err
		}
		if f.tag != maskTag || f.number >= uint64(len(held.Masks)) {
			return loaders[f.tag].load(f)
		}
		held.Masks[f.number], err = decodeMask(f.payload, held.Extents[f.number].Size)
		return err
	})
	if err != nil {
		return nil, err
	}
	for _, b := range provisional {
		if err := state.AddProvisional[T](s, b); errors.Is(err, sketch.ErrMemory) {
			return nil, err
		} else if err != nil {
			return nil, r.frames.damaged("a provisional %v", err)
		}
	}
	if held.Records != r.header.Records || held.Extents != r.header.Extents {
		return nil, r.frames.damaged("the provisional records are not those that the header counts")
	}
	return s, nil
}

// A pageLoader fills one component with its pages, which come in order.
type pageLoader[T sketch.Scalar] struct {
	strip     *tile.Strip[T]
	rows      int
	next, run int // the lowest page that may come, and how many came in a row
	reserved  int // pages below this are allocated
}

func (l *pageLoader[T]) load(f frame) error {
	if l == nil || f.number < uint64(l.next) || f.number >= uint64((l.rows+tile.PageRows-1)/tile.PageRows) {
		return errors.New("a page belongs to no part of this sketch")
	}
	number := int(f.number)
	if number != l.next {
		l.run = 0
	}
	l.next = number + 1
	l.run++
	if number >= l.reserved {
		// Large pieces are faster, and these grow only as real pages arrive.
		l.reserved = number + l.run
		l.strip.Reserve(number*tile.PageRows, min(l.reserved*tile.PageRows, l.rows))
	}
	page := l.strip.Page(number)
	if err := decodePage(page, f.coding, f.payload); err != nil {
		return err
	}
	if sum := simd.Active.SumAbs(page); math.IsNaN(sum) || math.IsInf(sum, 0) {
		return errors.New("a page holds numbers that are not finite")
	}
	return nil
}
