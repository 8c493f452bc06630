package codec

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/matsketch/matsketch/internal/format/numeric"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/sketch"
)

// ReadOptions choose what [Archive.Read] gives. The zero value is everything.
type ReadOptions struct {
	// From and To are the first snapshot and one past the last. A To of 0 is the end.
	From, To int
	// Names, if not nil, are the variables and attributes that are wanted.
	Names []string
	// Lost, if not nil, is told of each run of snapshots that damage has cost values.
	// Those then come as NaN and nulls. Otherwise damage ends the reading.
	Lost func(*SegmentError)
	// Axes, if not nil, replace From and To, and cut every variable as a [Selection] does.
	Axes []Slice
	// Raw gives each variable in its own type, as Raw and Nulls in place of Values.
	Raw bool
}

// Select returns the layout of what Read gives for some names.
func (a *Archive) Select(names []string) (*sketch.Layout, error) {
	layout := a.layout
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

// ReadLayout returns the layout of what [Archive.Read] gives for some options.
func (a *Archive) ReadLayout(o ReadOptions) (*sketch.Layout, error) {
	layout, err := a.Select(o.Names)
	if err != nil || len(o.Axes) <= 1 {
		return layout, err
	}
	layout.Variables = nil
	for i, v := range a.layout.Variables {
		if !wanted(o.Names, v.Name) {
			continue
		}
		axes, err := a.completeAxes(i, o.Axes)
		if err != nil {
			return nil, err
		}
		layout.Variables = append(layout.Variables, cutVariable(v, axes[1:]))
		if kept := layout.Variables[len(layout.Variables)-1].Columns; v.Columns != nil {
			dropped := setOf(v.Columns)
			for _, name := range kept {
				delete(dropped, name)
			}
			layout.Order = slices.DeleteFunc(slices.Clone(layout.Order), func(name string) bool { return dropped[name] })
		}
	}
	return layout, nil
}

func setOf(names []string) map[string]bool {
	set := map[string]bool{}
	for _, name := range names {
		set[name] = true
	}
	return set
}

// cutVariable returns the variable that some slices of its space leave.
func cutVariable(v sketch.Variable, axes []Slice) sketch.Variable {
	names, strides := v.Columns, stridesOf(v.Shape, 1)
	v.Shape, v.Columns = lengths(axes), nil
	if names != nil && v.Width() > 0 {
		eachIndex(v.Shape, func(index []int) {
			at := 0
			for axis, i := range index {
				at += (axes[axis].Start + i*axes[axis].Step) * strides[axis]
			}
			v.Columns = append(v.Columns, names[at])
		})
	}
	return v
}

func wanted(names []string, name string) bool { return names == nil || slices.Contains(names, name) }

// Read passes snapshots to take, in order and a few at a time, reading only the
// bricks that hold them. Their memory is reused after the next call but one.
// The values are rounded to their variables' types.
func (a *Archive) Read(ctx context.Context, o ReadOptions, take func(sketch.Snapshots) error) error {
	if len(o.Axes) == 0 {
		rows := a.rows()
		o.To = cmp.Or(o.To, rows)
		if o.From < 0 || o.From > o.To || o.To > rows {
			return fmt.Errorf("%w: rows %d to %d are not among the archive's %d", sketch.ErrOptions, o.From, o.To-1, rows)
		}
		o.Axes = []Slice{{Start: o.From, Stop: o.To}}
	}
	b, err := a.newBatcher(ctx, o)
	if err != nil {
		return err
	}
	for from := 0; from < b.time.Len(); {
		batch, err := b.next(from)
		if err := cmp.Or(ctx.Err(), err); err != nil {
			return err
		}
		if err := take(batch); err != nil {
			return err
		}
		from += batch.Count
	}
	return nil
}

// A batcher makes batches of the selected snapshots.
type batcher struct {
	archive   *Archive
	options   ReadOptions
	layout    *sketch.Layout
	time      Slice
	height    int // of a full batch
	variables []*rowReader

	cellSegment int // whose cells are held, or −1
	cells       [][][]byte
}

func (a *Archive) newBatcher(ctx context.Context, o ReadOptions) (*batcher, error) {
	layout, err := a.ReadLayout(o)
	if err != nil {
		return nil, err
	}
	time, err := a.completeAxes(0, o.Axes[:1])
	if err != nil {
		return nil, err
	}
	o.Lost = onceEach(o.Lost)
	b := &batcher{archive: a, options: o, layout: layout, time: time[0], cellSegment: -1}
	total := 1.0
	for i, v := range a.layout.Variables {
		if !wanted(o.Names, v.Name) {
			continue
		}
		axes, _ := a.completeAxes(i, o.Axes) // they are checked above
		t := a.fields[i].Type
		if !o.Raw {
			t = numeric.Float64
		}
		b.variables = append(b.variables, &rowReader{slabReader: a.newSlabReader(ctx, i, axes, t, o.Lost)})
		total += product(lengths(axes[1:])) * float64(a.fields[i].Parts())
	}
	b.height = batchHeight(total)
	for _, r := range b.variables {
		r.share = r.rowNumbers() / total
	}
	return b, afford(2*8*float64(b.height)*total, "a batch of its snapshots")
}

// next returns the batch that starts at a place among the selected rows.
func (b *batcher) next(from int) (batch sketch.Snapshots, err error) {
	to := min(from+b.height, b.time.Len())
	if len(b.layout.Attributes) > 0 {
		s := b.archive.segments[b.archive.segmentOf(b.row(from))]
		_, end := b.time.within(s.first, s.first+s.rows)
		to = min(to, end)
	}
	for _, r := range b.variables {
		if err := r.reach(from); err != nil {
			return batch, err
		}
		to = min(to, r.end)
	}
	batch = sketch.Snapshots{Layout: b.layout, Count: to - from, Values: make([][]float64, len(b.variables))}
	for i, r := range b.variables {
		data, nulls := r.rows(from, to)
		if b.options.Raw {
			batch.Raw, batch.Nulls = append(batch.Raw, data), append(batch.Nulls, nulls)
		} else {
			batch.Values[i] = memory.View[float64](data)
		}
	}
	if len(b.layout.Attributes) > 0 {
		batch.Cells, err = b.cellsAt(from, to)
	}
	return batch, err
}

func (b *batcher) row(place int) int { return b.time.Start + place*b.time.Step }

// cellsAt returns the wanted attributes of some selected rows of one segment. Lost ones are null.
func (b *batcher) cellsAt(from, to int) (columns [][][]byte, err error) {
	a := b.archive
	if i := a.segmentOf(b.row(from)); i != b.cellSegment {
		b.cells, err = a.cellsOf(i)
		if lost, ok := errors.AsType[*SegmentError](err); ok && b.options.Lost != nil {
			b.options.Lost(lost)
		} else if err != nil {
			return nil, err
		}
		b.cellSegment = i
	}
	for c, attribute := range a.layout.Attributes {
		if !wanted(b.options.Names, attribute.Name) {
			continue
		}
		cells := make([][]byte, to-from)
		for i := 0; i < len(cells) && b.cells != nil; i++ {
			cells[i] = b.cells[c][b.row(from+i)-a.segments[b.cellSegment].first]
		}
		columns = append(columns, cells)
	}
	return columns, nil
}

// A rowReader gives whole selected rows of a variable, from slabs that start where it is asked.
type rowReader struct {
	*slabReader
	first, end int   // the rows that are held
	held       *slab // one of the three below

	// Rows are given out of the small slabs, by turns. Those of the large one are copied there.
	small [2]slab
	turn  int
	large slab
}

func (r *rowReader) rowNumbers() float64 { return product(r.shape[1:]) * float64(r.field.Parts()) }

func (r *rowReader) nextSmall() *slab {
	r.turn = 1 - r.turn
	return &r.small[r.turn]
}

// reach sees to it that a row is held.
func (r *rowReader) reach(row int) error {
	if row < r.end {
		return nil
	}
	if r.rowNumbers() == 0 {
		r.held, r.end = &r.small[0], r.shape[0]
		return nil
	}
	box := r.cut(r.whole(), 0, row, false)
	r.first, r.end, r.held = row, row+box.Extent[0], &r.large
	if r.bytesOf(box) <= r.share*slabs.smallBytes || box.Extent[0] == 1 {
		r.held = r.nextSmall()
	}
	return r.fill(r.held, box)
}

// rows returns some of those that are held. They last until the next call but one.
func (r *rowReader) rows(from, to int) (data []byte, nulls []bool) {
	width := int(product(r.shape[1:]))
	data, nulls = r.held.values((from-r.first)*width, (to-r.first)*width, r.valueBytes)
	if r.held != &r.large {
		return data, nulls
	}
	copied := r.nextSmall()
	copied.resize(len(data))
	copy(copied.data, data)
	return copied.data, slices.Clone(nulls)
}
