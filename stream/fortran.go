package stream

import (
	"fmt"
	"io"

	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/internal/sys/parallel"
)

// columnsPerTask trades the cost of starting a task against an even share for each thread.
const columnsPerTask = 1024

// fortranDecoder reads an array whose first index varies fastest. Each snapshot
// is spread over all its bytes, so they are mapped, or else held in memory.
type fortranDecoder struct {
	*arrayDecoder
	data []byte
}

func (r *Reader) newFortran(d *arrayDecoder) (decoder, error) {
	size := d.left * d.rowBytes()
	data := d.src.Map(&r.whole, size)
	if data == nil && size > r.limits.Batch {
		return nil, fmt.Errorf("%w: an array in Fortran order is held whole unless it is a plain file, and this takes %v", ErrTooLarge, memory.Size(size))
	}
	var err error
	if data == nil {
		data, err = d.src.Take(&r.whole, size)
	}
	return &fortranDecoder{d, data}, err
}

func (d *fortranDecoder) next(b *batch) error {
	b.form = d.form
	b.layout = d.layout
	b.divisible = true
	if d.left == 0 {
		return io.EOF
	}
	total := d.header.Shape[0]
	rows := d.batchRows()
	parts := partsOf(d.header.Complex)
	first, a := total-d.left, &b.a
	var err error
	a.scratch, err = memory.TryResize(a.scratch, rows*d.width*parts)
	if err != nil {
		return err
	}
	a.values = a.scratch
	a.complex = d.header.Complex
	a.width = d.width
	b.len = rows
	d.left -= rows
	parallel.Ranges(d.width, columnsPerTask, func(from, to int) {
		run := make([]float64, rows*parts)
		for j := from; j < to; j++ {
			d.header.Type.Convert(run, d.data[(fortranIndex(j, d.header.Shape[1:])*total+first)*d.header.ItemSize():])
			for r := range rows {
				for p := range parts {
					a.values[(r*d.width+j)*parts+p] = run[r*parts+p]
				}
			}
		}
	})
	return nil
}

// fortranIndex turns a flat index in C order into the same element's in Fortran order.
func fortranIndex(flat int, shape []int) (index int) {
	for axis := len(shape) - 1; axis >= 0; axis-- {
		index, flat = index*shape[axis]+flat%shape[axis], flat/shape[axis]
	}
	return index
}
