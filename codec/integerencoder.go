package codec

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/matsketch/matsketch/codec/internal/grid"
	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/internal/format/numeric"
	"github.com/matsketch/matsketch/internal/sys/memory"
)

const (
	// maxExactInteger is the last of the integers that a float64 holds without a gap.
	maxExactInteger = 1 << 53
	// integerBrickValues is about the size of an exact brick. Larger ones cost a probe more.
	integerBrickValues = 1 << 20
	// bytesPerInteger counts an integer and its null, and room for their slices to grow.
	bytesPerInteger = 20
)

func isWideInteger(f *segment.Field) bool { return f.Type.Size == 8 && f.Type.Class != numeric.Float }

// An integerEncoder takes 64-bit integers. A block that floats cannot hold starts a
// segment that is kept exactly, and other segments are left to the encoder of floats.
type integerEncoder struct {
	field  *segment.Field
	floats *floatEncoder

	exact  numbers // the rows of the segment, if it is an exact one
	staged numbers // until Fits passes them on to floats
}

// BlockRows gives half of the memory to the encoder of floats.
func (e *integerEncoder) BlockRows(limit memory.Size) int {
	room := float64(limit/2)/bytesPerInteger - float64(len(e.exact.nulls))
	return int(max(0, min(float64(e.floats.BlockRows(limit/2)), room/float64(e.field.Width))))
}

func (e *integerEncoder) stage(x numbers, _ int) {
	if x.raw == nil {
		x.raw, x.nulls = make([]byte, 8*len(x.floats)), make([]bool, len(x.floats))
		e.field.Type.Store(x.raw, x.floats)
		for i, value := range x.floats {
			x.nulls[i] = math.IsNaN(value)
		}
	} else if x.nulls == nil {
		x.nulls = make([]bool, len(x.raw)/8)
	}
	e.staged = joined(e.staged, x)
}

func joined(a, b numbers) numbers {
	return numbers{raw: append(a.raw, b.raw...), nulls: append(a.nulls, b.nulls...)}
}

// needsExact reports whether the staged rows belong in an exact segment.
func (e *integerEncoder) needsExact() bool {
	if len(e.exact.raw) > 0 {
		return true
	}
	for i, null := range e.staged.nulls {
		x := binary.LittleEndian.Uint64(e.staged.raw[8*i:])
		if e.field.Type.Class == numeric.Int && int64(x) < 0 {
			x = -x
		}
		if x > maxExactInteger && !null {
			return true
		}
	}
	return false
}

// passOn gives the staged rows to the encoder of floats, and reports whether that has them.
func (e *integerEncoder) passOn() bool {
	if e.needsExact() {
		return false
	}
	if rows := len(e.staged.nulls) / e.field.Width; rows > 0 {
		e.floats.stage(e.staged, rows)
		e.staged = numbers{}
	}
	return true
}

func (e *integerEncoder) Fits() bool {
	if e.passOn() {
		return e.floats.Fits()
	}
	return len(e.exact.raw) > 0
}

func (e *integerEncoder) Absorb() (open bool) {
	if e.passOn() {
		return e.floats.Absorb()
	}
	e.exact, e.staged = joined(e.exact, e.staged), numbers{}
	return true
}

// Close cuts exact rows into bricks whose values are consecutive.
func (e *integerEncoder) Close(emit segment.EmitFunc) segment.Summary {
	if len(e.exact.raw) == 0 {
		return e.floats.Close(emit)
	}
	f := e.field
	whole := append([]int{len(e.exact.nulls) / f.Width}, f.Shape...)
	g, strides := make(regularTiling, len(whole)), stridesOf(whole, 1)
	for axis, size := range whole {
		step := max(1, integerBrickValues/strides[axis])
		g[axis] = slices.Repeat([]int{step}, (size-1)/step)
		g[axis] = append(g[axis], size-step*len(g[axis]))
	}
	for _, box := range g.boxes(make([]int, len(whole))) {
		from := grid.Offset(box.Origin, strides)
		emit(box, packIntegers(e.exact.slice(f, from, from+box.Size()), box.Size()/box.Extent[0]))
	}
	e.exact = numbers{}
	return segment.Summary{}
}

func (e *integerEncoder) fork() encoder {
	clipped := func(x numbers) numbers { return numbers{raw: slices.Clip(x.raw), nulls: slices.Clip(x.nulls)} }
	return &integerEncoder{e.field, e.floats.forkFloats(), clipped(e.exact), clipped(e.staged)}
}
