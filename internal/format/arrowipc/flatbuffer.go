package arrowipc

import "encoding/binary"

// A flatbuffer is untrusted metadata. A read outside it gives zeros and marks it
// broken, so a parser checks once, at its end.
type flatbuffer struct {
	data   []byte
	broken bool
}

var zeros [8]byte

func (f *flatbuffer) bytes(at, n int) []byte {
	if at < 0 || n < 0 || at > len(f.data)-n {
		f.broken = true
		return zeros[:min(max(n, 0), 8)]
	}
	return f.data[at : at+n]
}

// integer reads a signed little-endian integer of 1, 2, 4 or 8 bytes.
func (f *flatbuffer) integer(at, size int) int {
	switch b := f.bytes(at, size); size {
	case 1:
		return int(int8(b[0]))
	case 2:
		return int(int16(binary.LittleEndian.Uint16(b)))
	case 4:
		return int(int32(binary.LittleEndian.Uint32(b)))
	default:
		return int(binary.LittleEndian.Uint64(b))
	}
}

// follow returns the place that the offset at a place points to.
func (f *flatbuffer) follow(at int) int { return at + int(uint32(f.integer(at, 4))) }

func (f *flatbuffer) root() table { return table{f, f.follow(0)} }

// A table is a record of optional fields. One at place 0 is absent.
type table struct {
	*flatbuffer
	at int
}

// place returns where a field is, or 0 if it is absent.
func (t table) place(slot int) int {
	if t.at == 0 {
		return 0
	}
	directory := t.at - t.integer(t.at, 4)
	if entry := 4 + 2*slot; entry < int(uint16(t.integer(directory, 2))) {
		if offset := int(uint16(t.integer(directory+entry, 2))); offset != 0 {
			return t.at + offset
		}
	}
	return 0
}

// scalar returns an integer field of a size, or its default.
func (t table) scalar(slot, size, otherwise int) int {
	if at := t.place(slot); at != 0 {
		return t.integer(at, size)
	}
	return otherwise
}

func (t table) table(slot int) table {
	if at := t.place(slot); at != 0 {
		return table{t.flatbuffer, t.follow(at)}
	}
	return table{t.flatbuffer, 0}
}

// vector returns the place and the count of a field's elements, which all lie
// inside the buffer.
func (t table) vector(slot, elementSize int) (at, count int) {
	at = t.table(slot).at
	if at != 0 {
		count = t.integer(at, 4)
		t.bytes(at+4, count*elementSize)
		if !t.broken {
			return at + 4, count
		}
	}
	return 0, 0
}

// text returns the memory of a string field.
func (t table) text(slot int) []byte { return t.bytes(t.vector(slot, 1)) }

// tables yields the elements of a vector of tables.
func (t table) tables(slot int) func(func(table) bool) {
	return func(yield func(table) bool) {
		at, count := t.vector(slot, 4)
		for i := 0; i < count && !t.broken && yield(table{t.flatbuffer, t.follow(at + 4*i)}); {
			i++
		}
	}
}
