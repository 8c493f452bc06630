package rans

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"math"
	"math/bits"
	"slices"
	"sync"

	"github.com/matsketch/matsketch/codec/internal/grid"
	"github.com/matsketch/matsketch/internal/linalg/ordered"
	"github.com/matsketch/matsketch/internal/sys/memory"
)

// Append appends the code of a grid of whole numbers, or reports that one is beyond
// MaxMagnitude. skip is nil, or marks places that hold zeros, and are not coded.
// The hint may be nil.
func Append[T ordered.Float](dst []byte, c *Coder, indices []T, shape grid.Shape, skip []uint8, hint *Hint) ([]byte, bool) {
	least, greatest, squares := ordered.Survey(indices)
	largest := max(-least, greatest)
	if math.IsNaN(squares) || largest >= MaxMagnitude {
		return dst, false
	}
	if largest == 0 {
		return append(dst, 0), true
	}
	w, lastToken := usualWeights, tokenOf(uint64(largest))
	if len(indices) >= minFitted {
		hint = cmp.Or(hint, new(Hint))
		if hint.adaptive == (weights{}) {
			hint.adaptive = fitWeights(c, indices, shape, skip, true)
		}
		w = hint.adaptive
		dst = appendWeights(dst, adaptive, w)
	}
	dst = append(dst, lastToken)

	c.begin(shape, w, int(lastToken)+1, false)
	c.slots = grid.Resize(c.slots, len(indices)+len(indices)/(runLength/2))[:0]
	raw, p, n := bitWriter{data: c.raw[:0]}, grid.Position{}, shape[3]
	for line := range shape.Lines() {
		if values := indices[line*n:][:n]; allZero(memory.View[byte](values)) {
			clear(c.lineTokens)
		} else {
			raw = tokenise(c.lineTokens, values, raw)
		}
		c.codeLine((*encoder)(c), line, p, skip)
		p = shape.Next(p)
	}
	c.raw = raw.bytes()
	words := c.codeBackwards()
	dst = binary.AppendUvarint(dst, uint64(len(words)/2))
	dst = binary.AppendUvarint(dst, uint64(len(c.raw)))
	return append(append(dst, words...), c.raw...), true
}

func appendWeights(dst []byte, coder uint8, w weights) []byte {
	dst = append(dst, coder)
	for f := 0; f < features; f += 2 {
		dst = append(dst, w[f]|w[f+1]<<4)
	}
	return dst
}

func allZero(x []byte) bool { return x[0] == 0 && bytes.Equal(x[1:], x[:len(x)-1]) }

// A bitWriter appends bits, the lowest first.
type bitWriter struct {
	data    []byte
	pending uint64
	count   uint
}

func (w bitWriter) bytes() []byte {
	if w.count > 0 {
		return append(w.data, byte(w.pending))
	}
	return w.data
}

// tokenise sets the tokens of a line, and writes its raw bits.
func tokenise[T ordered.Float](dst []uint8, line []T, w bitWriter) bitWriter {
	at, pending, count := len(w.data), w.pending, w.count
	data := slices.Grow(w.data, 8*len(line)+8)
	data, dst = data[:cap(data)], dst[:len(line)]
	for i, x := range line {
		index := int64(x)
		sign := index >> 63
		magnitude := uint64(index ^ sign - sign)
		token := smallTokens[magnitude%smallRange]
		if magnitude >= smallRange {
			token = tokenOf(magnitude)
		}
		dst[i] = token
		info := &tokens[token]
		pending |= (2*(magnitude-info.least) - uint64(sign)) << (count & 63)
		count += uint(info.rawBits)
		binary.LittleEndian.PutUint64(data[at:at+8], pending)
		at += int(count >> 3)
		pending >>= count & 56
		count &= 7
	}
	return bitWriter{data[:at], pending, count}
}

// An encoder is the lineCoder that notes the slots of the tokens.
type encoder Coder

func (e *encoder) flag(t *table, from, to int) bool {
	bit := uint8(0)
	for _, token := range e.lineTokens[from:to] {
		bit |= token
	}
	s := &t.symbols[min(bit, 1)]
	e.slots = append(e.slots, uint32(s.start)|uint32(s.width)<<16)
	s.count++
	t.left--
	return bit != 0
}

func (e *encoder) span(state lineState, magnitudes []float32, from, to int) lineState {
	for from < to {
		var done int
		done, state = e.noteSlots(state, magnitudes[from:to], from)
		from += done
		if from < to {
			(*Coder)(e).prepareTable(contextOf(state.scale(e.model.above[from])))
		}
	}
	return state
}

// noteSlots goes on until a table is missing or due, and returns how far it came. It
// calls nothing, so that its variables stay in registers.
func (e *encoder) noteSlots(state lineState, magnitudes []float32, from int) (int, lineState) {
	n := len(magnitudes)
	above, lineTokens, slots := e.model.above[from:][:n], e.lineTokens[from:][:n], e.slots[len(e.slots):][:n]
	i := 0
	for ; i < n; i++ {
		t := e.tables[contextOf(state.scale(above[i]))]
		if t == nil || t.left == 0 {
			break
		}
		token := lineTokens[i]
		s := &t.symbols[token]
		slots[i] = uint32(s.start) | uint32(s.width)<<16
		s.count++
		t.left--
		magnitudes[i] = tokens[token].centre
		state = state.after(tokens[token].centre)
	}
	e.slots = e.slots[:len(e.slots)+i]
	return i, state
}

// reciprocals holds ⌈2⁶³/width⌉, which divides a state exactly.
var reciprocals = sync.OnceValue(func() *[total]uint64 {
	r := new([total]uint64)
	for width := uint64(1); width < total; width++ {
		r[width] = (1<<63 + width - 1) / width
	}
	return r
})

// codeBackwards returns the last state, and then the words in the decoder's order.
func (c *Coder) codeBackwards() []byte {
	c.words = grid.Resize(c.words, 2*len(c.slots)+stateBytes+2)
	words, at, state, reciprocal := c.words, len(c.words)-2, uint64(leastState), reciprocals()
	for i := len(c.slots) - 1; i >= 0; i-- {
		start, width := uint64(c.slots[i]&0xFFFF), uint64(c.slots[i]>>16)
		binary.LittleEndian.PutUint16(words[at:at+2], uint16(state))
		shift := uint64(int64(width<<32-1-state)>>63) & 16
		state >>= shift
		at -= int(shift >> 3)
		quotient, _ := bits.Mul64(2*state, reciprocal[width%total])
		state += start + quotient*(total-width)
	}
	at += 2 - stateBytes
	binary.LittleEndian.PutUint32(words[at:], uint32(state))
	binary.LittleEndian.PutUint16(words[at+4:], uint16(state>>32))
	return words[at:]
}
