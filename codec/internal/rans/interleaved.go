package rans

import (
	"encoding/binary"
	"math"

	"github.com/matsketch/matsketch/codec/internal/entropy"
	"github.com/matsketch/matsketch/codec/internal/grid"
	"github.com/matsketch/matsketch/codec/internal/lanes"
	"github.com/matsketch/matsketch/internal/linalg/ordered"
)

// maxEscapeShare of the indices may be too large for package lanes. Each costs some five bytes.
const maxEscapeShare = 1.0 / 256

// A Hint carries the weights of the neighbours from one grid to a like one. The zero value has
// none, and gets those of the first grid.
type Hint struct{ adaptive, interleaved weights }

// AppendInterleaved is Append at several times the speed, both ways. It stores its tables,
// and its contexts see only earlier lines, so it suits large grids of many lines.
// It also fails if many indices are large.
func AppendInterleaved[T ordered.Float](dst []byte, c *Coder, indices []T, shape grid.Shape, skip []uint8, hint *Hint) ([]byte, bool) {
	if hint.interleaved == (weights{}) {
		hint.interleaved = fitWeights(c, indices, shape, skip, false)
	}
	width := c.beginInterleaved(shape, hint.interleaved)
	c.slots = grid.Resize(c.slots, shape.Lines()*width)
	escapes, escaped, next := []byte(nil), 0, 0
	n, p := shape[3], grid.Position{}
	for line := range shape.Lines() {
		ordered.Normalise(c.run, indices[line*n:][:n], 0, 1)
		magnitudes := c.scalesOf(line, p, skip)
		if !lanes.Split(c.slots[line*width:], magnitudes, c.run, c.scales) {
			for i, index := range indices[line*n:][:n] {
				size := math.Abs(float64(index))
				if !(size < MaxMagnitude) || float64(escaped) > maxEscapeShare*float64(len(indices)) {
					return dst, false
				}
				if size >= lanes.Limit {
					escapes = binary.AppendVarint(binary.AppendUvarint(escapes, uint64(line*n+i-next)), int64(index))
					c.run[i], next = lanes.Limit-1, line*n+i+1
					escaped++
				}
			}
			lanes.Split(c.slots[line*width:], magnitudes, c.run, c.scales)
		}
		c.endInterleavedLine(line, p, skip)
		p = shape.Next(p)
	}
	tables := lanes.Count(c.slots)
	c.raw = grid.Resize(c.raw, lanes.Room(len(c.slots)))
	code := lanes.Encode(c.raw, c.slots, tables)
	dst = append(appendWeights(dst, interleaved, hint.interleaved), byte(tables.Contexts), byte(tables.Tokens))
	dst = entropy.AppendPart(entropy.AppendPart(dst, escapes), code)
	return Append(dst, c, tables.Roots, grid.Shape{1, 1, tables.Contexts - 1, tables.Tokens}, nil, nil)
}

// beginInterleaved returns the length of a line in whole steps. The rest of its last step is skipped.
func (c *Coder) beginInterleaved(shape grid.Shape, w weights) (width int) {
	n := shape[3]
	width = (n + lanes.Step - 1) / lanes.Step * lanes.Step
	c.laneModel.magnitudes = c.model.magnitudes
	c.laneModel.begin(shape, w, false)
	c.model.magnitudes = c.laneModel.magnitudes
	c.run, c.scales = grid.Resize(c.run, width), grid.Resize(c.scales, width)
	for i := n; i < width; i++ {
		c.run[i], c.scales[i] = 0, lanes.Skipped
	}
	return width
}

// scalesOf sets the scales of a line, and returns the place for its magnitudes. That runs
// on into margins, which are filled later.
func (c *Coder) scalesOf(line int, p grid.Position, skip []uint8) (magnitudes []float32) {
	n := c.laneModel.shape[3]
	c.laneModel.predict(c.scales[:n], line, p)
	if skip != nil {
		copy(c.laneModel.above, c.scales)
		for i, mark := range skip[line*n:][:n] {
			if mark != 0 {
				c.scales[i] = lanes.Skipped
			}
		}
	}
	return c.laneModel.magnitudes[c.laneModel.shape.Start(line):][:len(c.scales)]
}

// endInterleavedLine gives each skipped index the magnitude that was expected of it.
func (c *Coder) endInterleavedLine(line int, p grid.Position, skip []uint8) {
	if n := c.laneModel.shape[3]; skip != nil {
		magnitudes := c.laneModel.magnitudes[c.laneModel.shape.Start(line):][:n]
		for i, mark := range skip[line*n:][:n] {
			if mark != 0 {
				magnitudes[i] = c.laneModel.above[i]
			}
		}
	}
	c.laneModel.endLine(line, p)
}

func decodeInterleaved[T ordered.Float](indices []T, c *Coder, data []byte, shape grid.Shape, skip []uint8, w weights) ([]byte, error) {
	parts := entropy.Parts{Data: data}
	tables := lanes.Tables{Contexts: parts.Number(lanes.Contexts), Tokens: parts.Number(lanes.Tokens)}
	escapes, code := parts.Next(), parts.Next()
	if parts.Broken || tables.Contexts < 2 || tables.Tokens < 1 || len(parts.Data) == 0 || parts.Data[0] == interleaved {
		return nil, ErrDamaged
	}
	tables.Roots = make([]float32, (tables.Contexts-1)*tables.Tokens)
	rest, err := Decode(tables.Roots, c, parts.Data, grid.Shape{1, 1, tables.Contexts - 1, tables.Tokens}, nil)
	if err != nil || !c.lanes.Begin(code, tables, c.beginInterleaved(shape, w)) {
		return nil, ErrDamaged
	}
	n, p := shape[3], grid.Position{}
	for line := range shape.Lines() {
		if !c.lanes.Next(c.run, c.scalesOf(line, p, skip), c.scales) {
			return nil, ErrDamaged
		}
		ordered.Normalise(indices[line*n:], c.run[:n], 0, 1)
		c.endInterleavedLine(line, p, skip)
		p = shape.Next(p)
	}
	for at := 0; len(escapes) > 0; at++ {
		gap, gapBytes := binary.Uvarint(escapes)
		index, indexBytes := binary.Varint(escapes[max(gapBytes, 0):])
		if gapBytes <= 0 || indexBytes <= 0 || gap >= uint64(len(indices)-at) {
			return nil, ErrDamaged
		}
		at += int(gap)
		indices[at], escapes = T(index), escapes[gapBytes+indexBytes:]
	}
	if !c.lanes.Ended() {
		return nil, ErrDamaged
	}
	return rest, nil
}
