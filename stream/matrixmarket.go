package stream

import (
	"fmt"

	"github.com/matsketch/matsketch/internal/format/mtx"
	"github.com/matsketch/matsketch/internal/format/numeric"
	"github.com/matsketch/matsketch/internal/format/text"
	"github.com/matsketch/matsketch/sketch"
)

// marketDecoder reads a MatrixMarket file: a dense general one as columns, and
// any other as entries, with those that its symmetry implies.
type marketDecoder struct {
	gatherer
	owner         *Reader
	reader        *mtx.Reader
	layout        *sketch.Layout
	mirror        mtx.Entry
	mirrorPending bool // the mirror is the next record
}

func (r *Reader) isMatrixMarket() bool { return r.isText() && mtx.Recognise(r.textLines()) }

func (r *Reader) newMatrixMarket() (decoder, error) {
	reader, err := mtx.NewReader(r.textLines())
	if err != nil {
		return nil, err
	}
	if r.options.Snapshots && reader.Dense && (!r.options.ByColumns || reader.Symmetry != mtx.General) {
		return newMarketArray(reader, r.options.snapshotForm())
	}
	d := &marketDecoder{owner: r, reader: reader}
	d.gatherer = gatherer{ready: func() bool { return d.mirrorPending || reader.Ready() }, add: d.addEntry}
	if d.byColumns() {
		d.add = d.addColumn
		d.layout = plainLayout(columnsForm, numeric.Float64.Name(reader.Complex), []int{reader.Rows})
	} else if r.options.Snapshots {
		return nil, fmt.Errorf("%w, but the file lists single entries", ErrNotSnapshots)
	}
	return d, nil
}

func (d *marketDecoder) byColumns() bool { return d.reader.Dense && d.reader.Symmetry == mtx.General }

func (d *marketDecoder) describe() Description {
	return Description{Complex: d.reader.Complex, Rows: d.reader.Rows, Cols: d.reader.Cols, Entries: !d.byColumns()}
}

func (d *marketDecoder) next(b *batch) error {
	b.form = entriesForm
	b.a.complex = d.reader.Complex
	b.a.width = 1
	if d.byColumns() {
		b.form = columnsForm
		b.layout = d.layout
		b.a.width = d.reader.Rows
	}
	return d.gather(b)
}

func (d *marketDecoder) push(b *batch, e mtx.Entry) {
	b.a.scratch = append(b.a.scratch, real(e.Value))
	if d.reader.Complex {
		b.a.scratch = append(b.a.scratch, imag(e.Value))
	}
}

func (d *marketDecoder) addEntry(b *batch) (line int, err error) {
	e := d.mirror
	if d.mirrorPending {
		d.mirrorPending = false
	} else {
		e, err = d.reader.Next()
		if err == nil {
			d.mirror, d.mirrorPending = d.reader.Mirror(e)
			if d.reader.Symmetry == mtx.Skew && e.Row == e.Col && e.Value != 0 {
				d.owner.warn("the matrix is called skew-symmetric but has a diagonal, which is kept as it is")
			}
		}
	}
	d.push(b, e)
	b.index.push(e.Row)
	b.offset.push(e.Col)
	return e.Line, err
}

// addColumn reads a whole column, and returns the first fault in it.
func (d *marketDecoder) addColumn(b *batch) (line int, fault error) {
	for row := range d.reader.Rows {
		e, err := d.reader.Next()
		if err != nil && text.RecordFault(err) == nil {
			return 0, err
		}
		d.push(b, e)
		if row == 0 {
			b.index.push(e.Col)
			line = e.Line
		}
		if fault == nil {
			fault = err
		}
	}
	return line, fault
}
