// Package lanes is rANS on many states at once, with fixed tables, for vector kernels
// (Giesen, 2014). Each routine has a twin in plain Go that gives the same bytes.
package lanes

import (
	"math"
	"math/bits"

	"github.com/matsketch/matsketch/internal/linalg/simd"
)

// These constants are part of the format.
const (
	// Step divides the length of every run of indices.
	Step = 8
	// Limit is above the magnitude of every index.
	Limit = 1 << 17
	// Tokens is the size of the alphabet. The tokens are those of package rans.
	Tokens = 64
	// Contexts is the most that there are. Each is half an octave of the expected
	// magnitude, but for context 0, in which only a zero can come, and costs nothing.
	Contexts = 50
	// Skipped is the scale that gives context 0.
	Skipped = -leastScale

	leastScale     = 1.0 / 128
	beforeContexts = (127-7)*2 - 1

	lanes      = 32
	precision  = 12
	total      = 1 << precision
	leastState = 1 << 16
)

// accelerated says whether the vector kernels are in use.
var accelerated = hasKernels && simd.Active.Name != "go"

func contextOf(scale float32, last int) uint32 {
	return uint32(min(max(int(math.Float32bits(scale+leastScale)>>22)-beforeContexts, 0), last))
}

// shapeOf returns how far a token's magnitudes are shifted, and its count of raw bits.
func shapeOf(token uint32) (shift, rawBits uint32) {
	shift = max(token/4, 1) - 1
	return shift, shift + min(token, 1)
}

// Split sets the symbols and the magnitudes of some indices, given their expected
// magnitudes, and reports whether all are below Limit. A symbol holds a context, a token
// in 6 bits, and raw bits in 16.
func Split(symbols []uint32, magnitudes, indices, scales []float32) bool {
	n := len(indices)
	symbols, magnitudes, scales = symbols[:n], magnitudes[:n], scales[:n]
	if accelerated {
		return splitVectors(symbols, magnitudes, indices, scales)
	}
	for i, index := range indices {
		sign := math.Float32bits(index) >> 31
		magnitudes[i] = math.Float32frombits(math.Float32bits(index) &^ (1 << 31))
		if magnitudes[i] >= Limit {
			return false
		}
		magnitude := uint32(magnitudes[i])
		shift := uint32(max(bits.Len32(magnitude), 3) - 3)
		token := 4*shift + magnitude>>shift
		symbols[i] = (contextOf(scales[i], Contexts-1)*Tokens+token)<<16 | (2*magnitude+sign)&(1<<(shift+min(token, 1))-1)
	}
	return true
}
