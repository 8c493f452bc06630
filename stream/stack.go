package stream

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/matsketch/matsketch/internal/format/arrowipc"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/sketch"
)

// A stackDecoder gives all the records of a table or a stream as one snapshot, for
// [Options.Stack]. An array needs none: it is given a first axis of length 1.
type stackDecoder struct {
	form      form
	variables []vectors // each with the whole snapshot in its scratch, or raw
	rows      int
	rowShape  []int // of the first variable, if the input tells it
	transpose bool  // the records are the columns of the snapshot
	layout    *sketch.Layout
	bad       *sketch.RecordError
	unended   int // 1 if its last line has no ending, so that a replay may take it back

	delivered bool
	end       error // as the records ended
}

// stacked returns a decoder of the one snapshot that the content of d makes, which
// must have the shape of those before it.
func (r *Reader) stacked(d decoder) (_ decoder, err error) {
	if array, ok := d.(interface{ isStacked() bool }); !ok || !array.isStacked() {
		d, err = r.newStack(d)
		if err != nil {
			return nil, err
		}
	}
	shape := d.describe().SnapshotShape
	if r.stackShape == nil {
		r.stackShape = shape
	}
	if !slices.Equal(shape, r.stackShape) {
		return nil, fmt.Errorf("it has the shape %v, so it cannot be stacked on snapshots of the shape %v", shape, r.stackShape)
	}
	return d, nil
}

// newStack reads d to its end.
func (r *Reader) newStack(d decoder) (*stackDecoder, error) {
	s := &stackDecoder{form: r.options.snapshotForm(), rowShape: d.describe().SnapshotShape}
	_, isMarket := d.(*marketDecoder)
	var b batch
	defer b.release()
	for {
		b.reset()
		b.lastText = r.lastText()
		s.end = d.next(&b)
		if errors.Is(s.end, io.EOF) || errors.Is(s.end, errUncounted) || errors.Is(s.end, arrowipc.ErrNoMarker) {
			break
		} else if s.end != nil {
			return nil, s.end
		}
		s.unended = max(s.unended, min(b.unended, 1))
		s.transpose = isMarket || b.form != s.form && b.form == columnsForm
		if err := s.add(&b, r.limits.Batch); err != nil {
			return nil, err
		}
	}
	if s.rows == 0 {
		return nil, errors.New("it holds no numbers, so it makes no snapshot")
	}
	return s, nil
}

// add appends the records of a batch. A bad value spoils the snapshot, and not those after it.
func (s *stackDecoder) add(b *batch, limit int) error {
	switch {
	case b.len == 0:
		return nil
	case b.form > columnsForm:
		return errors.New("it holds entries or rank-one updates, which cannot be stacked; write each snapshot as a dense array")
	case b.bad != nil && !b.divisible:
		return fmt.Errorf("row %d: %w", s.rows+b.bad.Record, b.bad.Err)
	case b.bad != nil && s.bad == nil:
		place := fmt.Sprintf("row %d", s.rows+b.bad.Record)
		if len(b.lines) > 0 {
			place = fmt.Sprintf("line %d", b.lines[b.bad.Record])
		}
		s.bad = &sketch.RecordError{Err: fmt.Errorf("%s: %w", place, b.bad.Err)}
	}
	if s.variables == nil {
		s.layout = b.layout
		s.variables = make([]vectors, 1+len(b.more))
		for i := range s.variables {
			s.variables[i] = vectors{complex: b.variable(i).complex, width: b.variable(i).length(0), rawType: b.variable(i).rawType}
		}
	}
	if len(s.variables) != 1+len(b.more) {
		return errors.New("its columns change, so it makes no one snapshot")
	}
	for r := 0; r < b.len && s.bad == nil; r++ {
		if fault := b.notSnapshot(r, int64(s.rows+r)); fault != "" {
			return fmt.Errorf("row %d: the rows of a snapshot must come whole and in order, but %s", s.rows+r, fault)
		}
	}
	for i := range s.variables {
		whole, part := &s.variables[i], b.variable(i)
		if part.length(0) != whole.width || part.runEnd(0, b.len) < b.len || part.complex != whole.complex || part.raw != nil && part.rawType != whole.rawType ||
			part.raw == nil && whole.raw != nil {
			return errors.New("its rows differ in length or type, so it makes no one snapshot")
		}
		count := b.len * whole.width * partsOf(whole.complex)
		if len(whole.scratch)+len(whole.raw)/8+count > limit/8 {
			return fmt.Errorf("%w: as one snapshot it is above the limit of %v", ErrTooLarge, memory.Size(limit))
		}
		switch {
		case part.raw != nil:
			whole.raw = append(whole.raw, part.raw...)
			whole.nulls = append(whole.nulls, make([]bool, count)...)
			copy(whole.nulls[len(whole.nulls)-count:], part.nulls)
		case s.bad != nil:
			whole.scratch = append(whole.scratch, make([]float64, count)...)
		default:
			whole.scratch = append(whole.scratch, part.values[:count]...)
		}
	}
	s.rows += b.len
	return nil
}

