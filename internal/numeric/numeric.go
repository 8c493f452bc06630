// Package numeric converts binary numbers of any type and byte order to float64.
package numeric

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/matsketch/matsketch/internal/memory"
	"github.com/matsketch/matsketch/internal/parallel"
	"github.com/matsketch/matsketch/internal/simd"
)

// Class is the way a number is coded.
type Class byte

// The classes, under NumPy's letters.
const (
	Float   Class = 'f'
	Int     Class = 'i'
	Uint    Class = 'u'
	Bool    Class = 'b' // a byte
	Decimal Class = 'd' // an integer of any size, times 10^−Scale
)

// A Type describes a real number in binary.
type Type struct {
	Class     Class
	Size      int // in bytes
	BigEndian bool
	Scale     int
}

// Float64 is the type that everything is converted to.
var Float64 = Type{Class: Float, Size: 8, BigEndian: binary.NativeEndian.Uint16([]byte{0, 1}) == 1}

// Valid reports whether numbers of this type can be converted.
func (t Type) Valid() bool {
	return slices.Contains(map[Class][]int{
		Float: {2, 4, 8}, Int: {1, 2, 4, 8}, Uint: {1, 2, 4, 8}, Bool: {1}, Decimal: {4, 8, 16, 32},
	}[t.Class], t.Size)
}

func (t Type) String() string {
	return fmt.Sprint(map[Class]string{Float: "float", Int: "int", Uint: "uint", Bool: "bool", Decimal: "decimal"}[t.Class], 8*t.Size)
}

// Floats returns the numbers in data. If they are float64 already it shares
// their memory, and otherwise it uses *scratch.
func (t Type) Floats(scratch *[]float64, data []byte) []float64 {
	if t == Float64 && memory.Aligned(data, 8) {
		return memory.View[float64](data)
	}
	const chunk = 1 << 17
	dst := memory.Resize(*scratch, len(data)/t.Size)
	*scratch = dst
	if len(dst) <= chunk {
		t.Convert(dst, data)
	} else {
		parallel.Ranges(len(dst), chunk, func(from, to int) { t.Convert(dst[from:to], data[from*t.Size:]) })
	}
	return dst
}

// Convert fills dst from the start of data.
func (t Type) Convert(dst []float64, data []byte) {
	data = data[:len(dst)*t.Size]
	switch native := t.BigEndian == Float64.BigEndian; {
	case t == Float64:
		copy(memory.View[byte](dst), data)
	case t.Class == Float && t.Size == 4 && native && memory.Aligned(data, 4):
		simd.Active.Widen(dst, memory.View[float32](data))
	case t.Class == Decimal:
		for i := range dst {
			dst[i] = t.decimal(data[i*t.Size : (i+1)*t.Size])
		}
	default:
		for i := range dst {
			dst[i] = t.value(t.bits(data[i*t.Size:]))
		}
	}
}

// Integer returns number i of data, and whether it is a whole number that fits an int.
func (t Type) Integer(data []byte, i int) (int, bool) {
	if t.Class == Int {
		return int(t.signed(t.bits(data[i*t.Size:]))), true
	}
	var x [1]float64
	t.Convert(x[:], data[i*t.Size:])
	return int(x[0]), x[0] == math.Trunc(x[0]) && math.Abs(x[0]) <= 1<<53
}

// bits returns the first number of data as an unsigned integer.
func (t Type) bits(data []byte) uint64 {
	switch {
	case t.Size == 1:
		return uint64(data[0])
	case t.Size == 2 && t.BigEndian:
		return uint64(binary.BigEndian.Uint16(data))
	case t.Size == 2:
		return uint64(binary.LittleEndian.Uint16(data))
	case t.Size == 4 && t.BigEndian:
		return uint64(binary.BigEndian.Uint32(data))
	case t.Size == 4:
		return uint64(binary.LittleEndian.Uint32(data))
	case t.BigEndian:
		return binary.BigEndian.Uint64(data)
	default:
		return binary.LittleEndian.Uint64(data)
	}
}

func (t Type) signed(bits uint64) int64 { return int64(bits<<(64-8*t.Size)) >> (64 - 8*t.Size) }

func (t Type) value(bits uint64) float64 {
	switch {
	case t.Class == Int:
		return float64(t.signed(bits))
	case t.Class == Uint:
		return float64(bits)
	case t.Class == Bool:
		return float64(min(bits, 1))
	case t.Size == 2:
		return half(bits)
	case t.Size == 4:
		return float64(math.Float32frombits(uint32(bits)))
	default:
		return math.Float64frombits(bits)
	}
}

// half converts an IEEE binary16. Arrow's own conversion loses the subnormals.
func half(bits uint64) float64 {
	sign, exponent, fraction := bits>>15<<63, bits>>10&0x1f, bits&0x3ff
	switch exponent {
	case 0:
		return math.Float64frombits(sign | math.Float64bits(float64(fraction)*0x1p-24))
	case 0x1f:
		exponent = 0x7ff
	default:
		exponent += 1023 - 15
	}
	return math.Float64frombits(sign | exponent<<52 | fraction<<42)
}

// decimal converts one two's complement integer of any size, and scales it.
func (t Type) decimal(data []byte) float64 {
	word, x := Type{Size: 4, BigEndian: t.BigEndian}, 0.0
	for i := 0; i < len(data); i += 4 {
		at := len(data) - 4 - i
		if t.BigEndian {
			at = i
		}
		if bits := word.bits(data[at:]); i == 0 {
			x = float64(word.signed(bits))
		} else {
			x = x*(1<<32) + float64(bits)
		}
	}
	return x / math.Pow10(t.Scale)
}
