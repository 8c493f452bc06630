package stream

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/matsketch/matsketch/internal/format/arrowipc"
	"github.com/matsketch/matsketch/internal/format/numeric"
	"github.com/matsketch/matsketch/internal/sys/memory"
)

// hasRawType reports whether [Options.Typed] passes on such numbers as they are. Float64 has
// no need of that, and long doubles and decimals become float64.
func hasRawType(t numeric.Type, isComplex bool) bool {
	own, _ := numeric.Named(t.Name(isComplex))
	t.BigEndian = false
	return t == own && (t.Class != numeric.Float || t.Size < 8)
}

// setRaw makes the numbers in data those of v. It shares their memory if they are little-endian.
func (v *vectors) setRaw(t numeric.Type, data []byte) (err error) {
	if t.BigEndian && t.Size > 1 || !memory.Aligned(data, t.Size) {
		v.rawScratch, err = memory.TryResize(v.rawScratch, len(data))
		if err != nil {
			return err
		}
		t.ToLittleEndian(v.rawScratch, data)
		data = v.rawScratch
	}
	t.BigEndian = false
	v.values, v.raw, v.rawType, v.nulls = nil, data, t, nil
	return nil
}

// decodeVariable fills v with the variable that some columns make, in its own type if it can.
func (p *plan) decodeVariable(v *vectors, b *batch, variable int, columns []*column) error {
	v.raw, v.nulls = nil, nil
	decodeFloats := func() error {
		if len(columns) > 1 {
			return joinColumns(b, columns)
		}
		return columns[0].decode(v, &b.arrow)
	}
	if p.rawTypes == nil || !p.rawTypes[variable].Valid() {
		return decodeFloats()
	}
	t := p.rawTypes[variable]
	if len(columns) == 1 {
		if stored, data := columns[0].plainNumbers(v, &b.arrow); data != nil {
			return v.setRaw(stored, data)
		}
	}
	if t.Size < 8 {
		return decodeFloats()
	}
	return decodeByHalves(v, t, columns, decodeFloats)
}

// chooseRawTypes notes the real variables that can come in their own type. A stack is
// joined from batches that must be alike, so there only 64-bit integers count, which always come raw.
func (p *plan) chooseRawTypes(stack bool) {
	p.rawTypes = make([]numeric.Type, len(p.layout.Variables))
	for i, v := range p.layout.Variables {
		t, isComplex := numeric.Named(v.Type)
		if hasRawType(t, false) && !isComplex && (!stack || t.Size == 8) {
			p.rawTypes[i] = t
		}
	}
}

// plainNumbers returns the bytes of a real column, having set the widths in v. They are nil
// if it has a null or a fault, which [column.decode] deals with.
func (c *column) plainNumbers(v *vectors, batch *arrowipc.Batch) (t numeric.Type, data []byte) {
	if c.hollow {
		return t, nil
	}
	k, err := c.descend(v, batch)
	if err != nil {
		return t, nil
	}
	if null, err := k.array.FirstNull(k.from, k.to); err != nil || null >= 0 {
		return t, nil
	}
	data, _ = k.array.Data(k.from, k.to) // nil with an error
	return k.array.Field.Type, data
}

// A half is 32 bits of a 64-bit integer, which a float64 holds exactly.
type half int

const (
	wholeNumber half = iota
	highHalf
	lowHalf
)

// floats is [numeric.Type.Floats] for the part of each number that the column is set to read.
func (c *column) floats(scratch *[]float64, t numeric.Type, data []byte) []float64 {
	if c.half == wholeNumber {
		return t.Floats(scratch, data)
	}
	word := numeric.Type{Class: numeric.Uint, Size: 4, BigEndian: t.BigEndian}
	words := word.Floats(scratch, data)
	first := 0
	if (c.half == highHalf) != t.BigEndian {
		first = 1
	}
	for i := range len(words) / 2 {
		words[i] = words[2*i+first]
	}
	return words[:len(words)/2]
}

// decodeByHalves fills v with 64-bit integers that have nulls among them or lie in several
// columns. decodeFloats knows how to lay those out, and is run once for each half of the bits.
func decodeByHalves(v *vectors, t numeric.Type, columns []*column, decodeFloats func() error) error {
	var halves [2][]float64
	for i, h := range []half{highHalf, lowHalf} {
		for _, c := range columns {
			c.half = h
		}
		if err := decodeFloats(); err != nil {
			return err
		}
		halves[i] = slices.Clone(v.values)
	}
	v.rawScratch = memory.Resize(v.rawScratch, t.Size*len(v.values))
	nulls := make([]bool, len(v.values))
	for i, high := range halves[0] {
		var bits uint64
		nulls[i] = math.IsNaN(high)
		if !nulls[i] {
			bits = uint64(high)<<32 | uint64(halves[1][i])
		}
		binary.LittleEndian.PutUint64(v.rawScratch[t.Size*i:], bits)
	}
	v.values, v.raw, v.rawType = nil, v.rawScratch, t
	if slices.Contains(nulls, true) {
		v.nulls = nulls
	}
	return nil
}
