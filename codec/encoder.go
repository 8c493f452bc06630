package codec

import (
	"math"

	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/codec/internal/staged"
	"github.com/matsketch/matsketch/internal/format/numeric"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/sketch"
)

// convertValues is about how many numbers are converted at a time. More make fewer
// calls, and fall out of the cache.
const convertValues = 1 << 16

// numbers are some of a variable's, as floats or else in the variable's own type.
type numbers struct {
	floats []float64
	raw    []byte
	nulls  []bool // or nil
}

// numbersOf returns those of a variable in a batch.
func numbersOf(s sketch.Snapshots, variable int) (x numbers) {
	switch {
	case s.Raw != nil && s.Raw[variable] != nil:
		x.raw = s.Raw[variable]
		if s.Nulls != nil {
			x.nulls = s.Nulls[variable]
		}
	case s.Values != nil:
		x.floats = s.Values[variable]
	}
	return x
}

func (x numbers) count(f *segment.Field) int { return len(x.floats) + len(x.raw)/f.Type.Size }

func (x numbers) slice(f *segment.Field, from, to int) numbers {
	if x.raw == nil {
		return numbers{floats: x.floats[from:to]}
	}
	x.raw = x.raw[from*f.Type.Size : to*f.Type.Size]
	if x.nulls != nil {
		x.nulls = x.nulls[from:to]
	}
	return x
}

func (x numbers) rows(f *segment.Field, from, to int) numbers {
	return x.slice(f, from*f.RowFloats(), to*f.RowFloats())
}

// doubles returns the numbers with NaN for nulls, in a scratch if they must be converted.
func (x numbers) doubles(f *segment.Field, scratch []float64) []float64 {
	if x.raw == nil {
		return x.floats
	}
	scratch = scratch[:x.count(f)]
	f.Type.Convert(scratch, x.raw)
	for i, null := range x.nulls {
		if null {
			scratch[i] = math.NaN()
		}
	}
	return scratch
}

// view returns the numbers in their own memory, if that holds this machine's floats.
func (x numbers) view(t numeric.Type) (_ segment.Values, ok bool) {
	switch {
	case x.raw == nil:
		return segment.Values{Double: x.floats}, true
	case t.Class != numeric.Float || t.Size < 4 || numeric.Float64.BigEndian || !memory.Aligned(x.raw, t.Size):
		return segment.Values{}, false
	case t.Size == 4:
		return segment.Values{Single: memory.View[float32](x.raw)}, true
	}
	return segment.Values{Double: memory.View[float64](x.raw)}, true
}

// An encoder compresses one variable, by the steps of a [staged.Encoder].
type encoder interface {
	BlockRows(limit memory.Size) int
	stage(rows numbers, blockRows int)
	Fits() bool
	Absorb() (open bool)
	Close(emit segment.EmitFunc) segment.Summary
	fork() encoder
}

func newEncoder(f *segment.Field, goal segment.Goal) encoder {
	if isWideInteger(f) {
		goal.Share /= 2
	}
	floats := &floatEncoder{Encoder: staged.NewEncoder(f, goal), field: f}
	if isWideInteger(f) {
		return &integerEncoder{floats: floats, field: f}
	}
	return floats
}

// A floatEncoder takes numbers that a float64 holds.
type floatEncoder struct {
	*staged.Encoder
	field  *segment.Field
	single []float32
	double []float64
}

func (e *floatEncoder) fork() encoder { return e.forkFloats() }

func (e *floatEncoder) forkFloats() *floatEncoder {
	return &floatEncoder{Encoder: e.Fork(), field: e.field}
}

func (e *floatEncoder) stage(x numbers, blockRows int) {
	if values, ok := x.view(e.field.Type); ok {
		e.Stage(values, blockRows)
		return
	}
	rows, step := x.count(e.field)/e.field.RowFloats(), max(1, convertValues/e.field.RowFloats())
	for from := 0; from < rows; from += step {
		e.Stage(e.convert(x.rows(e.field, from, min(from+step, rows))), blockRows)
	}
}

// convert returns raw numbers as the narrowest floats that hold them, which last until its next call.
func (e *floatEncoder) convert(x numbers) segment.Values {
	f, n := e.field, x.count(e.field)
	if !f.Single() {
		e.double = memory.Resize(e.double, n)
		return segment.Values{Double: x.doubles(f, e.double)}
	}
	e.single, e.double = memory.Resize(e.single, n), memory.Resize(e.double, min(n, convertValues))
	for from := 0; from < n; from += convertValues {
		for i, value := range x.slice(f, from, min(n, from+convertValues)).doubles(f, e.double) {
			e.single[from+i] = float32(value)
		}
	}
	return segment.Values{Single: e.single}
}
