package stream

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/matsketch/matsketch/internal/format/npy"
	naming "github.com/matsketch/matsketch/internal/format/table"
	"github.com/matsketch/matsketch/internal/sys/source"
	"github.com/matsketch/matsketch/sketch"
)

// labelFormats are those of the Arrow C data interface, for the types that a label can have.
var labelFormats = map[string]string{
	"i1": "c", "i2": "s", "i4": "i", "i8": "l", "u1": "C", "u2": "S", "u4": "I", "u8": "L", "f2": "e", "f4": "f", "f8": "g",
}

// variablesDecoder reads several arrays of an .npz in step: the variables, and then the attributes.
type variablesDecoder struct {
	layout *sketch.Layout
	names  []string
	arrays []npyDecoder
}

func (m *member) isLabel() bool { return naming.LabelOf(m.name) != naming.NoLabel }

// newVariables makes a variable of each chosen array. Labels with one value for each snapshot are kept beside them.
func (r *Reader) newVariables(chosen, all []*member) (decoder, error) {
	d := &variablesDecoder{layout: &sketch.Layout{ByColumns: r.options.ByColumns}}
	for _, m := range r.inEarlierOrder(chosen) {
		array, err := d.open(r, m)
		if err != nil {
			return nil, err
		}
		if first := d.arrays[0].array(); array.left != first.left {
			return nil, fmt.Errorf("the array %q has %d snapshots, but %q has %d; time must be the first axis of each", m.name, array.left, d.names[0], first.left)
		}
		variable := array.layout.Variables[0]
		variable.Name = m.name
		d.layout.Variables = append(d.layout.Variables, variable)
	}
	labelShape := []int{d.arrays[0].array().left}
	labels := filter(all, func(m *member) bool {
		fits := slices.Equal(m.shape, labelShape) || r.options.Stack && m.shape != nil && len(m.shape) == 0
		return fits && (m.isLabel() || naming.MayBeLabel(m.name)) && labelFormats[m.number] != "" && !slices.Contains(chosen, m)
	})
	for _, m := range r.inEarlierOrder(labels) {
		array, err := d.open(r, m)
		if err != nil {
			return nil, err
		}
		array.typed = true
		d.layout.Attributes = append(d.layout.Attributes, sketch.Attribute{Name: m.name, Format: labelFormats[m.number]})
	}
	r.roles.add(memberNames(labels), nil)
	r.noteLeftOutMembers(all, slices.Concat(chosen, labels))
	if r.earlier.layout == nil {
		r.earlier.layout = d.layout
	}
	r.src = d.arrays[0].array().src
	return d, nil
}

// inEarlierOrder sorts arrays as the snapshots before them have them.
func (r *Reader) inEarlierOrder(members []*member) []*member {
	if r.earlier.layout == nil {
		return members
	}
	order := r.earlier.layout.Names()
	return slices.SortedStableFunc(slices.Values(members), func(a, b *member) int {
		return slices.Index(order, a.name) - slices.Index(order, b.name)
	})
}

// open adds an array to those that are read.
func (d *variablesDecoder) open(r *Reader, m *member) (*arrayDecoder, error) {
	if err := r.enterMember(m.file); err != nil {
		return nil, err
	}
	h, err := npy.ReadHeader(r.src)
	if err != nil {
		return nil, fmt.Errorf("array %q: %w", m.name, source.Unexpected(err))
	}
	whole := new(source.Buffer)
	r.releases = append(r.releases, whole.Release)
	array, err := r.newNPYBody(h, whole)
	if err != nil {
		return nil, fmt.Errorf("array %q: %w", m.name, err)
	}
	d.names = append(d.names, m.name)
	d.arrays = append(d.arrays, array)
	return array.array(), nil
}

func (d *variablesDecoder) describe() Description { return d.arrays[0].describe() }

func (d *variablesDecoder) isStacked() bool { return d.arrays[0].array().stacked }

func (d *variablesDecoder) next(b *batch) error {
	first, variables := d.arrays[0].array(), len(d.layout.Variables)
	first.begin(b)
	b.layout = d.layout
	if first.left == 0 {
		return d.verify()
	}
	rows := first.left
	for _, array := range d.arrays {
		rows = min(rows, max(1, array.batchRows()/variables))
	}
	for len(b.more) < len(d.arrays)-1 {
		b.more = append(b.more, vectors{})
	}
	b.cells = b.cells[:0]
	for i, array := range d.arrays {
		v := b.variable(i)
		if err := array.read(v, rows); err != nil {
			return fmt.Errorf("array %q: %w", d.names[i], err)
		}
		if i >= variables {
			b.cells = append(b.cells, slices.Collect(slices.Chunk(v.raw, v.rawType.Size)))
		}
	}
	b.len = rows
	return nil
}

// verify reads each array to its end, where its checksum is tested. It returns io.EOF if all are sound.
func (d *variablesDecoder) verify() error {
	for i, array := range d.arrays {
		_, err := array.array().src.Peek(1)
		if err == nil {
			err = errors.New("it has more bytes than its shape holds")
		}
		if !errors.Is(err, io.EOF) {
			return fmt.Errorf("array %q: %w", d.names[i], err)
		}
	}
	return io.EOF
}
