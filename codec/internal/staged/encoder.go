// Package staged compresses one variable of an archive into bricks.
package staged

import (
	"errors"
	"math"
	"slices"

	"github.com/matsketch/matsketch/codec/internal/entropy"
	"github.com/matsketch/matsketch/codec/internal/lowrank"
	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/internal/sys/memory"
)

// An Encoder compresses one variable. Rows are staged until they make a block. If
// the block Fits the open segment it is absorbed, and otherwise the segment is
// closed first.
type Encoder struct {
	field        *segment.Field
	rows, staged []float64
}

// NewEncoder returns an Encoder with no rows.
func NewEncoder(f *segment.Field, _ segment.Goal) *Encoder { return &Encoder{field: f} }

// BlockRows returns the height of block that suits the segment, within a memory.
// It is 0 if none does.
func (e *Encoder) BlockRows(limit memory.Size) int {
	return max(0, min(64, int(limit/32)/e.field.RowFloats()-len(e.rows)/e.field.RowFloats()))
}

// Stage takes some rows of a block of a height, which is at most what BlockRows gave.
// Rows that are the whole block are not copied: they must last until Absorb has
// returned true, or else until the Close that follows it.
func (e *Encoder) Stage(rows segment.Values, _ int) {
	e.staged = append(e.staged, rows.Double...)
	for _, x := range rows.Single {
		e.staged = append(e.staged, float64(x))
	}
}

// Fits reports whether the staged rows can join the segment.
func (e *Encoder) Fits() bool { return true }

// Absorb adds the staged rows to the segment, and reports whether more may follow.
// Rows that do not fit may be given only to an empty segment.
func (e *Encoder) Absorb() (open bool) {
	e.rows, e.staged = append(e.rows, e.staged...), nil
	return true
}

// Close emits the segment's bricks, which tile it, and begins another. Staged rows stay.
func (e *Encoder) Close(emit segment.EmitFunc) (s segment.Summary) {
	extent := append([]int{len(e.rows) / e.field.RowFloats()}, e.field.Shape...)
	for _, x := range e.rows {
		if x-x == 0 {
			s.Norm, s.Range = math.Hypot(s.Norm, x), s.Range.Union(segment.Range{Min: x, Max: x, Valid: true})
		}
	}
	emit(segment.Box{Origin: make([]int, len(extent)), Extent: extent}, append([]byte{segment.StagedBrick}, entropy.Pack(memory.View[byte](e.rows), 8, 0)...))
	e.rows = nil
	return s
}

// Fork returns a copy that can be closed while this goes on.
func (e *Encoder) Fork() *Encoder {
	return &Encoder{e.field, slices.Clip(e.rows), slices.Clip(e.staged)}
}

// Open returns the decoder of a brick of some rows. f describes the brick's own box
// of space: its shape, and its part of the weights.
func Open(f *segment.Field, rows int, data []byte) (segment.BrickDecoder, error) {
	if len(data) > 0 && data[0] <= segment.LowRankBrick {
		return lowrank.Open(f, rows, data)
	}
	raw, err := entropy.Unpack(data[min(1, len(data)):], 8, 0, 8*rows*f.RowFloats())
	if err != nil || len(raw) != 8*rows*f.RowFloats() {
		return nil, errors.New("a brick describes no possible values")
	}
	return plain{memory.View[float64](raw), append([]int{rows}, f.Shape...), f.Parts()}, nil
}

type plain struct {
	values []float64
	extent []int
	parts  int
}

func (plain) Incremental() bool { return false }

func (p plain) Read(dst segment.Values, strides []int, part segment.Box) error {
	for i := range part.Size() {
		from, to, stride := 0, 0, p.parts
		for a := len(p.extent) - 1; a >= 0; a-- {
			from, to = from+(part.Origin[a]+i%part.Extent[a])*stride, to+i%part.Extent[a]*strides[a]
			i, stride = i/part.Extent[a], stride*p.extent[a]
		}
		for c, x := range p.values[from : from+p.parts] {
			if dst.Single != nil {
				dst.Single[to+c] = float32(x)
			} else {
				dst.Double[to+c] = x
			}
		}
	}
	return nil
}
