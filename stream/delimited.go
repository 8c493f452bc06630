package stream

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"math/cmplx"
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
	table   *text.Table
	plan    *plan
	complex bool
	altered map[*column]bool // labels that have been warned of
	warn    func(format string, args ...any)
}

func (r *Reader) isText() bool { return r.textLines() != nil }

func (r *Reader) newDelimited() (decoder, error) {
	o := r.options
	// Lines that are held while the layout is found must outlast an interrupt.
	r.sampled.Store(true)
	r.control.Abandon.Store(true)
	table, err := text.NewTable(r.textLines(), text.Dialect{Delimiter: o.Delimiter, Mark: text.Mark(o.Decimal), Header: text.Answer(o.Header)})
	if errors.Is(err, text.ErrNoNumbers) {
		return nil, fmt.Errorf("not %s: it is text with no column of numbers, and starts with %.30q", formatNames, r.firstBytes())
	}
	if err != nil {
		return nil, err
	}
	table.Report(func(message string) { r.warn("%s", message) })
	defer func() { r.options.Columns = o.Columns }()
	r.options.Columns = withComponents(o.Columns, table.Columns)
	d := &delimitedDecoder{table: table, altered: map[*column]bool{}, warn: r.warn}
	d.gatherer = gatherer{ready: table.Ready, add: d.addRecord}
	d.plan, err = r.planText(textSchema(table, o), table)
	if err != nil {
		return nil, err
	}
	d.complex = anyComplex(d.plan.data)
	switch {
	case d.plan.form == entriesForm:
		table.Empty = text.PassEmpty
	case o.NullAsNaN:
		table.Empty = text.KeepEmpty
	default:
		table.Empty = text.KeepInnerEmpty
	}
	return d, nil
}

// withComponents replaces the name of a column of vectors by those of its components.
func withComponents(chosen []string, columns []text.Column) (all []string) {
	for _, name := range chosen {
		first := slices.IndexFunc(columns, func(c text.Column) bool { return c.Name == name || c.Name == name+"[0]" })
		if first < 0 || columns[first].Name == name {
			all = append(all, name)
			continue
		}
		for k, c := range columns[first:] {
			if c.Name != fmt.Sprintf("%s[%d]", name, k) {
				break
			}
			all = append(all, c.Name)
		}
	}
	return all
}

// textSchema describes a table's columns as Arrow would.
func textSchema(table *text.Table, o Options) *arrowipc.Schema {
	var schema arrowipc.Schema
	for j, c := range table.Columns {
		field := &arrowipc.Field{Name: cmp.Or(c.Name, strconv.Itoa(j)), TypeName: "text", Format: "u"}
		if lower := strings.ToLower(c.Name); o.Columns == nil && slices.Contains([]string{"i", "j", "value", "eta", "nu"}, lower) {
			field.Name = lower
		}
		if c.Index && j == 0 {
			field.Name = unnamedIndex
		} else if c.Index {
			field.Name = fmt.Sprint("the unnamed column ", j+1)
		}
		if c.Complex && !c.Index {
			field.Layout = arrowipc.Struct
			for _, part := range []string{"re", "im"} {
				field.Children = append(field.Children, &arrowipc.Field{Name: part, Layout: arrowipc.Number, Type: numeric.Float64})
			}
		} else if c.Numeric && !c.Index {
			field.Layout = arrowipc.Number
			field.Type = numeric.Float64
			field.Format = "g"
		}
		if !c.Empty {
			schema.Fields = append(schema.Fields, field)
		}
	}
	return &schema
}

func (d *delimitedDecoder) describe() Description {
	if d.plan.form == entriesForm {
		return Description{Entries: true, Complex: d.complex, Triples: d.plan.triples}
	}
	return describeBlock(d.plan.form, d.complex, 0, []int{len(d.plan.data)})
}

func (d *delimitedDecoder) next(b *batch) error {
	b.form = d.plan.form
	b.layout = d.plan.layout
	b.a.complex = d.complex
	b.a.width = len(d.plan.data)
	err := d.gather(b)
	if errors.Is(err, io.EOF) {
		return errUncounted
	}
	return err
}

// badNumber returns the error for a field that could not be parsed or, if cause is nil, is NaN.
func (d *delimitedDecoder) badNumber(line text.Line, c *column, field []byte, cause error) error {
	if line.Text == nil {
		return line.Errorf("%w: the row is empty; delete the line if it only parts the others", sketch.ErrNotFinite)
	}
	if c.blank && errors.Is(cause, text.ErrNotNumber) {
		cause = fmt.Errorf("%w; the column starts empty, so if it holds text, name the others with --columns", cause)
	}
	if cause == nil {
		cause = fmt.Errorf("%w: %q is missing, or NaN", sketch.ErrNotFinite, field)
	}
	return line.Errorf("%s: %w", d.table.Describe(c.at), cause)
}

func (d *delimitedDecoder) addRecord(b *batch) (int, error) {
	fields, line, err := d.table.Next()
	number := func(c *column) (x float64) {
		if err == nil {
			x, err = d.table.Mark.Parse(fields[c.at])
			if err != nil || math.IsNaN(x) && !c.nullAsNaN {
				err = d.badNumber(line, c, fields[c.at], err)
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
	complexNumber := func(c *column) (z complex128) {
		if err == nil {
			z, err = d.table.Mark.ParseComplex(fields[c.at])
			if err != nil || cmplx.IsNaN(z) && !c.nullAsNaN {
				err = d.badNumber(line, c, fields[c.at], err)
			}
		}
		return z
	}
	if d.complex {
		for _, c := range d.plan.data {
			z := complexNumber(c)
			b.a.scratch = append(b.a.scratch, real(z), imag(z))
		}
	} else {
		for _, c := range d.plan.data {
			b.a.scratch = append(b.a.scratch, number(c))
		}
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
			} else if !c.rounded && !d.altered[c] && c.isAltered(fields[c.at], cell) {
				d.altered[c] = true
				d.warn("line %d: %s is kept as a number, like its first values, so %.40q and its like do not come back digit for digit", line.Number, d.table.Describe(c.at), fields[c.at])
			}
		}
		b.cells[i] = append(b.cells[i][:b.len], cell)
	}
	return line.Number, err
}
