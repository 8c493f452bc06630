package codec

import (
	"encoding/binary"
	"errors"
	"math"
	"slices"

	"github.com/matsketch/matsketch/codec/internal/entropy"
	"github.com/matsketch/matsketch/codec/internal/grid"
	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/internal/sys/memory"
)

// packIntegers returns the brick of some rows of 64-bit integers. Each is given as its
// difference from the one before it, or from the one in the row above if that is shorter.
func packIntegers(x numbers, width int) []byte {
	var mask []byte
	if slices.Contains(x.nulls, true) {
		mask = make([]byte, len(x.nulls))
		for i, null := range x.nulls {
			if null {
				mask[i] = 1
			}
		}
	}
	distance, packed := 1, entropy.Pack(differences(x, 1), 8, 0)
	if byRows := entropy.Pack(differences(x, width), 8, 0); len(byRows) < len(packed) {
		distance, packed = width, byRows
	}
	data := binary.AppendUvarint([]byte{segment.IntegerBrick}, uint64(distance))
	return append(entropy.AppendPart(data, entropy.Pack(mask, 1, 0)), packed...)
}

// differences returns each integer less its prediction, with the sign in the lowest bit.
// A null counts as equal to its prediction.
func differences(x numbers, distance int) []byte {
	values, data := make([]uint64, len(x.nulls)), make([]byte, len(x.raw))
	for i, null := range x.nulls {
		values[i] = predictInteger(values, i, distance)
		if !null {
			d := binary.LittleEndian.Uint64(x.raw[8*i:]) - values[i]
			binary.LittleEndian.PutUint64(data[8*i:], zigzag(int64(d)))
			values[i] += d
		}
	}
	return data
}

func predictInteger(values []uint64, i, distance int) uint64 {
	switch {
	case i >= distance:
		return values[i-distance]
	case i > 0:
		return values[i-1]
	}
	return 0
}

// An integerBrick is the decoder of what packIntegers wrote.
type integerBrick struct {
	field  *segment.Field
	extent []int
	values []uint64
	mask   []byte // 1 for a null, or empty
}

func openIntegers(f *segment.Field, rows int, data []byte) (segment.BrickDecoder, error) {
	const copies = 3 // as planes, as bytes and as integers
	errImpossible := errors.New("a brick describes no possible integers")
	b := &integerBrick{field: f, extent: append([]int{rows}, f.Shape...)}
	if err := afford(copies*8*product(b.extent), "a brick"); err != nil {
		return nil, err
	}
	n, parts := rows*f.Width, entropy.Parts{Data: data[1:]}
	distance := parts.Number(n)
	mask, maskErr := entropy.Unpack(parts.Next(), 1, 0, n)
	raw, err := entropy.Unpack(parts.Data, 8, 0, 8*n)
	if !isWideInteger(f) || distance < 1 || parts.Broken || maskErr != nil || err != nil || len(raw) != 8*n || len(mask)%n != 0 {
		return nil, errImpossible
	}
	b.values, b.mask = memory.Make[uint64](n), mask
	for i := range b.values {
		b.values[i] = predictInteger(b.values, i, distance) + uint64(unzigzag(binary.LittleEndian.Uint64(raw[8*i:])))
	}
	return b, nil
}

// Incremental is true since the integers are decoded when the brick is opened.
func (*integerBrick) Incremental() bool { return true }

// at writes integer i to dst, or 0 for a null, which it reports.
func (b *integerBrick) at(dst []byte, i int) (null bool) {
	x := b.values[i]
	if null = len(b.mask) > 0 && b.mask[i] != 0; null {
		x = 0
	}
	binary.LittleEndian.PutUint64(dst, x)
	return null
}

// Read gives the nearest floats.
func (b *integerBrick) Read(dst segment.Values, strides []int, part segment.Box) error {
	own := stridesOf(b.extent, 1)
	first, raw := grid.Offset(part.Origin, own), make([]byte, 8)
	eachIndex(part.Extent, func(index []int) {
		value := dst.Double[grid.Offset(index, strides):][:1]
		value[0] = math.NaN()
		if !b.at(raw, first+grid.Offset(index, own)) {
			b.field.Type.Convert(value, raw)
		}
	})
	return nil
}
