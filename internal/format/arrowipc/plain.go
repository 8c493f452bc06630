package arrowipc

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/matsketch/matsketch/internal/format/numeric"
	"github.com/matsketch/matsketch/internal/sys/memory"
)

// An encoding is how a batch stores the values that a Field describes.
type encoding int

const (
	plainEncoding encoding = iota
	bitPacked              // booleans
	unsigned128            // widened to a decimal of 256 bits, which has room for a sign
	listView               // an offset and a size for each list, in any order
	runEnds                // the children are the ends of the runs, and their values
	indexed                // indices into a dictionary
)

// Plain returns the first elements of an array as its Field describes them: with lists in
// order, a byte for each boolean, and no dictionaries or runs. An array that is stored so
// is returned as it is, and numbers that lie end to end are not copied. The result
// lasts as long as the batch.
func (a *Array) Plain(count int) (*Array, error) {
	if !a.Field.encoded || a.batch == nil {
		return a, nil
	}
	if a.plain == nil {
		a.plain = new(Array)
	}
	if a.expanded && a.plain.Length == count {
		return a.plain, nil
	}
	a.plain.clear(a.Field)
	e := expander{share: true, size: a.batch.plainSize, limit: a.batch.limit}
	err := e.append(a.plain, a, 0, count)
	a.expanded = err == nil
	a.batch.plainSize = e.size
	return a.plain, err
}

// A store holds the buffers of an array that belongs to no batch.
type store struct {
	valid []byte // empty until the first null
	data  []byte // numbers or offsets
	heap  []byte // the memory of data, unless that is borrowed

	lender *Array // if not nil, data is its elements up to lentTo−1
	lentTo int
}

// clear makes a an empty plain array of a field, and keeps its memory.
func (a *Array) clear(f *Field) {
	children := a.Children
	if len(children) != len(f.Children) {
		children = make([]Array, len(f.Children))
	}
	*a = Array{Field: f, Children: children, store: store{valid: a.valid[:0], data: a.heap[:0], heap: a.heap}}
	if f.Layout == List {
		a.write(zeros[:f.Type.Size])
	}
	for i, child := range f.Children {
		children[i].clear(child)
	}
}

// write appends bytes to the data, which then is the array's own.
func (a *Array) write(data []byte) {
	if a.lender != nil {
		a.data = append(a.heap[:0], a.data...)
		a.lender = nil
	}
	a.data = append(a.data, data...)
	a.heap = a.data
}

// grow counts elements whose values have been appended.
func (a *Array) grow(count int) {
	a.Length += count
	for a.Nulls > 0 && 8*len(a.valid) < a.Length {
		a.valid = append(a.valid, 0xff)
	}
}

// An expander appends arrays of any encoding to plain ones. A few bytes can stand
// for any number of values, so it counts what it makes against a limit.
type expander struct {
	share       bool // the result may borrow memory
	size, limit int
}

func (e *expander) spend(count, size int) error {
	if count > (e.limit-e.size)/size {
		return fmt.Errorf("%w: decoded, it is above the limit of %v", ErrTooLarge, memory.Size(e.limit))
	}
	e.size += count * size
	return nil
}

// append appends elements from to to−1 of src. What lies under a null is not looked at.
func (e *expander) append(dst, src *Array, from, to int) error {
	for {
		null, err := src.FirstNull(from, to)
		if err != nil {
			return err
		}
		if null < 0 {
			return e.appendValid(dst, src, from, to)
		}
		if err := e.appendValid(dst, src, from, null); err != nil {
			return err
		}
		if err := e.appendNulls(dst, 1); err != nil {
			return err
		}
		from = null + 1
	}
}

func (e *expander) appendNulls(dst *Array, count int) error {
	f := dst.Field
	if err := e.spend(count, max(1, f.Type.Size)); err != nil {
		return err
	}
	switch f.Layout {
	case Number:
		dst.write(make([]byte, count*f.Type.Size))
	case List:
		dst.write(slices.Repeat(dst.data[len(dst.data)-f.Type.Size:], count))
	default:
		for i := range dst.Children {
			if err := e.appendNulls(&dst.Children[i], scaled(count, f)); err != nil {
				return err
			}
		}
	}
	dst.Nulls += count
	dst.grow(count)
	for i := dst.Length - count; i < dst.Length; i++ {
		dst.valid[i/8] &^= 1 << (i % 8)
	}
	return nil
}

// scaled returns the elements that a child has for a count of structs or fixed lists.
func scaled(count int, f *Field) int {
	switch {
	case f.Layout != FixedList:
		return count
	case f.Length > 0 && count > math.MaxInt/f.Length:
		return math.MaxInt // which no array has
	}
	return count * f.Length
}