// shape returns that of a variable whose rows have a shape, or nil for plain vectors. As
// in numpy.loadtxt, a single row or column is a vector.
func (s *stackDecoder) shape(variable int, row []int) []int {
	width := s.variables[variable].width
	if row == nil || s.transpose {
		row = []int{width}
	}
	switch {
	case width == 1:
		return []int{s.rows}
	case s.rows == 1:
		return row
	case s.transpose:
		return []int{width, s.rows}
	}
	return append([]int{s.rows}, row...)
}

func (s *stackDecoder) describe() Description {
	return describeBlock(s.form, s.variables[0].complex, 1, s.shape(0, s.rowShape))
}

func (s *stackDecoder) next(b *batch) error {
	b.form = s.form
	b.divisible = true
	if s.delivered {
		return s.end
	}
	s.delivered = true
	b.len = 1
	b.bad = s.bad
	b.unended = s.unended
	b.layout = s.stackedLayout()
	b.more = make([]vectors, len(s.variables)-1)
	for i, v := range s.variables {
		if s.transpose {
			v.scratch = transposed(v.scratch, s.rows, v.width, partsOf(v.complex))
			v.raw = transposed(v.raw, s.rows, v.width, v.rawType.Size)
			v.nulls = transposed(v.nulls, s.rows, v.width, 1)
		}
		v.values, v.width = v.scratch, s.rows*v.width
		if !slices.Contains(v.nulls, true) {
			v.nulls = nil
		}
		*b.variable(i) = v
	}
	return nil
}

func (s *stackDecoder) stackedLayout() *sketch.Layout {
	if s.layout == nil {
		return nil
	}
	layout := &sketch.Layout{ByColumns: s.form == columnsForm}
	for i, v := range s.layout.Variables {
		stacked := plainLayout(s.form, v.Type, s.shape(i, v.Shape)).Variables[0]
		if len(s.variables) > 1 || v.Name != "row" && v.Name != "col" {
			stacked.Name = v.Name
		}
		layout.Variables = append(layout.Variables, stacked)
	}
	return layout
}

// transposed returns the transpose of a matrix whose numbers have some parts, or nil for nil.
func transposed[E any](x []E, rows, cols, parts int) []E {
	if x == nil {
		return nil
	}
	result := make([]E, len(x))
	for i := range rows {
		for j := range cols {
			copy(result[(j*rows+i)*parts:][:parts], x[(i*cols+j)*parts:])
		}
	}
	return result
}

// joinedArrays notices files that hold arrays of one shape, which are as likely
// to be snapshots as blocks of them.
type joinedArrays struct {
	shape  []int
	count  int
	differ bool
}

func (j *joinedArrays) add(shape []int) {
	j.differ = j.differ || j.count > 0 && !slices.Equal(shape, j.shape)
	j.shape = shape
	j.count++
}

// noteJoinedArrays says, after the last input, if each held an array of one shape.
func (r *Reader) noteJoinedArrays() {
	j := r.joined
	if r.options.Stack || j.count < 2 || j.count != r.inputCount || j.differ || len(j.shape) < 2 || j.shape[0] < 2 || r.options.Warn == nil {
		return
	}
	r.options.Warn(fmt.Sprintf("%d arrays of the shape %v were joined along their first axis, as %d snapshots; if each file is one snapshot, use --stack",
		j.count, j.shape, j.count*j.shape[0]))
}
