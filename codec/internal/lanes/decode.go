package lanes

import (
	"encoding/binary"
	"math"
	"slices"
)

// A Decoder undoes Split and Encode, a run at a time. Its memory can serve one code after another.
type Decoder struct {
	states [lanes]uint32
	lane   int // of the next index
	last   int // context

	// An entry for each slot of each context: its token's width, the token in 6 bits, and
	// its place in that width in 12.
	entries []uint32
	words   []byte // with room for what one more run can read
	at, end int
}

// Begin takes a code whose runs have at most a length, and reports whether it could be one.
func (d *Decoder) Begin(code []byte, t Tables, longest int) bool {
	if len(code) < 4*lanes {
		return false
	}
	for i := range d.states {
		d.states[i] = binary.LittleEndian.Uint32(code[4*i:])
	}
	d.lane, d.last, d.at, d.end = 0, t.Contexts-1, 4*lanes, len(code)
	room := len(code) + 4*longest + 2*Step
	d.words = append(slices.Grow(d.words[:0], room), code...)[:room]
	d.entries = slices.Grow(d.entries[:0], t.Contexts*total)[:t.Contexts*total]
	rest := d.entries
	for context := range t.Contexts {
		for token, width := range t.widths(context) {
			for place := range rest[:width] {
				rest[place] = width<<18 | uint32(token<<precision|place)
			}
			rest = rest[width:]
		}
	}
	return true
}

// Next sets some indices and their magnitudes, given the expected ones, and reports
// whether the code had enough bytes. After that it must not be called again.
func (d *Decoder) Next(indices, magnitudes, scales []float32) bool {
	n := len(indices)
	magnitudes, scales = magnitudes[:n], scales[:n]
	if words := d.words[d.at:][:4*n+2*Step]; accelerated {
		d.at += d.nextVectors(indices, magnitudes, scales, words)
	} else {
		d.nextEach(indices, magnitudes, scales)
	}
	d.lane = (d.lane + n) % lanes
	return d.at <= d.end
}

func (d *Decoder) nextEach(indices, magnitudes, scales []float32) {
	var tokens [Step]uint32
	for first := 0; first < len(indices); first += Step {
		states := d.states[(d.lane+first)%lanes:][:Step]
		for i, state := range states {
			entry := d.entries[contextOf(scales[first+i], d.last)*total+state%total]
			tokens[i], states[i] = entry>>precision%Tokens, d.refill(entry>>18*(state>>precision)+entry%total)
		}
		for i, state := range states {
			shift, rawBits := shapeOf(tokens[i])
			raw := state & (1<<rawBits - 1)
			states[i] = d.refill(state >> rawBits)
			magnitudes[first+i] = float32((tokens[i]-4*shift)<<shift + raw>>1)
			indices[first+i] = math.Float32frombits(math.Float32bits(magnitudes[first+i]) | raw<<31)
		}
	}
}

func (d *Decoder) refill(state uint32) uint32 {
	if state >= leastState {
		return state
	}
	d.at += 2
	return state<<16 | uint32(binary.LittleEndian.Uint16(d.words[d.at-2:]))
}

// Ended reports whether the code has been used up, and has left the states as an encoder begins them.
func (d *Decoder) Ended() bool {
	return d.at == d.end && !slices.ContainsFunc(d.states[:], func(state uint32) bool { return state != leastState })
}
