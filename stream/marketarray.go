package stream

import (
	"errors"
	"fmt"
	"io"

	"github.com/matsketch/matsketch/internal/format/mtx"
	"github.com/matsketch/matsketch/internal/format/numeric"
	"github.com/matsketch/matsketch/internal/format/text"
	"github.com/matsketch/matsketch/sketch"
)

// marketArray gives a dense MatrixMarket file as snapshots. The file lists columns,
// or only their lower parts, so it is held whole before the first row is given.
type marketArray struct {
	gatherer
	reader *mtx.Reader
	form   form
	layout *sketch.Layout

	count, width int // of the snapshots
	given        int

	loaded   bool
	listed   []float64     // the file's values, in its order
	lastLine int           // of the file
	faults   map[int]error // the first in each snapshot
}

func newMarketArray(reader *mtx.Reader, f form) (decoder, error) {
	d := &marketArray{reader: reader, form: f, count: reader.Rows, width: reader.Cols, faults: map[int]error{}}
	if f == columnsForm {
		d.count, d.width = d.width, d.count
	}
	if err := checkMemory(reader.Rows * reader.Cols * partsOf(reader.Complex)); err != nil {
		return nil, fmt.Errorf("a MatrixMarket array lists columns, and is too large to be turned into rows in memory; if it is general, use --as columns (%s)", err.Error())
	}
	d.layout = plainLayout(f, numeric.Float64.Name(reader.Complex), []int{d.width})
	d.gatherer = gatherer{ready: func() bool { return true }, add: d.addSnapshot}
	return d, nil
}

func (d *marketArray) describe() Description {
	return Description{Complex: d.reader.Complex, Rows: d.reader.Rows, Cols: d.reader.Cols}
}

func (d *marketArray) next(b *batch) error {
	b.form = d.form
	b.layout = d.layout
	b.a.complex = d.reader.Complex
	b.a.width = d.width
	return d.gather(b)
}

// load reads the whole file.
func (d *marketArray) load() error {
	for {
		e, err := d.reader.Next()
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case text.RecordFault(err) != nil:
			d.noteFault(e.Row, err)
			if d.reader.Symmetry != mtx.General {
				d.noteFault(e.Col, err)
			}
		case err != nil:
			return err
		}
		d.lastLine = e.Line
		d.listed = append(d.listed, real(e.Value))
		if d.reader.Complex {
			d.listed = append(d.listed, imag(e.Value))
		}
	}
}

func (d *marketArray) noteFault(snapshot int, err error) {
	if d.faults[snapshot] == nil {
		d.faults[snapshot] = err
	}
}

func (d *marketArray) addSnapshot(b *batch) (line int, err error) {
	if !d.loaded {
		d.loaded = true
		if err := d.load(); err != nil {
			return 0, err
		}
	}
	if d.given == d.count {
		return 0, io.EOF
	}
	for k := range d.width {
		row, col := d.given, k
		if d.form == columnsForm {
			row, col = col, row
		}
		x := d.at(row, col)
		b.a.scratch = append(b.a.scratch, real(x))
		if d.reader.Complex {
			b.a.scratch = append(b.a.scratch, imag(x))
		}
	}
	d.given++
	return d.lastLine, d.faults[d.given-1]
}

// at returns an entry of the matrix, whether the file lists it or implies it.
func (d *marketArray) at(row, col int) complex128 {
	place := col*d.reader.Rows + row
	switch symmetry := d.reader.Symmetry; {
	case symmetry == mtx.General:
	case row < col:
		mirror, _ := d.reader.Mirror(mtx.Entry{Value: d.at(col, row)})
		return mirror.Value
	case symmetry != mtx.Skew:
		place -= col * (col + 1) / 2
	case row == col:
		return 0
	default:
		place -= (col + 1) * (col + 2) / 2
	}
	if d.reader.Complex {
		return complex(d.listed[2*place], d.listed[2*place+1])
	}
	return complex(d.listed[place], 0)
}
