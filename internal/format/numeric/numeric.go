// Package numeric converts binary numbers of any type and byte order to float64.
package numeric

import (
	"encoding/binary"
	"math"
	"runtime"
	"slices"

	"github.com/matsketch/matsketch/internal/linalg/simd"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/internal/sys/parallel"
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
	return slices.Contains(sizes[t.Class], t.Size)
}

var sizes = map[Class][]int{Float: {2, 4, 8, 16}, Int: {1, 2, 4, 8}, Uint: {1, 2, 4, 8}, Bool: {1}, Decimal: {4, 8, 16, 32}}

// Floats returns the numbers in data. If they are float64 already it shares
// their memory, and otherwise it uses *scratch. If that cannot grow it panics, with
// an error that wraps [memory.ErrLimit].
func (t Type) Floats(scratch *[]float64, data []byte) []float64 {
	if t == Float64 && memory.Aligned(data, 8) {
		return memory.View[float64](data)
	}
	const chunk = 1 << 17
	dst, err := memory.TryResize(*scratch, len(data)/t.Size)
	if err != nil {
		panic(err)
	}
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
	case t.Class == Float && t.Size == 16:
		for i := range dst {
			dst[i] = t.longDouble(data[16*i:])
		}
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

// ToLittleEndian copies numbers of up to eight bytes to dst, which may be data itself.
func (t Type) ToLittleEndian(dst, data []byte) {
	switch {
	case !t.BigEndian || t.Size == 1:
		copy(dst, data)
	case t.Size == 2:
		for i := 0; i < len(data); i += 2 {
			binary.LittleEndian.PutUint16(dst[i:], binary.BigEndian.Uint16(data[i:]))
		}
	case t.Size == 4:
		for i := 0; i < len(data); i += 4 {
			binary.LittleEndian.PutUint32(dst[i:], binary.BigEndian.Uint32(data[i:]))
		}
	default:
		for i := 0; i < len(data); i += 8 {
			binary.LittleEndian.PutUint64(dst[i:], binary.BigEndian.Uint64(data[i:]))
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
	sign := bits >> 15 << 63
	exponent := bits >> 10 & 0x1f
	fraction := bits & 0x3ff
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

// longDouble rounds a C long double. Files do not say which kind they hold, so it
// is taken for this machine's: 80 bits and padding on amd64, and otherwise binary128.
func (t Type) longDouble(data []byte) float64 {
	word := Type{Size: 8, BigEndian: t.BigEndian}
	low, high := word.bits(data), word.bits(data[8:])
	if t.BigEndian {
		low, high = high, low
	}
	head, digits := high&0xffff, low
	if runtime.GOARCH != "amd64" {
		head = high >> 48
		digits = min(head&0x7fff, 1)<<63 | high<<16>>1 | low>>49
	}
	sign, exponent := 1-2*float64(head>>15), int(head&0x7fff)
	switch {
	case exponent == 0x7fff && digits<<1 == 0:
		return math.Inf(int(sign))
	case exponent == 0x7fff || exponent != 0 && digits>>63 == 0: // or it is the other kind
		return math.NaN()
	}
	return sign * math.Ldexp(float64(digits), exponent-16383-63)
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
