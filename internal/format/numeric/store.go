package numeric

import (
	"encoding/binary"
	"math"

	"github.com/matsketch/matsketch/internal/sys/memory"
)

var named = map[string]Type{
	"bool": {Class: Bool, Size: 1}, "float16": {Class: Float, Size: 2}, "float32": {Class: Float, Size: 4}, "float64": {Class: Float, Size: 8},
	"int8": {Class: Int, Size: 1}, "int16": {Class: Int, Size: 2}, "int32": {Class: Int, Size: 4}, "int64": {Class: Int, Size: 8},
	"uint8": {Class: Uint, Size: 1}, "uint16": {Class: Uint, Size: 2}, "uint32": {Class: Uint, Size: 4}, "uint64": {Class: Uint, Size: 8},
}

// Named returns the little-endian type of a value that NumPy names so, or of each
// part of a complex one. It is not Valid if there is none.
func Named(name string) (t Type, isComplex bool) {
	if part, ok := map[string]string{"complex64": "float32", "complex128": "float64"}[name]; ok {
		return named[part], true
	}
	return named[name], false
}

// Name returns the name of the type that such numbers are given back in.
func (t Type) Name(isComplex bool) string {
	t.BigEndian = false
	switch {
	case isComplex && t == named["float32"]:
		return "complex64"
	case isComplex:
		return "complex128"
	}
	for name, other := range named {
		if t == other {
			return name
		}
	}
	return "float64"
}

// Rounding bounds what Store does to a value x within the type's range: it moves
// it by at most relative·|x| + absolute.
func (t Type) Rounding() (relative, absolute float64) {
	switch {
	case t.Class != Float:
		return 0, 0.5
	case t.Size == 2:
		return 0x1p-11, 0x1p-25
	case t.Size == 4:
		return 0x1p-24, 0x1p-150
	}
	return 0, 0
}

// Store writes the nearest finite value of a Named type to each of x. NaN and
// infinities stay in a float. In an integer NaN becomes 0.
func (t Type) Store(dst []byte, x []float64) {
	if t == Float64 {
		copy(dst, memory.View[byte](x))
		return
	}
	var word [8]byte
	for i, v := range x {
		if t.Class == Float && t.Size == 4 {
			if size := math.Abs(v); size > math.MaxFloat32 && size <= math.MaxFloat64 {
				v = math.Copysign(math.MaxFloat32, v)
			}
			binary.LittleEndian.PutUint32(dst[4*i:], math.Float32bits(float32(v)))
			continue
		}
		binary.LittleEndian.PutUint64(word[:], t.nearest(v))
		copy(dst[i*t.Size:(i+1)*t.Size], word[:])
	}
}

func (t Type) nearest(x float64) uint64 {
	top := math.Ldexp(1, 8*t.Size)
	switch {
	case t.Class == Float && t.Size == 8:
		return math.Float64bits(x)
	case t.Class == Float:
		return nearestHalf(x)
	case math.IsNaN(x):
		return 0
	case t.Class == Bool:
		top = 2
	case t.Class == Int && math.Round(x) >= top/2:
		return 1<<(8*t.Size-1) - 1
	case t.Class == Int:
		return uint64(int64(max(math.Round(x), -top/2)))
	}
	x = max(math.Round(x), 0)
	if x >= top {
		return uint64(top/2)*2 - 1
	}
	return uint64(x)
}

func nearestHalf(x float64) uint64 {
	if math.IsNaN(x) {
		return 0x7e00
	}
	if math.IsInf(x, 0) {
		return math.Float64bits(x)>>63<<15 | 0x7c00
	}
	size := min(math.Abs(x), 65504)
	_, exponent := math.Frexp(max(size, 0x1p-14))
	// A fraction that rounds up to 2048 carries into the exponent.
	return math.Float64bits(x)>>63<<15 | uint64((exponent+13)<<10+int(math.RoundToEven(math.Ldexp(size, 11-exponent))))
}
