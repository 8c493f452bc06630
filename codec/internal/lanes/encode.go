package lanes

import "encoding/binary"

// Room returns the size of buffer that Encode needs for a count of symbols.
func Room(symbols int) int { return 4*symbols + 4*lanes + 2*Step }

// Encode returns the code of some symbols, at the end of a buffer: the states, and then
// words of 16 bits. Symbol i goes to state i mod 32.
func Encode(buffer []byte, symbols []uint32, t Tables) []byte {
	slots := new([Contexts * Tokens]uint32)
	for context := range t.Contexts {
		start := uint32(0)
		for token, width := range t.widths(context) {
			slots[context*Tokens+token] = width<<16 | start
			start += width
		}
	}
	var states [lanes]uint32
	for i := range states {
		states[i] = leastState
	}
	at := Room(len(symbols))
	buffer = buffer[:at]
	if accelerated {
		at -= encodeVectors(&states, buffer, symbols, slots)
	} else {
		at = encodeEach(&states, buffer, symbols, slots)
	}
	at -= 4 * lanes
	for i, state := range states {
		binary.LittleEndian.PutUint32(buffer[at+4*i:], state)
	}
	return buffer[at:]
}

// encodeEach goes backwards, and for each Step of symbols takes in the raw bits and then the tokens.
func encodeEach(states *[lanes]uint32, buffer []byte, symbols []uint32, slots *[Contexts * Tokens]uint32) (at int) {
	at = len(buffer)
	spill := func(state uint32, full bool) uint32 {
		if !full {
			return state
		}
		at -= 2
		binary.LittleEndian.PutUint16(buffer[at:], uint16(state))
		return state >> 16
	}
	for first := len(symbols) - Step; first >= 0; first -= Step {
		for i := first + Step - 1; i >= first; i-- {
			_, rawBits := shapeOf(symbols[i] >> 16 % Tokens)
			state := &states[i%lanes]
			*state = spill(*state, *state>>(32-rawBits) != 0)<<rawBits | symbols[i]&0xFFFF
		}
		for i := first + Step - 1; i >= first; i-- {
			slot, state := slots[symbols[i]>>16], &states[i%lanes]
			start, width := slot&0xFFFF, slot>>16
			x := spill(*state, *state>>(32-precision) >= width)
			*state = x/width<<precision + x%width + start
		}
	}
	return at
}
