package lowrank

import (
	"math"
	"slices"

	"github.com/matsketch/matsketch/codec/internal/entropy"
	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/internal/sys/parallel"
)

// What a decoder checks before it allocates. Looser limits let a small damaged file
// claim more memory, and tighter ones would refuse sound files.
const (
	maxIntegersPerByte    = 8000 // no integer takes less than a thousandth of a bit
	factoredBytesPerValue = 12   // for each number of the factors, or of a thread's scratch
	maskMemoryDivisor     = 8    // the mask may take this part of the memory
)

// A factoredDecoder holds the rows of a brick as left·right, and their gaps. The parts
// of a complex number lie side by side in both factors.
//
// A column of integers can only be decoded whole. So the first Read decodes them all,
// and keeps of right only the cells that it needs. A Read of other cells decodes them
// once more, and keeps everything.
type factoredDecoder struct {
	header
	field  *segment.Field
	rows   int
	groups [][]byte
	gaps   mask

	left, right dense.Matrix[float64]
	held        []run // the columns that right has; nil until it is decoded
}

func openFactors(f *segment.Field, rows int, data []byte, read func(*entropy.Parts, *segment.Field) header) (segment.BrickDecoder, error) {
	in := entropy.Parts{Data: data[1:]}
	d := &factoredDecoder{header: read(&in, f), field: f, rows: rows}
	rank := len(d.sigma)
	integers := float64(rank*f.Parts()) * (float64(rows) + float64(f.Width))
	if len(d.exponents) > 0 {
		integers += float64(rows)
	}
	if in.Broken || rank > min(rows, f.Width) || integers > maxIntegersPerByte*float64(len(data)) {
		return nil, errImpossible
	}
	size := groupSize(rows, f.Width)
	d.groups = make([][]byte, (rank+size-1)/size)
	for i := range d.groups {
		if i == len(d.groups)-1 && !d.version1 {
			d.groups[i] = in.Data
		} else {
			d.groups[i] = in.Next()
		}
	}
	log, err := entropy.Unpack(d.mask, 1, 0, int(memory.Limit()/maskMemoryDivisor))
	if err != nil || in.Broken {
		return nil, errImpossible
	}
	d.gaps, err = readMask(log, rows, f.Width, f.Parts())
	if err != nil {
		return nil, err
	}
	return d, nil
}

func (*factoredDecoder) Incremental() bool { return true }

func (d *factoredDecoder) Read(dst segment.Values, strides []int, part segment.Box) error {
	if part.Size() == 0 {
		return nil
	}
	r := newRegion(d.field, dst, strides, part)
	if err := d.hold(columnsOf(r)); err != nil {
		return err
	}
	d.multiply(r)
	d.gaps.restore(r, d.field.Width)
	return nil
}

// columnsOf returns the runs of a region in the field alone, as few as can be.
func columnsOf(r *region) (columns []run) {
	for _, next := range r.runs(nil, 0, r.cells) {
		if last := len(columns) - 1; last >= 0 && columns[last].column+columns[last].n == next.column {
			columns[last].n += next.n
		} else {
			columns = append(columns, run{cell: next.cell, n: next.n, column: next.column})
		}
	}
	return columns
}

func (d *factoredDecoder) allColumns() []run { return []run{{n: d.field.Width}} }

func (d *factoredDecoder) holdsAll() bool { return len(d.held) == 1 && d.held[0].n == d.field.Width }

// hold makes right have some columns, or all of them.
func (d *factoredDecoder) hold(columns []run) error {
	if d.holdsAll() || slices.Equal(columns, d.held) {
		return nil
	}
	if d.held != nil && d.afford(d.field.Width) == nil {
		columns = d.allColumns()
	}
	last := columns[len(columns)-1]
	if err := d.afford(last.cell + last.n); err != nil {
		return err
	}
	rank, parts := len(d.sigma), d.field.Parts()
	d.held = nil
	d.left = dense.New[float64](d.rows, rank*parts)
	d.right = dense.New[float64](rank, (last.cell+last.n)*parts)
	size := groupSize(d.rows, d.field.Width)
	parallel.Ranges(rank, size, func(from, to int) {
		d.decodeGroup(entropy.NewReader(d.groups[from/size]), from, to, columns)
	})
	if len(d.exponents) > 0 && rank > 0 {
		d.scaleRows()
	}
	if !segment.Finite(d.left.SumAbs()) || !segment.Finite(d.right.SumAbs()) {
		return errImpossible
	}
	d.held = columns
	return nil
}

// afford returns an error unless there is room to decode the factors of so many cells.
func (d *factoredDecoder) afford(cells int) error {
	factors := float64(len(d.sigma)*d.field.Parts()) * (float64(d.rows) + float64(cells))
	scratch := float64(min(len(d.groups), parallel.Threads())) * (float64(d.rows) + float64(d.field.Width+d.field.Line))
	return checkMemory(factoredBytesPerValue * (factors + scratch))
}

// decodeGroup undoes encodeGroup, and keeps some columns of the right factor.
func (d *factoredDecoder) decodeGroup(r *entropy.Columns, from, to int, columns []run) {
	parts := d.field.Parts()
	left, right := make([]int64, d.rows), make([]int64, d.field.Width)
	for c := from * parts; c < to*parts; c++ {
		r.Code(left, 0)
		r.Code(right, d.field.Line)
		leftStep := d.step / d.sigma[c/parts]
		for i, x := range left {
			d.left.Set(i, c, float64(x)*leftStep)
		}
		row := d.right.Row(c / parts)[c%parts:]
		for _, run := range columns {
			for j, x := range right[run.column:][:run.n] {
				value := float64(x) * d.step
				if d.field.Weights != nil {
					value /= math.Sqrt(max(d.field.Weights[run.column+j], d.leastWeight))
				}
				row[(run.cell+j)*parts] = value * d.scale
			}
		}
	}
}

// scaleRows reads the rows' exponents, and multiplies each row by its scale.
func (d *factoredDecoder) scaleRows() {
	exponents := make([]int64, d.rows)
	entropy.NewReader(d.exponents).Code(exponents, 0)
	for i, exponent := range exponents {
		d.left.RowRange(i, i+1).Scale(rowScale(exponent))
	}
}

// Factored reports whether a brick is stored as factors.
func Factored(brick segment.BrickDecoder) bool {
	d, ok := brick.(*factoredDecoder)
	return ok && len(d.sigma) > 0
}

// Factors returns the rows of a [Factored] brick as left·right. T is its field. The
// product is not clamped or rounded, and in a gap it goes on from the row above.
// Factors sets present[j] for each column that is outside the gaps in some row. The
// caller must not change the factors.
func Factors[T dense.Scalar](brick segment.BrickDecoder, present []bool) (left, right dense.Matrix[T], err error) {
	d := brick.(*factoredDecoder)
	if err := d.hold(d.allColumns()); err != nil {
		return left, right, err
	}
	d.gaps.markPresent(present, d.field.Parts())
	return asField[T](d.left), asField[T](d.right), nil
}

// asField undoes [dense.Matrix.Floats].
func asField[T dense.Scalar](m dense.Matrix[float64]) dense.Matrix[T] {
	parts := dense.Parts[T]()
	return dense.Matrix[T]{Rows: m.Rows, Cols: m.Cols / parts, Data: memory.View[T](m.Data), Stride: m.Stride / parts}
}
