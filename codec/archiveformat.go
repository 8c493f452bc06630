package codec

import (
	"fmt"

	"github.com/matsketch/matsketch/codec/internal/entropy"
	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/internal/format/numeric"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/sketch"
)

// This file lays out the records of version 2. The order of all fields is part of the format.

const (
	archiveMagic = "\x89MSKARC\n"
	// archiveVersion is the format version of new archives, and the latest that is read.
	archiveVersion = 2

	// maxSegmentBytes keeps offsets from overflowing.
	maxSegmentBytes = 1 << 50
)

// Packed bytes may unpack to one part in so many of the memory. A larger part lets a
// small file claim more of it, and a smaller one would refuse sound archives.
const (
	indexMemoryDivisor   = 32
	lengthsMemoryDivisor = 32 // each byte becomes a slice
	valuesMemoryDivisor  = 8  // of an attribute, or the weights
)

func unpackLimit(divisor memory.Size) int { return int(memory.Limit() / divisor) }

// record is [wire.value] for the types that have fields.
func (w *wire) record(pointer any) {
	switch p := pointer.(type) {
	case *sketch.Variable:
		w.fields(&p.Name, &p.Type, &p.Shape, &p.Form, &p.Columns, &p.Metadata)
	case *sketch.Attribute:
		w.fields(&p.Name, &p.Format, &p.Metadata)
	case *Bounds:
		w.fields(&p.Tol, &p.Abs, &p.Rel)
	case *Skipped:
		w.fields(&p.First, &p.Records, &p.Cause)
	case *Notes:
		w.fields(&p.End, &p.Fingerprint, &p.SnapshotShape, &p.Provisional, &p.Columns, &p.Order,
			&p.SkippedRecords, &p.Skipped, &p.Producers, &p.ProducerChecksums)
	case *indexEntry:
		w.fields(&p.rows, &p.gap, &p.size)
	case *[]sketch.Attribute:
		list(w, p)
	case *[]Skipped:
		list(w, p)
	case *[]indexEntry:
		list(w, p)
	case *map[string]Bounds:
		table(w, p)
	case *map[string]int64:
		table(w, p)
	case *map[string][]byte:
		table(w, p)
	default:
		panic(fmt.Sprintf("codec: %T has no layout", pointer))
	}
}

// layHeader lays out the layout and the options.
func (c *contents) layHeader(w *wire) {
	l, o := &c.layout, &c.options
	effort, weights := int(o.Effort), packWeights(o.Weights)
	list(w, &l.Variables)
	w.fields(&o.Tol, &o.Abs, &o.Rel, &o.Rank, &effort, &o.Center, &o.PerSnapshot,
		&l.Attributes, &l.Order, &l.Metadata, &l.ByColumns, &l.SplitAxis, &o.RefuseNaN, &o.NoFills,
		&o.Fills, &o.ByName, &weights, &o.WeightShape)
	if w.reading {
		var err error
		o.Effort = Effort(effort)
		o.Weights, err = unpackWeights(weights)
		w.require(err == nil)
	}
}

// lay lays out the description of a segment, of which the first row is known.
func (s *storedSegment) lay(w *wire, layout *sketch.Layout) {
	set(w, &s.rows, 1+w.count(s.rows-1, sketch.MaxDimension-s.first-1))
	set(w, &s.variables, make([]storedVariable, len(layout.Variables)))
	for i := 0; i < len(s.variables) && !w.broken; i++ {
		v := &s.variables[i]
		w.fields(&v.Norm, &v.Error, &v.MaxError, &v.HasRange, &v.Min, &v.Max, &v.Rank, &v.ChangeLost, &v.fills)
		w.require(min(v.Norm, v.Error, v.MaxError) >= 0 && v.Min <= v.Max)
		var boxes []segment.Box
		for _, b := range v.bricks {
			boxes = append(boxes, b.box)
		}
		for j, box := range w.tiling(boxes, s.box(layout.Variables[i])) {
			if w.reading {
				v.bricks = append(v.bricks, brick{box: box})
			}
			v.bricks[j].lay(w)
		}
	}
	if len(layout.Attributes) > 0 {
		s.attributes.lay(w)
	}
}

// box returns all of a variable in the segment.
func (s *storedSegment) box(v sketch.Variable) segment.Box {
	b := segment.Box{Origin: make([]int, 1+len(v.Shape)), Extent: append([]int{s.rows}, v.Shape...)}
	b.Origin[0] = s.first
	return b
}

func (s *span) lay(w *wire) {
	set(w, &s.size, int64(w.count(int(s.size), maxSegmentBytes)))
	w.value(&s.crc)
}

// An ending is the record that completes an archive, or a checkpoint of it.
type ending struct {
	notes Notes
	// The index, if there is one, repeats the header and places the segments, so that
	// no one place is needed by every row.
	header []byte
	index  []indexEntry
	gap    int // bytes between the last segment and this record
}

// An indexEntry places a segment.
type indexEntry struct {
	rows int
	gap  int // bytes since the last segment's end, or since the start of the file
	size int // of its record and its data
}

func (e *ending) lay(w *wire) {
	w.value(&e.notes)
	if len(e.header) > 0 || w.reading && len(w.data) > 0 {
		w.fields(&e.header, &e.index, &e.gap)
		w.require(len(e.header) > 0)
	}
}

func packWeights(weights []float64) []byte {
	data := make([]byte, 8*len(weights))
	little, _ := numeric.Named("float64")
	little.Store(data, weights)
	return entropy.Pack(data, 8, 8)
}

func unpackWeights(packed []byte) ([]float64, error) {
	data, err := entropy.Unpack(packed, 8, 8, unpackLimit(valuesMemoryDivisor))
	if len(data) == 0 {
		return nil, err
	}
	weights := dense.New[float64](1, len(data)/8).Data
	little, _ := numeric.Named("float64")
	little.Convert(weights, data)
	return weights, err
}
