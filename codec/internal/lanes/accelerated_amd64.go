//go:build !purego

package lanes

const hasKernels = true

// For each set of lanes, spread gives each its place among them, and packed moves them to the last places.
var spread, packed = laneOrders()

func laneOrders() (spread, packed [256][Step]uint8) {
	for set := range spread {
		var members []uint8
		for lane := range Step {
			if set>>lane&1 != 0 {
				spread[set][lane], members = uint8(len(members)), append(members, uint8(lane))
			}
		}
		copy(packed[set][Step-len(members):], members)
	}
	return spread, packed
}

func splitVectors(symbols []uint32, magnitudes, indices, scales []float32) bool {
	return splitAVX2(&symbols[0], &magnitudes[0], &indices[0], &scales[0], len(indices), Contexts-1) == 0
}

// encodeVectors returns how many bytes it wrote at the end of the buffer.
func encodeVectors(states *[lanes]uint32, buffer []byte, symbols []uint32, slots *[Contexts * Tokens]uint32) int {
	return encodeAVX2(states, &buffer[0], len(buffer), &symbols[0], &slots[0], &packed, len(symbols))
}

// nextVectors returns how many bytes it read.
func (d *Decoder) nextVectors(indices, magnitudes, scales []float32, words []byte) int {
	return decodeAVX2(&indices[0], &magnitudes[0], &scales[0], &d.states, &words[0], &d.entries[0], &spread, len(indices), d.last, d.lane)
}
