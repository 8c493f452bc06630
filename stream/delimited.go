package stream

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/matsketch/matsketch/internal/format/arrowipc"
	"github.com/matsketch/matsketch/internal/format/numeric"
	"github.com/matsketch/matsketch/internal/format/text"
	"github.com/matsketch/matsketch/sketch"
)

// The causes for which a text is refused until [Options] say more about it.
var (
	ErrLongLine  = text.ErrLongLine
	ErrHeader    = text.ErrHeader
	ErrDecimal   = text.ErrAmbiguous
	ErrDelimiter = text.ErrDelimiter
)

// Header says whether the first line of a table of text names its columns.
type Header int

// The zero Header leaves it to the line's content.
const (
	WithHeader    = Header(text.Yes)
	WithoutHeader = Header(text.No)
)

// delimitedDecoder reads CSV and its relatives. Their columns mean what they
// would in an Arrow table.
type delimitedDecoder struct {
	gatherer
	table *text.Table
	plan  *plan
}

func (r *Reader) isText() bool { return r.textLines() != nil }

func (r *Reader) newDelimited() (decoder, error) {
	o := r.options
	table, err := text.NewTable(r.textLines(), text.Dialect{Delimiter: o.Delimiter, Mark: text.Mark(o.Decimal), Header: text.Answer(o.Header)})
	if errors.Is(err, text.ErrNoNumbers) {
		return nil, fmt.Errorf("not %s: it is text with no column of numbers, and starts with %.30q", formatNames, r.firstBytes())
	}
	if err != nil {
		return nil, err
	}
	if len(table.Titles) > 0 {
		r.warn("line %d is taken for a title: %.40q", table.Titles[0].Number, table.Titles[0].Text)
	}
	var schema arrowipc.Schema
	for j, c := range table.Columns {
		field := &arrowipc.Field{Name: cmp.Or(c.Name, strconv.Itoa(j)), TypeName: "text", Format: "u"}
		if lower := strings.ToLower(c.Name); o.Columns == nil && slices.Contains([]string{"i", "j", "value", "eta", "nu"}, lower) {
			field.Name = lower
		}
		if c.Index {
			field.Name = unnamedIndex
		}
		if c.Numeric && !c.Index {
			field.Layout = arrowipc.Number
			field.Type = numeric.Float64
			field.Format = "g"
		}
		if !c.Empty {
			schema.Fields = append(schema.Fields, field)
		}
	}
	d := &delimitedDecoder{table: table}
	d.gatherer = gatherer{ready: table.Ready, add: d.addRecord}
	d.plan, err = r.planText(&schema, table)
	return d, err
}

func (d *delimitedDecoder) describe() Description {
	if d.plan.form == entriesForm {
		return Description{Entries: true, Triples: d.plan.triples}
	}
	return describeBlock(d.plan.form, false, 0, []int{len(d.plan.data)})
}

func (d *delimitedDecoder) next(b *batch) error {
	b.form = d.plan.form
	b.layout = d.plan.layout
	b.a.complex = false
	b.a.width = len(d.plan.data)
	err := d.gather(b)
	if errors.Is(err, io.EOF) {
		return errUncounted
	}
	return err
}

func (d *delimitedDecoder) addRecord(b *batch) (int, error) {
	fields, line, err := d.table.Next()
	number := func(c *column) (x float64) {
		if err == nil {
			x, err = d.table.Mark.Parse(fields[c.at])
			if err != nil {
				err = line.Errorf("%s: %w", d.table.Describe(c.at), err)
			} else if math.IsNaN(x) && !c.nullAsNaN {
				err = line.Errorf("%s: %w: %q is missing, or NaN", d.table.Describe(c.at), sketch.ErrNotFinite, fields[c.at])
			}
		}
		return x
	}
	index := func(dst *optional[int], c *column) {
		if c != nil {
			x := number(c)
			dst.push(int(x))
			if err == nil && (x != math.Trunc(x) || math.Abs(x) > 1<<53) {
				err = line.Errorf("%w: %s is not a whole number", sketch.ErrIndex, d.table.Describe(c.at))
			}
		}
	}
	for _, c := range d.plan.data {
		b.a.scratch = append(b.a.scratch, number(c))
	}
	index(&b.index, d.plan.index)
	index(&b.offset, d.plan.offset)
	if d.plan.eta != nil {
		b.eta.push(number(d.plan.eta))
	}
	if d.plan.nu != nil {
		b.nu.push(number(d.plan.nu))
	}
	for i, c := range d.plan.kept {
		if len(b.cells) == i {
			b.cells = append(b.cells, nil)
		}
		var cell []byte
		if err == nil && c.at >= 0 {
			cell, err = c.textCell(fields[c.at], d.table.Mark)
			if err != nil {
				err = line.Errorf("%s: %w", d.table.Describe(c.at), err)
			}
		}
		b.cells[i] = append(b.cells[i][:b.len], cell)
	}
	return line.Number, err
}
