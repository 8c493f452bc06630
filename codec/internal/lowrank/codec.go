package lowrank

import (
	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/internal/linalg/dense"
)

// Codec is the [segment.Codec] of version 1. Its decoders are [segment.Factored].
type Codec struct{}

type rowEncoder struct{ Encoder }

func (e rowEncoder) Stage(values []float64, blockRows int) {
	e.Encoder.Stage(segment.Values{Double: values}, blockRows)
}
func (e rowEncoder) Fork() segment.Encoder { return rowEncoder{e.Encoder.Fork()} }

// NewEncoder implements [segment.Codec].
func (Codec) NewEncoder(f *segment.Field, goal segment.Goal) segment.Encoder {
	return rowEncoder{NewEncoder(f, goal)}
}

// Decode implements [segment.Codec].
func (Codec) Decode(f *segment.Field, rows int, data []byte) (segment.Decoder, error) {
	flat := *f
	flat.Shape = []int{f.Width}
	d, err := Open(&flat, rows, data)
	if err == nil && Factored(d) {
		_, _, err = Factors[float64](d, make([]bool, f.Width))
	}
	if f.Complex {
		return rowDecoder[complex128]{d, f, rows}, err
	}
	return rowDecoder[float64]{d, f, rows}, err
}

type rowDecoder[T dense.Scalar] struct {
	brick segment.BrickDecoder
	field *segment.Field
	rows  int
}

func (d rowDecoder[T]) Fill(dst []float64, first int) {
	n := d.field.RowFloats()
	_ = d.brick.Read(segment.Values{Double: dst}, []int{n, d.field.Parts()}, segment.Box{Origin: []int{first, 0}, Extent: []int{len(dst) / n, d.field.Width}})
}