func (e *expander) appendValid(dst, src *Array, from, to int) (err error) {
	switch {
	case from == to:
		return nil
	case src.encoding() == indexed:
		return e.appendIndexed(dst, src, from, to)
	case src.encoding() == runEnds:
		return e.appendRuns(dst, src, from, to)
	}
	f := dst.Field
	if err := e.spend(to-from, max(1, f.Type.Size)); err != nil {
		return err
	}
	switch f.Layout {
	case Number:
		err = e.appendNumbers(dst, src, from, to)
	case List:
		err = e.appendLists(dst, src, from, to)
	default:
		for i := 0; i < len(dst.Children) && err == nil; i++ {
			err = e.append(&dst.Children[i], &src.Children[i], scaled(from, f), scaled(to, f))
		}
	}
	dst.grow(to - from)
	return err
}

func (e *expander) appendNumbers(dst, src *Array, from, to int) error {
	switch src.encoding() {
	case bitPacked:
		bits, err := src.elements(1, 1, 0, (to-1)/8+1)
		for i := from; i < to && err == nil; i++ {
			dst.write([]byte{bits[i/8] >> (i % 8) & 1})
		}
		return err
	case unsigned128:
		data, err := src.elements(1, 16, from, to)
		for number := range slices.Chunk(data, 16) {
			var wide [32]byte
			if dst.Field.Type.BigEndian {
				copy(wide[16:], number)
			} else {
				copy(wide[:], number)
			}
			dst.write(wide[:])
		}
		return err
	}
	borrows := e.share && (dst.Length == 0 || dst.lender == src && dst.lentTo == from)
	if borrows {
		from -= dst.Length
	}
	data, err := src.Data(from, to)
	if borrows {
		dst.data, dst.lender, dst.lentTo = data, src, to
	} else {
		dst.write(data)
	}
	return err
}

func (e *expander) appendLists(dst, src *Array, from, to int) error {
	word, items := dst.Field.Type, &dst.Children[0]
	starts, err := src.Data(from, to)
	if err != nil {
		return err
	}
	isView := src.encoding() == listView
	var ends []byte // or the sizes of views
	if isView {
		ends, err = src.elements(2, word.Size, from, to)
	} else {
		ends, err = src.Data(from+1, to+1)
	}
	if err != nil {
		return err
	}
	for i := range to - from {
		start, end := integerAt(word, starts, i), integerAt(word, ends, i)
		if isView {
			end += start
		}
		if err := e.append(items, &src.Children[0], start, end); err != nil {
			return err
		}
		if word.Size == 4 && items.Length > math.MaxInt32 {
			return fmt.Errorf("%w: decoded, a list has more values than its offsets can count", ErrTooLarge)
		}
		var offset [8]byte
		binary.LittleEndian.PutUint64(offset[:], uint64(items.Length))
		if word.BigEndian {
			slices.Reverse(offset[:word.Size])
		}
		dst.write(offset[:word.Size])
	}
	return nil
}

func (e *expander) appendIndexed(dst, src *Array, from, to int) error {
	f := src.Field
	d := src.batch.dictionaries[f.dictionaryID]
	if d.err != nil {
		return d.err
	}
	indices, err := src.elements(1, f.indexType.Size, from, to)
	for i := 0; i < to-from && err == nil; i++ {
		index := integerAt(f.indexType, indices, i)
		if index < 0 || index >= d.values.Length {
			return damaged("%q has the index %d, and its dictionary has %d values so far", f.Name, index, d.values.Length)
		}
		err = e.append(dst, &d.values, index, index+1)
	}
	return err
}

func (e *expander) appendRuns(dst, src *Array, from, to int) error {
	ends, values := &src.Children[0], &src.Children[1]
	data, err := ends.Data(0, ends.Length)
	if err != nil {
		return err
	}
	end := func(run int) int { return integerAt(ends.Field.Type, data, run) }
	run := sort.Search(ends.Length, func(run int) bool { return end(run) > from })
	for ; from < to; run++ {
		if run == ends.Length || end(run) <= from {
			return damaged("the runs of %q do not cover it in order", src.Field.Name)
		}
		for last := min(to, end(run)); from < last; from++ {
			if err := e.append(dst, values, run, run+1); err != nil {
				return err
			}
		}
	}
	return nil
}

// integerAt returns number i of data, or −1 if an int does not hold it.
func integerAt(t numeric.Type, data []byte, i int) int {
	if n, ok := t.Integer(data, i); ok {
		return n
	}
	return -1
}
