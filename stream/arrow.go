package stream

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/matsketch/matsketch/internal/format/arrowipc"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/sketch"
)

// arrowDecoder reads the batches of an Arrow stream as the plan of its schema says.
type arrowDecoder struct {
	owner  *Reader
	reader *arrowipc.Reader
	schema *arrowipc.Schema
	plan   *plan
}

func (r *Reader) isArrow() bool { return arrowipc.Recognise(r.src) }

func (r *Reader) newArrow() (decoder, error) {
	reader, err := arrowipc.NewReader(r.src, r.limits)
	if err != nil {
		return nil, err
	}
	d := &arrowDecoder{owner: r, reader: reader}
	return d, d.takeSchema()
}

func (d *arrowDecoder) takeSchema() (err error) {
	d.schema = d.reader.Schema
	d.plan, err = d.owner.plan(d.schema)
	return err
}

func (d *arrowDecoder) describe() Description {
	p, u := d.plan, d.plan.data[0]
	switch v := cmp.Or(p.v, u); {
	case p.form == rankOneForm:
		return Description{Complex: u.complex || v.complex, Rows: u.length(), Cols: v.length()}
	case len(p.data) == 1 && p.offset == nil:
		return describeBlock(p.form, u.complex, 0, u.shape)
	}
	return Description{Complex: anyComplex(p.data), Entries: p.form == entriesForm, Triples: p.triples}
}

func anyComplex(columns []*column) bool {
	return slices.ContainsFunc(columns, func(c *column) bool { return c.complex })
}

func (d *arrowDecoder) next(b *batch) error {
	b.form = d.plan.form
	for {
		if err := d.reader.Next(&b.arrow); err != nil {
			return err
		}
		if d.reader.Schema == d.schema {
			break
		}
		d.owner.missedMarker() // a new stream began before this one ended
		if err := d.takeSchema(); err != nil {
			return err
		}
	}
	b.form = d.plan.form
	b.layout = d.plan.layout
	b.len = b.arrow.Length
	if b.len == 0 {
		return nil
	}
	if b.len > d.owner.limits.Batch {
		return fmt.Errorf("%w: it claims %d records", ErrTooLarge, b.len)
	}
	err := d.plan.decode(b)
	if bad, ok := errors.AsType[*sketch.RecordError](err); ok {
		b.bad, err = bad, nil
	}
	return err
}

// decode fills b from its Arrow arrays. The fault of one record is a [*sketch.RecordError].
func (p *plan) decode(b *batch) error {
	var errs [6]error
	errs[0] = p.decodeVariable(&b.a, b, 0, p.data)
	b.hasV = p.v != nil
	if b.hasV {
		errs[1] = p.v.decode(&b.b, &b.arrow)
	}
	errs[2], errs[3] = p.index.decodeIntegers(&b.index, b), p.offset.decodeIntegers(&b.offset, b)
	b.lostIndex = errs[2] != nil
	errs[4], errs[5] = p.eta.decodeFloats(&b.eta, b), p.nu.decodeFloats(&b.nu, b)
	return cmp.Or(cmp.Or(errs[:]...), p.decodeRest(b))
}

// joinColumns makes each record's vector of several columns.
func joinColumns(b *batch, columns []*column) error {
	a, part := &b.a, &b.part
	a.complex, a.width = anyComplex(columns), 0
	for _, c := range columns {
		// Measuring a column shows that its data is there, before room is made for it.
		if err := c.measure(part, &b.arrow); err != nil {
			return err
		}
		a.width += part.width
	}
	step := partsOf(a.complex)
	if a.width == 0 {
		return &sketch.RecordError{Err: fmt.Errorf("%w: 0 values", sketch.ErrWidth)}
	}
	if err := checkMemory(b.len * a.width * step); err != nil {
		return err
	}
	a.scratch = memory.Resize(a.scratch, b.len*a.width*step)
	a.values = a.scratch
	if a.complex {
		clear(a.values)
	}
	at := 0
	for _, c := range columns {
		if err := c.decode(part, &b.arrow); err != nil {
			return err
		}
		skip, count := step/partsOf(part.complex), part.width*partsOf(part.complex)
		for r := range b.len {
			out := a.values[(r*a.width+at)*step:]
			for j, x := range part.values[r*count : (r+1)*count] {
				out[j*skip] = x
			}
		}
		at += part.width
	}
	return nil
}

func partsOf(isComplex bool) int {
	if isComplex {
		return 2
	}
	return 1
}
