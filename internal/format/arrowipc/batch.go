package arrowipc

import "github.com/matsketch/matsketch/internal/sys/source"

// An Array is a column of a batch, or a child of one.
type Array struct {
	Field         *Field
	Length, Nulls int
	Children      []Array

	batch    *Batch
	buffer   int // the first of its own
	variadic int // how many more it has than its type

	store           // in place of a batch
	plain    *Array // see [Array.Plain]
	expanded bool   // plain is that of this batch
}

// A Batch is one record batch. It can be filled again and again, reusing its memory.
type Batch struct {
	Length  int
	Columns []Array

	body         source.Buffer
	buffers      [][]byte
	dictionaries map[int]*dictionary
	plainSize    int // the bytes of the columns that [Array.Plain] has made
	inflater
}

// Release gives up the batch's bytes.
func (b *Batch) Release() { b.body.Release() }

// layout walks the flat lists in which a batch header describes a tree of arrays.
type layout struct {
	table
	nodes, nodesLeft   int
	counts, countsLeft int
	buffer             int
}

func (b *Batch) parse(message, t table, fields []*Field, body []byte, limit int) error {
	const pair = 16 // a node or a buffer is two int64
	at, count := t.vector(batchBuffers, pair)
	b.buffers = b.buffers[:0]
	b.plainSize = 0
	for i := range count {
		offset, size := t.integer(at+i*pair, 8), t.integer(at+i*pair+8, 8)
		if offset < 0 || size < 0 || offset > len(body)-size {
			return damaged("a buffer lies outside its batch")
		}
		b.buffers = append(b.buffers, body[offset:offset+size])
	}
	l := layout{table: t}
	l.nodes, l.nodesLeft = t.vector(batchNodes, pair)
	l.counts, l.countsLeft = t.vector(batchVariadicCounts, 8)
	b.Columns = l.arrays(b, b.Columns, fields)
	length := t.scalar(batchLength, 8, 0)
	for _, column := range b.Columns {
		t.broken = t.broken || column.Length < length
	}
	if err := b.reset(codecOf(message, t), limit); err != nil {
		return err
	}
	if t.broken || length < 0 || l.buffer != len(b.buffers) {
		return damaged("a batch does not match its schema")
	}
	b.Length = length
	return nil
}

// arrays describes one array for each field, in dst's memory.
func (l *layout) arrays(b *Batch, dst []Array, fields []*Field) []Array {
	if len(dst) != len(fields) {
		dst = make([]Array, len(fields))
	}
	for i, f := range fields {
		a := &dst[i]
		a.Field = f
		a.batch = b
		a.expanded = false
		a.buffer = l.buffer
		a.Length, a.Nulls = l.integer(l.nodes, 8), l.integer(l.nodes+8, 8)
		l.nodes += 16
		l.nodesLeft--
		l.buffer += f.buffers
		if f.variadic {
			more := l.integer(l.counts, 8)
			l.broken = l.broken || more < 0 || more > len(b.buffers)
			a.variadic = more
			l.counts += 8
			l.countsLeft--
			l.buffer += more
		}
		l.broken = l.broken || min(l.nodesLeft, l.countsLeft, a.Length) < 0
		if l.broken {
			break
		}
		a.Children = l.arrays(b, a.Children, f.stored)
	}
	return dst
}

// bytes returns one of the array's buffers, of which the first says what is null.
func (a *Array) bytes(buffer int) ([]byte, error) {
	switch {
	case a.batch != nil:
		return a.batch.inflate(a.buffer+buffer, a.batch.buffers[a.buffer+buffer])
	case buffer == 0:
		return a.valid, nil
	}
	return a.data, nil
}

func (a *Array) encoding() encoding {
	if a.batch == nil {
		return plainEncoding
	}
	return a.Field.encoding
}

// Data returns the values of a plain Number array, or the offsets of a List, from
// element from to element to−1. They must not be written to.
func (a *Array) Data(from, to int) ([]byte, error) {
	return a.elements(1, a.Field.Type.Size, from, to)
}

// elements returns a part of a buffer whose elements have a size.
func (a *Array) elements(buffer, size, from, to int) ([]byte, error) {
	data, err := a.bytes(buffer)
	if err == nil && from >= 0 && from <= to && to <= len(data)/size {
		return data[from*size : to*size], nil
	} else if err == nil {
		err = damaged("%q has fewer values than it claims", a.Field.Name)
	}
	return nil, err
}

// FirstNull returns the first null among elements from to to−1, or −1.
func (a *Array) FirstNull(from, to int) (int, error) {
	if from < 0 || from > to || to > a.Length {
		return 0, damaged("%q is shorter than its parent claims", a.Field.Name)
	}
	if a.Nulls == 0 || from == to || a.encoding() == runEnds {
		return -1, nil
	}
	valid, err := a.bytes(0)
	switch {
	case err != nil || a.Nulls < 0 && len(valid) == 0: // −1 means not counted
		return -1, err
	case len(valid) <= (to-1)/8:
		return 0, damaged("%q has nulls but does not say where", a.Field.Name)
	}
	for i := from; i < to; i++ {
		if valid[i/8] == 0xff {
			i |= 7
		} else if valid[i/8]>>(i%8)&1 == 0 {
			return i, nil
		}
	}
	return -1, nil
}
