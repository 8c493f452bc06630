package numeric

import (
	"math"
	"testing"
)

// The expected values follow from IEEE 754 and from the ranges of the integers.
func TestStoreTakesTheNearestFiniteValue(t *testing.T) {
	for name, pairs := range map[string][][2]float64{
		"float16": {{1e9, 65504}, {-0.1, -0.0999755859375}, {0x1.6p-24, 0x1p-24}, {2047.9, 2048}, {0x1.fffp-15, 0x1p-14}, {1e-9, 0}},
		"float32": {{-1e300, -math.MaxFloat32}, {1 + 1e-9, 1}},
		"int8":    {{127.6, 127}, {-300, -128}, {-1.6, -2}},
		"uint16":  {{-3, 0}, {1e9, 65535}},
		"int64":   {{1e30, 0x1p63}, {-1e30, -0x1p63}},
		"uint64":  {{1e30, 0x1p64}},
		"bool":    {{0.4, 0}, {7, 1}},
	} {
		typ, _ := Named(name)
		for _, pair := range pairs {
			data, got := make([]byte, typ.Size), make([]float64, 1)
			typ.Store(data, pair[:1])
			if typ.Convert(got, data); got[0] != pair[1] || typ.Name(false) != name {
				t.Errorf("%v as %s is %v, want %v", pair[0], name, got[0], pair[1])
			}
		}
	}
}
