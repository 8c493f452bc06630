// Package rans codes a grid of quantiser indices without loss.
//
// The magnitudes of an index's earlier neighbours predict its own, which picks the table
// that codes it. The tables adapt, so none is stored. The coder is the range variant of
// asymmetric numeral systems (Duda, 2013), and skips runs of zeros with a flag each.
package rans

import (
	"errors"

	"github.com/matsketch/matsketch/codec/internal/grid"
	"github.com/matsketch/matsketch/codec/internal/lanes"
)

// ErrDamaged is the error for bytes that no encoder wrote.
var ErrDamaged = errors.New("coded indices do not decode")

// These constants are part of the format.
const (
	// The state lies in [leastState, 2¹⁶·leastState), and moves 16 bits at a time.
	leastState = 1 << 31
	stateBytes = 6

	// A run of runLength indices has a flag, which tells if all are zero, where the
	// lines before predict a sum of four of their magnitudes below quietSum.
	runLength = 16
	quietSum  = 0.125
	// The context of a flag is that sum in quietLevels, and the two flags before.
	quietLevels = 4

	// These first bytes say that weights follow, and which coder does after them.
	adaptive, interleaved = 0xFF, 0xFE
)

// A Coder holds the memory for coding one grid at a time. The zero value is ready.
type Coder struct {
	model    scaleModel
	decoding bool
	alphabet int
	tables   [contexts]*table // nil until a context is met
	flags    [4 * quietLevels]*table
	pool     []*table
	inUse    int

	lineTokens []uint8
	slots      []uint32 // the start and width of each symbol, until they are coded backwards
	raw, words []byte
	samples    []sample

	state uint64 // of the decoder
	at    int    // its next word

	laneModel   scaleModel // apart from the other, so that like grids in a row keep their filters
	run, scales []float32  // of one line, for package lanes
	lanes       lanes.Decoder
}

func (c *Coder) begin(shape grid.Shape, w weights, alphabet int, decoding bool) {
	c.model.begin(shape, w, true)
	c.alphabet, c.decoding, c.inUse = alphabet, decoding, 0
	c.lineTokens = grid.Resize(c.lineTokens, shape[3])
	clear(c.tables[:])
	clear(c.flags[:])
}

func (c *Coder) newTable(prior []float32) *table {
	if c.inUse == len(c.pool) {
		c.pool = append(c.pool, new(table))
	}
	t := c.pool[c.inUse]
	c.inUse++
	t.begin(prior, c.decoding)
	return t
}

// prepareTable makes the table of a context, or rebuilds it.
func (c *Coder) prepareTable(context uint8) {
	if t := c.tables[context]; t != nil {
		t.rebuild(c.decoding)
		return
	}
	c.tables[context] = c.newTable(priors()[context][:c.alphabet])
}

// A lineCoder is the half of coding a line that depends on the direction.
type lineCoder interface {
	// flag codes whether any token in a span is not zero.
	flag(t *table, from, to int) bool
	// span codes tokens, and sets their magnitudes.
	span(state lineState, magnitudes []float32, from, to int) lineState
}

// codeLine cuts a line into spans that are skipped, all zero or coded. The tokens of the
// first two kinds are zeros.
func (c *Coder) codeLine(direction lineCoder, line int, p grid.Position, skip []uint8) {
	state, magnitudes := c.model.beginLine(line, p)
	n := len(magnitudes)
	for from := 0; from < n; {
		to := n
		if skip != nil {
			skipped := skip[line*n:][:n]
			for ; from < n && skipped[from] != 0; from++ {
				c.lineTokens[from], magnitudes[from] = 0, state.recent
			}
			for to = from; to < n && skipped[to] == 0; {
				to++
			}
		}
		state = c.codeRuns(direction, state, magnitudes, from, to)
		from = to
	}
	c.model.endLine(line, p)
}

func (c *Coder) codeRuns(direction lineCoder, state lineState, magnitudes []float32, from, to int) lineState {
	above, before := c.model.above, 0
	var end int
	for start := from; start+runLength/2 <= to; start = end {
		end = start + runLength
		if end+runLength/2 > to {
			end = to
		}
		third := (end - start) / 3
		sum := above[start] + above[start+third] + above[end-1-third] + above[end-1]
		if !(sum < quietSum) {
			before = 3
			continue
		}
		context := 4*quietLevel(sum) + before
		if c.flags[context] == nil {
			c.flags[context] = c.newTable(flagPrior)
		}
		if c.flags[context].left == 0 {
			c.flags[context].rebuild(c.decoding)
		}
		state = direction.span(state, magnitudes, from, start)
		from, before = start, before<<1&3
		if direction.flag(c.flags[context], start, end) {
			before++
			continue
		}
		clear(c.lineTokens[start:end])
		clear(magnitudes[start:end])
		from, state.previous, state.recent = end, 0, 0
	}
	return direction.span(state, magnitudes, from, to)
}

func quietLevel(sum float32) int {
	switch {
	case sum < quietSum/64:
		return 0
	case sum < quietSum/8:
		return 1
	case sum < quietSum/2:
		return 2
	}
	return 3
}
