package entropy

import (
	"bytes"

	"github.com/matsketch/matsketch/codec/internal/grid"
)

// EncodeMarks returns the code of a grid of small numbers, up to a last. It suits masks:
// regions of one mark, which move little or not at all along the first axis.
func EncodeMarks(marks []uint8, shape grid.Shape, last uint8) []byte {
	c := &markCoder{last: last}
	c.start(nil, false)
	c.code(marks, shape)
	return c.finish()
}

// DecodeMarks undoes EncodeMarks. Any bytes give some marks.
func DecodeMarks(marks []uint8, data []byte, shape grid.Shape, last uint8) {
	c := &markCoder{last: last}
	c.start(data, true)
	c.code(marks, shape)
}

type markCoder struct {
	rangeCoder
	last, latest uint8 // the greatest mark, and the latest that was not 0
	same         [2][2]bitModel
	marked       [1 << 10]bitModel
	greater      [8][8][8]bitModel
}

// code flags each slab and each line that repeats the one before, and codes the others
// by their neighbours, as JBIG does.
func (c *markCoder) code(marks []uint8, shape grid.Shape) {
	n, lines := shape[3], shape[1]*shape[2]
	blank, slabs, sameSlab, sameLine := make([]uint8, n), len(marks)/(n*lines), 0, 0
	at := func(line int) []uint8 { return marks[line*n:][:n] }
	for slab := range slabs {
		first := slab * lines
		if slab > 0 && lines > 1 && c.repeat(&c.same[0], &sameSlab, marks[first*n:][:lines*n], marks[(first-lines)*n:][:lines*n]) {
			continue
		}
		for line := first; line < first+lines; line++ {
			p := shape.Position(line)
			above, before, beforeAbove, beforeBelow := blank, blank, blank, blank
			if p[2] > 0 {
				above = at(line - 1)
			}
			like, back := above, lines
			if slab == 0 {
				back = shape[2]
			}
			if line >= back {
				before, beforeAbove, beforeBelow = at(line-back), at(line-back-min(p[2], 1)), at(line-back+min(shape[2]-1-p[2], 1))
				like = before
			}
			if !c.repeat(&c.same[1], &sameLine, at(line), like) {
				c.codeLine(at(line), above, before, beforeAbove, beforeBelow)
			}
		}
	}
}

// repeat codes whether some marks are like others, given whether the last such were.
func (c *markCoder) repeat(models *[2]bitModel, were *int, marks, like []uint8) bool {
	same := c.bit(&models[*were], !c.reading && bytes.Equal(marks, like))
	*were = 0
	if same {
		*were = 1
		copy(marks, like)
	}
	return same
}

func (c *markCoder) codeLine(line, above, before, beforeAbove, beforeBelow []uint8) {
	bit := func(marks []uint8, i int) int { return int(min(marks[min(i, len(marks)-1)], 1)) }
	left, up, back := 0, 3*bit(above, 0), 3*bit(before, 0)
	for i := range line {
		up, back = (up<<1|bit(above, i+1))&7, (back<<1|bit(before, i+1))&7
		context := left<<8 | up<<5 | back<<2 | bit(beforeAbove, i)<<1 | bit(beforeBelow, i)
		mark := uint8(0)
		if c.bit(&c.marked[context], line[i] != 0) {
			for mark = 1; mark < c.last; mark++ {
				if !c.bit(&c.greater[mark%8][c.latest%8][max(before[i], above[i])%8], line[i] > mark) {
					break
				}
			}
			c.latest = mark
		}
		line[i], left = mark, (left<<1|int(min(mark, 1)))&3
	}
}
