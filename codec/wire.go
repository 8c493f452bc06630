package codec

import (
	"encoding/binary"
	"maps"
	"math"
	"reflect"
	"slices"
)

// commonTexts take one byte each. The list is part of the format.
var commonTexts = []string{
	"", "bool", "int8", "int16", "int32", "int64", "uint8", "uint16", "uint32", "uint64",
	"float16", "float32", "float64", "complex64", "complex128",
	"marker", "eof", "truncated", "interrupted", "error", "row", "col", "time",
}

// A wire writes values as bytes, or reads them back, by the same calls. So one
// function lays a record out for both. Writing changes none of the values.
type wire struct {
	data    []byte
	reading bool
	broken  bool // what was read is no record, and all that follows reads as zero

	texts  []string       // that have been read, for later ones to refer to
	places map[string]int // of those that have been written
}

// encodeWire returns the bytes of what lay lays out.
func encodeWire(lay func(*wire)) []byte {
	w := wire{places: map[string]int{}}
	for i, text := range commonTexts {
		w.places[text] = i
	}
	lay(&w)
	return w.data
}

// decodeWire undoes encodeWire, and reports whether data was all that and no more.
func decodeWire(data []byte, lay func(*wire)) bool {
	w := wire{data: data, reading: true, texts: slices.Clip(commonTexts)}
	lay(&w)
	return !w.broken && len(w.data) == 0
}

// require breaks a wire that is being read, unless a condition holds. It reports whether to go on.
func (w *wire) require(condition bool) bool {
	if w.reading && !condition {
		w.broken, w.data = true, nil
	}
	return !w.broken
}

// varint writes x and returns it, or returns what it reads.
func (w *wire) varint(x uint64) uint64 {
	if !w.reading {
		w.data = binary.AppendUvarint(w.data, x)
		return x
	}
	x, n := binary.Uvarint(w.data)
	if !w.require(n > 0) {
		return 0
	}
	w.data = w.data[n:]
	return x
}

// count is varint for a number that is at most limit.
func (w *wire) count(n, limit int) int {
	x := w.varint(uint64(n))
	if !w.require(x <= uint64(max(limit, 0))) {
		return 0
	}
	return int(x)
}

// signed is varint for a number of either sign.
func (w *wire) signed(x int64) int64 { return unzigzag(w.varint(zigzag(x))) }

// zigzag moves the sign to the lowest bit, so that small numbers of either sign stay small.
func zigzag(x int64) uint64 { return uint64(x<<1 ^ x>>63) }

func unzigzag(u uint64) int64 { return int64(u>>1) ^ -int64(u&1) }

// run writes data, or reads n bytes.
func (w *wire) run(data []byte, n int) []byte {
	if !w.reading {
		w.data = append(w.data, data...)
		return data
	}
	if !w.require(n <= len(w.data)) {
		return nil
	}
	data, w.data = w.data[:n:n], w.data[n:]
	return data
}

func (w *wire) word(x uint32) uint32 {
	data := w.run(binary.LittleEndian.AppendUint32(nil, x), 4)
	if data == nil {
		return 0
	}
	return binary.LittleEndian.Uint32(data)
}

// text is twice a length and the bytes, or an odd number that refers to an earlier text.
func (w *wire) text(s string) string {
	code := 2 * len(s)
	if place, known := w.places[s]; known {
		code = 2*place + 1
	} else if !w.reading {
		w.places[s] = len(w.places)
	}
	code = w.count(code, math.MaxInt)
	switch {
	case code%2 == 0:
		s = string(w.run([]byte(s), code/2))
		w.texts = append(w.texts, s)
	case w.reading && w.require(code/2 < len(w.texts)):
		s = w.texts[code/2]
	}
	return s
}

// float is a finite number: 0 and a float32, or else an exponent of ten and the digits.
func (w *wire) float(x float64) float64 {
	const shortDigits = 1 << 20 // fewer take no more bytes than a float32
	d := decimalOf(x, -1)
	code := 1 + zigzag(d.exponent)
	if float64(float32(x)) == x && max(d.digits, -d.digits) >= shortDigits {
		code = 0
	}
	code = w.varint(code)
	if code == 0 {
		x = float64(math.Float32frombits(w.word(math.Float32bits(float32(x)))))
	} else {
		x = decimal{w.signed(d.digits), unzigzag(code - 1)}.value()
	}
	if !w.require(math.Abs(x) <= math.MaxFloat64) {
		return 0
	}
	return x
}

// set stores what was read.
func set[T any](w *wire, p *T, x T) {
	if w.reading {
		*p = x
	}
}

// value lays out what a pointer points to. A boolean takes no bytes, and reads as true.
func (w *wire) value(pointer any) {
	switch p := pointer.(type) {
	case *bool:
		set(w, p, true)
	case *int:
		set(w, p, w.count(*p, math.MaxInt))
	case *int64:
		set(w, p, w.signed(*p))
	case *uint32:
		set(w, p, w.word(*p))
	case *float64:
		set(w, p, w.float(*p))
	case *string:
		set(w, p, w.text(*p))
	case *[]byte:
		set(w, p, w.run(*p, w.count(len(*p), math.MaxInt)))
	case *[]int:
		list(w, p)
	case *[]float64:
		list(w, p)
	case *[]string:
		list(w, p)
	case *map[string]string:
		table(w, p)
	default:
		w.record(pointer)
	}
}

// fields lays out a mask of those values that are not zero, and then each of them.
func (w *wire) fields(pointers ...any) {
	mask := 0
	for i, p := range pointers {
		if !reflect.ValueOf(p).Elem().IsZero() {
			mask |= 1 << i
		}
	}
	mask = w.count(mask, 1<<len(pointers)-1)
	for i, p := range pointers {
		if mask>>i&1 != 0 {
			w.value(p)
		}
	}
}

// list lays out a count and the items, each of which takes a byte or more.
func list[T any](w *wire, items *[]T) {
	n := w.count(len(*items), len(w.data))
	set(w, items, []T{})
	for i := 0; i < n && !w.broken; i++ {
		if w.reading {
			*items = append(*items, *new(T))
		}
		w.value(&(*items)[i])
	}
}

// table lays out the list of the keys, in order, and then that of their values.
func table[T any](w *wire, m *map[string]T) {
	keys := slices.Sorted(maps.Keys(*m))
	var values []T
	for _, key := range keys {
		values = append(values, (*m)[key])
	}
	list(w, &keys)
	list(w, &values)
	if w.reading && w.require(len(keys) == len(values)) {
		*m = map[string]T{}
		for i, key := range keys {
			(*m)[key] = values[i]
		}
	}
}
