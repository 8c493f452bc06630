package stream

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/matsketch/matsketch/internal/format/arrowipc"
	"github.com/matsketch/matsketch/internal/format/numeric"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/sketch"
)

// ErrNull is the cause when a record holds a null.
var ErrNull = errors.New("null")

// A cursor descends through the lists of a column to its numbers. At each level
// the records own elements from to to−1 of the array, split as v says.
type cursor struct {
	column   *column
	v        *vectors
	array    *arrowipc.Array
	records  int
	from, to int
}

// descend returns a cursor on the numbers of a column, having set the widths in v.
func (c *column) descend(v *vectors, batch *arrowipc.Batch) (cursor, error) {
	a, err := batch.Columns[c.at].Plain(batch.Length)
	if err != nil {
		return cursor{}, err
	}
	return c.descendRecords(v, a, 0, batch.Length)
}

// descendRecords is descend for records from to to−1 of a plain array.
func (c *column) descendRecords(v *vectors, a *arrowipc.Array, from, to int) (k cursor, err error) {
	k = cursor{c, v, a, to - from, from, to}
	v.width = 1
	v.bounds = v.bounds[:0]
	v.complex = c.complex
	for err = k.refuseNulls(k.array); err == nil; err = k.refuseNulls(k.array) {
		switch k.array.Field.Layout {
		case arrowipc.FixedList:
			err = k.enterFixedList()
		case arrowipc.List:
			err = k.enterList()
		default:
			return k, nil
		}
		k.array = &k.array.Children[0]
		if err != nil {
			break
		}
	}
	return k, err
}

// recordError returns an error for the record that owns an element.
func (k *cursor) recordError(element int, err error) error {
	record := (element - k.from) / max(1, k.v.width)
	if len(k.v.bounds) > 0 {
		record, _ = slices.BinarySearch(k.v.bounds[1:], element-k.from+1)
	}
	return &sketch.RecordError{Record: record, Err: err}
}

func (k *cursor) refuseNulls(a *arrowipc.Array) error {
	if k.column.nullAsNaN && (a.Field.Layout == arrowipc.Number || a.Field.Layout == arrowipc.Struct) {
		return nil
	}
	null, err := a.FirstNull(k.from, k.to)
	if err == nil && null >= 0 {
		return k.recordError(null, fmt.Errorf("column %q holds a %w", k.column.field.Name, ErrNull))
	}
	return err
}

func (k *cursor) enterFixedList() error {
	n := k.array.Field.Length
	if n > 0 && k.to > math.MaxInt/n {
		return fmt.Errorf("%w: column %q claims more values than can exist", ErrTooLarge, k.column.field.Name)
	}
	k.from *= n
	k.to *= n
	k.v.width *= n
	for r := range k.v.bounds {
		k.v.bounds[r] *= n
	}
	return nil
}

func (k *cursor) enterList() error {
	if k.from == k.to { // an empty list may have no offsets at all
		k.from, k.to = 0, 0
		return nil
	}
	data, err := k.array.Data(k.from, k.to+1)
	if err != nil {
		return err
	}
	offset := func(i int) int {
		n, _ := k.array.Field.Type.Integer(data, i) // offsets are integers
		return n
	}
	count, even := k.to-k.from, true
	for i := range count {
		if offset(i) < 0 || offset(i+1) < offset(i) {
			return fmt.Errorf("damaged Arrow data: the offsets of column %q run backwards", k.column.field.Name)
		}
		length, want := offset(i+1)-offset(i), offset(1)-offset(0)
		even = even && length == want
		if !even && k.array.Field != k.column.field {
			return k.recordError(k.from+i, fmt.Errorf("%w: an inner list has %d values, want %d", sketch.ErrWidth, length, want))
		}
	}
	if even {
		k.v.width *= offset(1) - offset(0)
		for r := range k.v.bounds {
			k.v.bounds[r] *= offset(1) - offset(0)
		}
	} else { // only the outermost list can be ragged, and it has one element a record
		for i := range count + 1 {
			k.v.bounds = append(k.v.bounds, offset(i)-offset(0))
		}
	}
	k.from, k.to = offset(0), offset(count)
	return nil
}

// parts returns the arrays that hold the numbers, and their bytes: the real
// parts, and then the imaginary parts if there are any.
func (k *cursor) parts() (arrays [2]*arrowipc.Array, data [2][]byte, err error) {
	arrays[0] = k.array
	if k.column.complex {
		re, im, _ := complexParts(k.array.Field)
		arrays = [2]*arrowipc.Array{&k.array.Children[re], &k.array.Children[im]}
	}
	for p := 0; p < partsOf(k.column.complex) && err == nil; p++ {
		if k.column.complex {
			err = k.refuseNulls(arrays[p])
		}
		if err == nil {
			data[p], err = arrays[p].Data(k.from, k.to)
		}
	}
	return arrays, data, err
}

