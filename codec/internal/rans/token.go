package rans

import "math/bits"

// An integer is a token and some raw bits. Magnitudes below 8 are tokens of their own.
// A larger one has a token for its exponent and next two bits, and its other bits are
// raw. The sign is the lowest raw bit.
const (
	// MaxMagnitude is the largest that can be coded.
	MaxMagnitude = 1<<50 - 1
	maxTokens    = 4*50 - 4
	smallRange   = 1024 // of the magnitudes whose tokens are looked up
)

func tokenOf(magnitude uint64) uint8 {
	if magnitude < 8 {
		return uint8(magnitude)
	}
	shift := bits.Len64(magnitude) - 3
	return uint8(4*shift + int(magnitude>>shift))
}

// A tokenInfo describes the magnitudes of a token.
type tokenInfo struct {
	least   uint64
	rawMask uint64
	centre  float32
	rawBits uint8 // with the sign
}

var tokens, smallTokens = describeTokens()

func describeTokens() (info [256]tokenInfo, small [smallRange]uint8) {
	for token := 1; token <= maxTokens; token++ {
		shift := max(0, token/4-1)
		least := uint64(token-4*shift) << shift
		info[token] = tokenInfo{least, 2<<shift - 1, float32(least + 1<<shift>>1), uint8(shift + 1)}
	}
	for magnitude := range small {
		small[magnitude] = tokenOf(uint64(magnitude))
	}
	return info, small
}
