package lowrank

import (
	"math"
	"slices"

	"github.com/matsketch/matsketch/codec/internal/entropy"
	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/internal/format/numeric"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/sys/parallel"
)

// verbatimCopies is how many times its own size a decoder needs for the rows: as
// byte planes, in a buffer that grows, and as rows.
const verbatimCopies = 3

// rawRows are rows in the input's type.
type rawRows struct {
	data  []byte
	nulls maskLog // of a type that has no NaN
}

// appendRaw adds rows to the raw ones.
func appendRaw[T dense.Scalar](raw *rawRows, f *segment.Field, x dense.Matrix[T]) {
	start, size := len(raw.data), x.Rows*f.RowBytes()
	raw.data = slices.Grow(raw.data, size)[:start+size]
	f.Type.Store(raw.data[start:], dense.Floats(x.Data))
	if f.Type.Class != numeric.Float {
		for r := range x.Rows {
			raw.nulls.add(runsOf(x.Row(r), nil))
		}
	}
}

// encode returns the rows as a brick.
func (raw *rawRows) encode(f *segment.Field) []byte {
	head := []byte{verbatim}
	if len(raw.nulls.data) > 0 {
		head = entropy.AppendPart([]byte{maskedVerbatim}, raw.nulls.data)
	}
	return append(head, entropy.Pack(raw.data, f.Type.Size, f.RowBytes())...)
}

// A verbatimDecoder holds all its rows, in their own type.
type verbatimDecoder struct {
	field *segment.Field
	raw   []byte
	nulls mask
}

func openVerbatim(f *segment.Field, rows int, data []byte) (_ segment.BrickDecoder, err error) {
	d, in := &verbatimDecoder{field: f}, entropy.Parts{Data: data[1:]}
	if data[0] == maskedVerbatim {
		d.nulls, err = readMask(in.Next(), rows, f.Width, f.Parts())
		if err != nil {
			return nil, err
		}
		if in.Broken || f.Type.Class == numeric.Float {
			return nil, errImpossible
		}
	}
	if err := checkMemory(verbatimCopies * float64(rows) * float64(f.RowBytes())); err != nil {
		return nil, err
	}
	d.raw, err = entropy.Unpack(in.Data, f.Type.Size, f.RowBytes(), rows*f.RowBytes())
	if err != nil || len(d.raw) != rows*f.RowBytes() {
		return nil, errImpossible
	}
	return d, nil
}

func (*verbatimDecoder) Incremental() bool { return true }

func (d *verbatimDecoder) Read(dst segment.Values, strides []int, part segment.Box) error {
	if part.Size() == 0 {
		return nil
	}
	f := d.field
	r := newRegion(f, dst, strides, part)
	parallel.Ranges(r.cells, taskValues, func(from, to int) {
		runs, buffer := r.runs(nil, from, to), make([]float64, (to-from)*r.parts)
		for row := range r.rows {
			for _, run := range runs {
				values := buffer[:run.n*r.parts]
				f.Type.Convert(values, d.raw[(r.first+row)*f.RowBytes()+run.column*r.parts*f.Type.Size:])
				spreadNaN(values, r.parts)
				r.put(row, run.offset, values)
			}
		}
	})
	d.nulls.restore(r, f.Width)
	return nil
}

// spreadNaN makes every part of a value the one NaN, if any part is a NaN.
func spreadNaN(values []float64, parts int) {
	for i, x := range values {
		if math.IsNaN(x) {
			copy(values[i-i%parts:], notANumber[:parts])
		}
	}
}
