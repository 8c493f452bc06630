package stream

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/sketch"
)

// ErrNotSnapshots is wrapped by the error for an update that is not the next whole snapshot.
var ErrNotSnapshots = errors.New("snapshots must come whole, once and in order")

// A SnapshotSink takes snapshots. A writer of archives is one.
type SnapshotSink interface {
	// Append takes all the snapshots or none, and keeps none of their memory.
	Append(sketch.Snapshots) error
}

// FeedSnapshots is [Feed] for a Reader that was opened with [Options.Snapshots]. A
// batch that is skipped comes as snapshots of zeros and nulls.
func FeedSnapshots(ctx context.Context, dst SnapshotSink, r *Reader) (End, error) {
	return feed(ctx, &snapshotTarget{dst: dst, next: r.options.Held, typed: r.options.Typed}, r)
}

type snapshotTarget struct {
	dst           SnapshotSink
	next          int64          // the index of the next snapshot
	given, layout *sketch.Layout // as the input tells it, and with its shapes settled
	typed         bool
	batch         sketch.Snapshots
}

func (t *snapshotTarget) add(b *batch, from, to int) error {
	for r := from; r < to; r++ {
		if fault := b.notSnapshot(r, t.next+int64(r-from)); fault != "" {
			return &sketch.RecordError{Record: r - from, Err: fmt.Errorf("%w, but %s", ErrNotSnapshots, fault)}
		}
	}
	layout := t.resolveShapes(b, from)
	s := sketch.Snapshots{Layout: layout, Count: to - from, Values: t.batch.Values[:0], Cells: t.batch.Cells[:0]}
	s.Raw, s.Nulls = t.batch.Raw[:0], t.batch.Nulls[:0]
	for i, variable := range layout.Variables {
		v, width := b.variable(i), variable.Width()
		for r := from; r < to; r = v.runEnd(r, to) {
			if v.length(r) != width || width == 0 {
				return &sketch.RecordError{Record: r - from, Err: fmt.Errorf("%w: %q has %d values, want %d", sketch.ErrWidth, variable.Name, v.length(r), max(1, width))}
			}
		}
		first, end := v.start(from)*partsOf(v.complex), v.start(to)*partsOf(v.complex)
		s.Values = append(s.Values, portion(v.values, first, end))
		if t.typed {
			s.Raw = append(s.Raw, portion(v.raw, first*v.rawType.Size, end*v.rawType.Size))
			s.Nulls = append(s.Nulls, portion(v.nulls, first, end))
		}
	}
	for _, cells := range b.cells[:len(layout.Attributes)] {
		s.Cells = append(s.Cells, cells[from:to])
	}
	t.batch = s
	err := t.dst.Append(s)
	if err == nil {
		t.given, t.layout = b.layout, layout
		t.next += int64(s.Count)
	}
	return err
}

// portion returns x[from:to], or nil if x is.
func portion[E any](x []E, from, to int) []E {
	if x == nil {
		return nil
	}
	return x[from:to]
}

// notSnapshot tells how a record is not the snapshot of an index, or returns "".
func (b *batch) notSnapshot(r int, index int64) string {
	switch {
	case b.index.present && int64(b.index.values[r]) != index:
		return fmt.Sprintf("the index is %d where %d is next", b.index.values[r], index)
	case b.offset.present && b.offset.values[r] != 0:
		return "this has an offset"
	case b.eta.present && b.eta.values[r] != 1:
		return "this has an eta"
	case b.nu.present && b.nu.values[r] != 1:
		return "this has a nu"
	}
	return ""
}

// resolveShapes returns the batch's layout, with the length of a record for lists that
// can have any.
func (t *snapshotTarget) resolveShapes(b *batch, r int) *sketch.Layout {
	if b.layout == t.given {
		return t.layout
	}
	layout := *b.layout
	layout.Variables = slices.Clone(layout.Variables)
	for i := range layout.Variables {
		if v := &layout.Variables[i]; v.Shape == nil {
			v.Shape = []int{b.variable(i).length(r)}
		}
	}
	return &layout
}

func (t *snapshotTarget) skip(b *batch, from, to int, cause error) bool {
	layout := t.layout
	if layout == nil && !slices.ContainsFunc(b.layout.Variables, func(v sketch.Variable) bool { return v.Shape == nil || v.Width() == 0 }) {
		layout = b.layout
	}
	if layout == nil || errors.Is(cause, ErrNotSnapshots) {
		return false
	}
	zeros := sketch.Snapshots{Layout: layout, Count: 1, Cells: slices.Repeat([][][]byte{{nil}}, len(layout.Attributes))}
	for _, v := range layout.Variables {
		if checkMemory(2*v.Width()) != nil {
			return false
		}
		zeros.Values = append(zeros.Values, memory.Make[float64](v.Width()*partsOf(v.Type[0] == 'c')))
	}
	for ; from < to; from, t.next = from+1, t.next+1 {
		if t.dst.Append(zeros) != nil {
			return false
		}
	}
	return true
}

// variable returns the vectors of one of the layout's variables.
func (b *batch) variable(i int) *vectors {
	if i == 0 {
		return &b.a
	}
	return &b.more[i-1]
}

// plainLayout returns the layout of snapshots that have no names.
func plainLayout(f form, typeName string, shape []int) *sketch.Layout {
	name := map[form]string{rowsForm: "row", columnsForm: "col"}[f]
	return &sketch.Layout{Variables: []sketch.Variable{{Name: name, Type: typeName, Shape: append([]int{}, shape...)}}, ByColumns: f == columnsForm}
}