// measure sets v.width for a column whose vectors must all be as long.
func (c *column) measure(v *vectors, batch *arrowipc.Batch) error {
	if c.hollow {
		return c.decodeHollow(v, batch)
	}
	k, err := c.descend(v, batch)
	if err != nil {
		return err
	}
	if r := v.runEnd(0, k.records); r < k.records {
		return &sketch.RecordError{Record: r, Err: fmt.Errorf("%w: column %q has %d values, want %d", sketch.ErrWidth, c.field.Name, v.length(r), v.length(0))}
	}
	_, _, err = k.parts()
	return err
}

// decode fills v with a column's vectors. Plain float64 is not copied.
func (c *column) decode(v *vectors, batch *arrowipc.Batch) error {
	if c.hollow {
		return c.decodeHollow(v, batch)
	}
	a, err := batch.Columns[c.at].Plain(batch.Length)
	if err != nil {
		return err
	}
	if c.vector && c.nullAsNaN {
		if null, _ := a.FirstNull(0, batch.Length); null >= 0 { // an error is met again
			return c.decodeWithGaps(v, a, batch.Length)
		}
	}
	return c.decodeRecords(v, a, 0, batch.Length)
}

func (c *column) decodeRecords(v *vectors, a *arrowipc.Array, from, to int) error {
	k, err := c.descendRecords(v, a, from, to)
	if err != nil {
		return err
	}
	arrays, data, err := k.parts()
	if err != nil {
		return err
	}
	if c.complex || arrays[0].Field.Type != numeric.Float64 {
		if err := checkMemory((k.to - k.from) * partsOf(c.complex)); err != nil {
			return err
		}
	}
	if !c.complex {
		v.values = c.floats(&v.scratch, arrays[0].Field.Type, data[0])
		return k.fillNulls(k.array)
	}
	v.promoted = memory.Resize(v.promoted, 2*(k.to-k.from))
	v.values = v.promoted
	for p, a := range arrays {
		for i, x := range a.Field.Type.Floats(&v.scratch, data[p]) {
			v.values[2*i+p] = x
		}
	}
	return cmp.Or(k.fillNulls(k.array), k.fillNulls(arrays[0]), k.fillNulls(arrays[1]))
}

// checkMemory refuses a batch that would take a third of the memory as float64.
func checkMemory(values int) error {
	if size := 8 * memory.Size(values); size > memory.NominalLimit()/3 {
		return fmt.Errorf("%w: as float64 it takes %v, and the memory is %v", ErrTooLarge, size, memory.NominalLimit())
	}
	return nil
}

// fillNulls puts NaN in place of the nulls of an array of numbers, if they are allowed.
func (k *cursor) fillNulls(a *arrowipc.Array) error {
	v := k.v
	null, err := a.FirstNull(k.from, k.to)
	if null >= 0 && err == nil && !v.complex { // the values may be the input's own bytes
		v.scratch = append(v.scratch[:0], v.values...)
		v.values = v.scratch
	}
	for ; null >= 0 && err == nil; null, err = a.FirstNull(null+1, k.to) {
		v.values[(null-k.from)*partsOf(v.complex)] = math.NaN()
	}
	return err
}

// scalars returns the bytes of a column of one number a record.
func (c *column) scalars(b *batch) ([]byte, error) {
	k, err := c.descend(&b.part, &b.arrow)
	if err != nil {
		return nil, err
	}
	return k.array.Data(0, b.len)
}

func (c *column) decodeFloats(dst *optional[float64], b *batch) error {
	if c == nil {
		return nil
	}
	data, err := c.scalars(b)
	if err == nil {
		c.field.Type.Convert(dst.fill(b.len), data)
	}
	return err
}

func (c *column) decodeIntegers(dst *optional[int], b *batch) error {
	if c == nil {
		return nil
	}
	data, err := c.scalars(b)
	if err != nil {
		return err
	}
	for r := range dst.fill(b.len) {
		var whole bool
		dst.values[r], whole = c.field.Type.Integer(data, r)
		if !whole {
			return &sketch.RecordError{Record: r, Err: fmt.Errorf("%w: %q is not a whole number below 2⁵³", sketch.ErrIndex, c.field.Name)}
		}
	}
	return nil
}
