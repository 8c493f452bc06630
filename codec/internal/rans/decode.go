package rans

import (
	"encoding/binary"

	"github.com/matsketch/matsketch/codec/internal/entropy"
	"github.com/matsketch/matsketch/codec/internal/grid"
	"github.com/matsketch/matsketch/internal/linalg/ordered"
)

// Decode sets the indices from the start of data, and returns the rest of that.
func Decode[T ordered.Float](indices []T, c *Coder, data []byte, shape grid.Shape, skip []uint8) ([]byte, error) {
	w := usualWeights
	if len(data) > features/2 && data[0] >= interleaved {
		for f := range w {
			w[f] = data[1+f/2] >> (f % 2 * 4) & maxWeight
		}
		if data[0] == interleaved {
			return decodeInterleaved(indices, c, data[1+features/2:], shape, skip, w)
		}
		data = data[1+features/2:]
	}
	if len(data) == 0 || data[0] >= maxTokens {
		return nil, ErrDamaged
	}
	if data[0] == 0 {
		clear(indices)
		return data[1:], nil
	}
	c.begin(shape, w, int(data[0])+1, true)
	parts := entropy.Parts{Data: data[1:]}
	wordBytes, rawBytes := 2*parts.Number(len(data)), parts.Number(len(data))
	if parts.Broken || wordBytes < stateBytes || wordBytes+rawBytes > len(parts.Data) {
		return nil, ErrDamaged
	}
	// With room for what one more line can read, the ends are checked once a line.
	n := shape[3]
	c.words = padded(c.words, parts.Data[:wordBytes], 3*n+8)
	c.raw = padded(c.raw, parts.Data[wordBytes:][:rawBytes], 8*n+8)
	c.state, c.at = binary.LittleEndian.Uint64(c.words)&(1<<(8*stateBytes)-1), stateBytes

	bit, p := 0, grid.Position{}
	for line := range shape.Lines() {
		c.codeLine((*decoder)(c), line, p, skip)
		if values := indices[line*n:][:n]; allZero(c.lineTokens) {
			clear(values)
		} else {
			bit = detokenise(values, c.lineTokens, c.raw, bit)
		}
		if c.at > wordBytes || bit > 8*rawBytes {
			return nil, ErrDamaged
		}
		p = shape.Next(p)
	}
	if c.state != leastState || c.at != wordBytes {
		return nil, ErrDamaged
	}
	return parts.Data[wordBytes+rawBytes:], nil
}

func padded(buffer, data []byte, room int) []byte {
	buffer = grid.Resize(buffer, len(data)+room)
	clear(buffer[copy(buffer, data):])
	return buffer
}

// detokenise sets a line from its tokens and the raw bits from one on, and returns the next.
func detokenise[T ordered.Float](line []T, lineTokens []uint8, raw []byte, bit int) int {
	line = line[:len(lineTokens)]
	for i, token := range lineTokens {
		info := &tokens[token]
		low := binary.LittleEndian.Uint64(raw[bit>>3:bit>>3+8]) >> (bit & 7) & info.rawMask
		bit += int(info.rawBits)
		sign := -int64(low & 1)
		line[i] = T(int64(info.least+low>>1) ^ sign - sign)
	}
	return bit
}

// A decoder is the lineCoder that finds the tokens.
type decoder Coder

func (d *decoder) flag(t *table, _, _ int) bool {
	bit := 0
	if d.state%total >= uint64(t.symbols[1].start) {
		bit = 1
	}
	d.state, d.at = advance(d.state, &t.symbols[bit], d.words, d.at)
	t.left--
	return bit == 1
}

// advance takes a symbol out of the state, and counts it.
func advance(state uint64, s *symbol, words []byte, at int) (uint64, int) {
	s.count++
	state = uint64(s.width)*(state>>precision) + state%total - uint64(s.start)
	low := uint64(int64(state-leastState) >> 63)
	return state<<(low&16) | uint64(binary.LittleEndian.Uint16(words[at:]))&low, at + int(low&2)
}

func (d *decoder) span(state lineState, magnitudes []float32, from, to int) lineState {
	for from < to {
		var done int
		done, state = d.findTokens(state, magnitudes[from:to], from)
		from += done
		if from < to {
			(*Coder)(d).prepareTable(contextOf(state.scale(d.model.above[from])))
		}
	}
	return state
}

// findTokens is the inverse of noteSlots.
func (d *decoder) findTokens(line lineState, magnitudes []float32, from int) (int, lineState) {
	n := len(magnitudes)
	above, lineTokens, state, at := d.model.above[from:][:n], d.lineTokens[from:][:n], d.state, d.at
	i := 0
	for ; i < n; i++ {
		t := d.tables[contextOf(line.scale(above[i]))]
		if t == nil || t.left == 0 {
			break
		}
		slot := uint16(state % total)
		token := t.lookup[uint8(slot>>lookupShift)]
		for slot-t.symbols[token].start >= t.symbols[token].width {
			token++
		}
		state, at = advance(state, &t.symbols[token], d.words, at)
		t.left--
		lineTokens[i], magnitudes[i] = token, tokens[token].centre
		line = line.after(tokens[token].centre)
	}
	d.state, d.at = state, at
	return i, line
}
