package codec

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/internal/format/arrowipc"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/sketch"
)

// ReadOptions choose what [Archive.Read] gives. The zero value is everything.
type ReadOptions struct {
	// From and To are the first snapshot and one past the last. A To of 0 is the end.
	From, To int
	// Names, if not nil, are the variables and attributes that are wanted.
	Names []string
	// Lost, if not nil, is told of each damaged segment, whose snapshots then come as
	// NaN and nulls. Otherwise such a segment ends the reading.
	Lost func(*SegmentError)
	// Axes, if not nil, replace From and To, and cut every variable as a [Selection] does.
	Axes []Slice
	// Raw gives each variable in its own type, as Raw and Nulls in place of Values.
	Raw bool
}

// Select returns the layout of what Read gives for some names.
func (a *Archive) Select(names []string) (*sketch.Layout, error) {
	layout := a.index.Header.Layout
	if names == nil {
		return &layout, nil
	}
	all := layout.Names()
	for _, name := range names {
		if !slices.Contains(all, name) {
			return nil, fmt.Errorf("%w: there is no %q among %q", sketch.ErrOptions, name, all)
		}
	}
	layout.Variables = slices.DeleteFunc(slices.Clone(layout.Variables), func(v sketch.Variable) bool { return !slices.Contains(names, v.Name) })
	layout.Attributes = slices.DeleteFunc(slices.Clone(layout.Attributes), func(a sketch.Attribute) bool { return !slices.Contains(names, a.Name) })
	return &layout, nil
}

// Read gives about batchValues numbers at a time. If rows are long it gives up to
// maxBatchValues, to reach batchRows. Taller batches pass less often over a
// segment's basis, and take more memory.
const (
	batchValues    = 1 << 20
	maxBatchValues = 8 * batchValues
	batchRows      = 36
)

// lostRows stands in for the decoder of a damaged segment.
type lostRows struct{}

func (lostRows) Fill(dst []float64, _ int) {
	for i := range dst {
		dst[i] = math.NaN()
	}
}

// Read passes snapshots to take, in order and a few at a time, reading only the
// segments that hold them. Their memory is reused after the next call but one.
//
// The values are not yet rounded to their variables' types. The tolerance holds
// both before and after that.
func (a *Archive) Read(ctx context.Context, o ReadOptions, take func(sketch.Snapshots) error) error {
	layout, err := a.Select(o.Names)
	if err != nil {
		return err
	}
	rows := a.Header().Rows()
	o.To = cmp.Or(o.To, rows)
	if o.From < 0 || o.From > o.To || o.To > rows {
		return fmt.Errorf("%w: rows %d to %d are not among the archive's %d", sketch.ErrOptions, o.From, o.To-1, rows)
	}
	batches, err := a.newBatcher(layout, o.Names)
	if err != nil {
		return err
	}
	for i, s := range a.index.Segments {
		from, to := max(o.From-s.First, 0), min(o.To-s.First, s.Rows)
		if from >= to {
			continue
		}
		decoders, cells, err := a.decodeSegment(i, o.Names)
		if lost, ok := errors.AsType[*SegmentError](err); ok && o.Lost != nil {
			o.Lost(lost)
			decoders = slices.Repeat([]segment.Decoder{lostRows{}}, len(layout.Variables))
		} else if err != nil {
			return err
		}
		for ; from < to; from += batches.rows {
			batch := batches.next(decoders, cells, from, min(from+batches.rows, to))
			if err := cmp.Or(ctx.Err(), take(batch)); err != nil {
				return err
			}
		}
	}
	return nil
}

// A batcher makes batches of snapshots, in two buffers by turns.
type batcher struct {
	layout  *sketch.Layout
	widths  []int // of each variable, in float64
	rows    int   // of a full batch
	buffers [2][][]float64
	turn    int
}

func (a *Archive) newBatcher(layout *sketch.Layout, names []string) (*batcher, error) {
	b := &batcher{layout: layout}
	total := 1
	for i, v := range a.index.Header.Layout.Variables {
		if wanted(names, v.Name) {
			b.widths = append(b.widths, a.fields[i].RowFloats())
			total += a.fields[i].RowFloats()
		}
	}
	b.rows = max(batchValues/total, min(batchRows, 1+maxBatchValues/total))
	if need := 8 * memory.Size(len(b.buffers)*b.rows) * memory.Size(total); need > memory.Limit() {
		return nil, fmt.Errorf("%w: its snapshots take %v", ErrMemory, need)
	}
	for i := range b.buffers {
		b.buffers[i] = make([][]float64, len(b.widths))
	}
	return b, nil
}

// next returns some rows of a segment. If cells is nil, the attributes are null.
func (b *batcher) next(decoders []segment.Decoder, cells [][][]byte, from, to int) sketch.Snapshots {
	batch := sketch.Snapshots{Layout: b.layout, Count: to - from, Values: b.buffers[b.turn]}
	b.turn = 1 - b.turn
	for v, width := range b.widths {
		batch.Values[v] = memory.Resize(batch.Values[v], batch.Count*width)
		decoders[v].Fill(batch.Values[v], from)
	}
	for c := range b.layout.Attributes {
		if cells == nil {
			batch.Cells = append(batch.Cells, make([][]byte, batch.Count))
		} else {
			batch.Cells = append(batch.Cells, cells[c][from:to])
		}
	}
	return batch
}

func wanted(names []string, name string) bool { return names == nil || slices.Contains(names, name) }

// decodeSegment returns the variables and the attributes that are named.
func (a *Archive) decodeSegment(i int, names []string) (decoders []segment.Decoder, cells [][][]byte, err error) {
	parts, err := a.segmentParts(i)
	if err != nil {
		return nil, nil, err
	}
	layout := &a.index.Header.Layout
	for v, variable := range layout.Variables {
		data := parts.Next()
		if !wanted(names, variable.Name) {
			continue
		}
		decoder, err := a.decodePart(i, v, data)
		if err != nil {
			return nil, nil, err
		}
		decoders = append(decoders, decoder)
	}
	for _, attribute := range layout.Attributes {
		column, err := readCells(parts, a.index.Segments[i].Rows, arrowipc.CellSize(attribute.Format))
		if err != nil {
			return nil, nil, a.segmentError(i, err)
		}
		if wanted(names, attribute.Name) {
			cells = append(cells, column)
		}
	}
	return decoders, cells, nil
}

// decodeVariable returns one variable of segment i.
func (a *Archive) decodeVariable(i, variable int) (segment.Decoder, error) {
	parts, err := a.segmentParts(i)
	if err != nil {
		return nil, err
	}
	for range variable {
		parts.Next()
	}
	return a.decodePart(i, variable, parts.Next())
}

// decodePart hands a variable's bytes in segment i to the codec of the archive's version.
func (a *Archive) decodePart(i, variable int, data []byte) (segment.Decoder, error) {
	decoder, err := segmentCodecs[a.version].Decode(a.fields[variable], a.index.Segments[i].Rows, data)
	return decoder, a.segmentError(i, err)
}
