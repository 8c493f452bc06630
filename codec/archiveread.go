package codec

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/matsketch/matsketch/codec/internal/lowrank"
	"github.com/matsketch/matsketch/internal/format/arrowipc"
	"github.com/matsketch/matsketch/internal/linalg/dense"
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

// batchValues is about how many numbers Read gives at a time, if rows are short.
const batchValues = 1 << 20

// A filler writes the rows of a segment from the first on.
type filler interface {
	Fill(dst []float64, first int)
}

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
	if rows := a.Header().Rows(); err != nil {
		return err
	} else if o.To = cmp.Or(o.To, rows); o.From < 0 || o.From > o.To || o.To > rows {
		return fmt.Errorf("%w: rows %d to %d are not among the archive's %d", sketch.ErrOptions, o.From, o.To-1, rows)
	}
	var widths []int
	total := 1
	for i, v := range a.index.Header.Layout.Variables {
		if o.Names == nil || slices.Contains(o.Names, v.Name) {
			widths = append(widths, a.fields[i].Width*a.fields[i].Parts())
			total += widths[len(widths)-1]
		}
	}
	step := max(batchValues/total, min(36, 1+8*batchValues/total))
	if need := 16 * memory.Size(step) * memory.Size(total); need > memory.Limit() {
		return fmt.Errorf("%w: its snapshots take %v", ErrMemory, need)
	}
	buffers, turn := [2][][]float64{make([][]float64, len(widths)), make([][]float64, len(widths))}, 0
	for i, s := range a.index.Segments {
		from, to := max(o.From-s.First, 0), min(o.To-s.First, s.Rows)
		if from >= to {
			continue
		}
		fillers, cells, err := a.decodeSegment(i, o.Names)
		if lost, ok := errors.AsType[*SegmentError](err); ok && o.Lost != nil {
			o.Lost(lost)
			fillers, cells, err = slices.Repeat([]filler{lostRows{}}, len(widths)), nil, nil
		}
		for ; from < to && err == nil; from, turn = from+step, 1-turn {
			batch := sketch.Snapshots{Layout: layout, Count: min(step, to-from), Values: buffers[turn]}
			for v, width := range widths {
				batch.Values[v] = memory.Resize(batch.Values[v], batch.Count*width)
				fillers[v].Fill(batch.Values[v], from)
			}
			for c := range layout.Attributes {
				if cells == nil {
					batch.Cells = append(batch.Cells, make([][]byte, batch.Count))
				} else {
					batch.Cells = append(batch.Cells, cells[c][from:from+batch.Count])
				}
			}
			err = cmp.Or(ctx.Err(), take(batch))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// decodeSegment returns the variables and the attributes that are named.
func (a *Archive) decodeSegment(i int, names []string) (fillers []filler, cells [][][]byte, err error) {
	parts, err := a.segmentParts(i)
	if err != nil {
		return nil, nil, err
	}
	layout, rows := &a.index.Header.Layout, a.index.Segments[i].Rows
	for v, f := range a.fields {
		var decoded filler
		switch data := parts.Next(); {
		case names != nil && !slices.Contains(names, layout.Variables[v].Name):
			continue
		case f.Complex:
			decoded, err = lowrank.Decode[complex128](f, rows, data)
		default:
			decoded, err = lowrank.Decode[float64](f, rows, data)
		}
		if fillers = append(fillers, decoded); err != nil {
			return nil, nil, a.lose(i, err)
		}
	}
	for _, attribute := range layout.Attributes {
		column, err := readCells(parts, rows, arrowipc.CellSize(attribute.Format))
		if err != nil {
			return nil, nil, a.lose(i, err)
		}
		if names == nil || slices.Contains(names, attribute.Name) {
			cells = append(cells, column)
		}
	}
	return fillers, cells, nil
}

// decodeVariable returns one variable of a segment.
func decodeVariable[T dense.Scalar](a *Archive, segment, variable int) (*lowrank.Segment[T], error) {
	parts, err := a.segmentParts(segment)
	if err != nil {
		return nil, err
	}
	for range variable {
		parts.Next()
	}
	s, err := lowrank.Decode[T](a.fields[variable], a.index.Segments[segment].Rows, parts.Next())
	return s, a.lose(segment, err)
}
