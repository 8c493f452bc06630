package stream

import (
	"os"
	"slices"
	"strconv"

	"github.com/matsketch/matsketch/internal/format/arrowipc"
	"github.com/matsketch/matsketch/sketch"
)

// A precedent is what the first table settled, or the file that is continued. Later
// tables are joined to it by their columns' names.
type precedent struct {
	data   []string       // the columns of single numbers that make a snapshot
	order  []string       // all columns, if they are known
	width  int            // of the snapshots, if they had no names
	layout *sketch.Layout // of an archive
}

// precedentOf returns what the layout of earlier snapshots settles.
func precedentOf(o Options) precedent {
	if o.Earlier == nil || len(o.Earlier.Variables) == 0 {
		return precedent{}
	}
	first := o.Earlier.Variables[0]
	e := precedent{data: first.Columns, order: o.Earlier.Order, width: first.Width()}
	if e.order == nil {
		e.order = e.data
	}
	if o.Snapshots {
		e.layout = o.Earlier
	}
	return e
}

// settle takes from a plan what no earlier table has settled.
func (e *precedent) settle(p *plan, all []*column) {
	if e.layout == nil {
		e.layout = p.layout
	}
	if e.data == nil && p.form <= columnsForm && !slices.ContainsFunc(p.data, func(c *column) bool { return c.vector }) {
		e.data, e.order, e.width = names(p.data), names(all), len(p.data)
	}
}

// arePlaces reports whether names only count up, as those of a table without a header do.
func arePlaces(names []string) bool {
	last := -1
	for _, name := range names {
		place, err := strconv.Atoi(name)
		if err != nil || place <= last || last < 0 && place > 1 || place > 2*len(names) {
			return false
		}
		last = place
	}
	return true
}

// nameByPlace gives a table without a header the names of the earlier one.
func (e *precedent) nameByPlace(columns []*column) {
	header := names(columns)
	if len(header) != len(e.order) || !arePlaces(header) || !slices.ContainsFunc(header, func(name string) bool { return !slices.Contains(e.order, name) }) {
		return
	}
	for j, c := range columns {
		c.rename(e.order[j])
	}
}

// match returns the column of each name, or nil for a name that has none. A name that
// comes twice takes its columns in their order.
func match(wanted []string, columns []*column) (found []*column, missing []string) {
	byName := map[string][]*column{}
	for _, c := range columns {
		byName[c.field.Name] = append(byName[c.field.Name], c)
	}
	found = make([]*column, len(wanted))
	for i, name := range wanted {
		if queue := byName[name]; len(queue) > 0 {
			found[i], byName[name] = queue[0], queue[1:]
		} else {
			missing = append(missing, name)
		}
	}
	return found, missing
}

// joinedData returns the data columns in the order of the earlier table, from among
// some candidates. It returns nil if only their places can join the two.
func (p *planner) joinedData(candidates []*column, areChosen bool) []*column {
	data, missing := match(p.earlier.data, candidates)
	if p.earlier.data == nil || missing != nil && (arePlaces(p.earlier.data) || arePlaces(names(candidates))) {
		return nil
	}
	extra := filter(without(candidates, data), func(c *column) bool {
		return areChosen || c.numeric && !c.label && !c.blank && !slices.Contains(p.earlier.order, c.field.Name)
	})
	const remedy = "tables are joined by their columns' names, so rename them, or choose those that all have with --columns"
	switch {
	case missing != nil && len(extra) > 0:
		p.fail("it has %s where the data before it has %s; %s", quoted(names(extra)), quoted(missing), remedy)
	case missing != nil:
		p.fail("it lacks %s, which the data before it has; %s", quoted(missing), remedy)
	case len(extra) > 0:
		p.fail("it has %s, which the data before it lacks; %s", quoted(names(extra)), remedy)
	}
	data = filter(data, func(c *column) bool { return c != nil })
	for _, c := range data {
		c.expectNumbers()
		p.numbers(c)
	}
	return data
}

// joinVariables puts a plan's vector columns in the order of the archive's.
func (p *planner) joinVariables(result *plan) {
	earlier := p.earlier.layout
	if earlier == nil || len(earlier.Variables) == 1 && len(result.more) == 0 {
		return
	}
	wanted := earlier.Names()[:len(earlier.Variables)]
	mine := slices.Concat(result.data, result.more)
	variables, missing := match(wanted, mine)
	if missing != nil || len(mine) != len(wanted) {
		p.fail("it has the variables %s, where the data before it has %s", quoted(names(mine)), quoted(wanted))
		return
	}
	result.data, result.more = variables[:1], variables[1:]
}

// joinAttributes gives a plan the attributes of the archive, in its order and types.
func (p *planner) joinAttributes(result *plan) {
	earlier := p.earlier.layout
	if earlier == nil {
		return
	}
	kept, missing := match(earlier.Names()[len(earlier.Variables):], without(p.all, slices.Concat(result.data, result.more)))
	extra := filter(without(result.kept, kept), func(c *column) bool {
		return !c.blank && !c.frameIndex && !slices.Contains(p.earlier.order, c.field.Name)
	})
	if len(extra) > 0 {
		p.fail("it has %s, for which the archive has no place; drop that, or begin another archive", quoted(names(extra)))
	}
	if missing != nil {
		p.note("it lacks %s, so that is kept as null", quoted(missing))
	}
	for i, a := range earlier.Attributes {
		if kept[i] == nil {
			kept[i] = &column{at: -1, field: &arrowipc.Field{Name: a.Name}}
		}
		kept[i].format = a.Format
	}
	result.kept = kept
}

// joinType gives a snapshot of several columns the archive's type, if that holds it. The
// first table takes a type that also holds the later files.
func (r *Reader) joinType(v *sketch.Variable, data []*column) {
	widest := map[bool]string{false: "float64", true: "complex128"}[anyComplex(data)]
	switch {
	case v.Columns == nil:
	case r.earlier.layout == nil:
		if v.Type != widest && r.laterTypesDiffer(v) {
			v.Type = widest
		}
	default:
		want := r.earlier.layout.Variables[0].Type
		if want != widest && slices.ContainsFunc(data, func(c *column) bool { return !c.hollow && c.variable().Type != want }) {
			return
		}
		v.Type = want
	}
}

// laterTypesDiffer reports whether a later file has one of a variable's columns in another type.
func (r *Reader) laterTypesDiffer(v *sketch.Variable) bool {
	for columns := range r.laterColumns {
		later, _ := match(v.Columns, columns)
		if slices.ContainsFunc(later, func(c *column) bool { return c != nil && (!c.numeric || c.variable().Type != v.Type) }) {
			return true
		}
	}
	return false
}

// mostFilesAhead bounds the search for a column's type in later files. More settle it
// for a longer series, and open more files twice.
const mostFilesAhead = 256

// laterColumns yields the columns of each input that is yet to be read, or nil for one
// that cannot be looked at, such as a pipe.
func (r *Reader) laterColumns(yield func([]*column) bool) {
	for _, in := range r.pending[:min(len(r.pending), mostFilesAhead)] {
		if r.lookAhead == nil || !yield(r.lookAhead(in)) {
			return
		}
	}
}

// typeBlankColumns gives each column that shows no value the type that it has in the
// first later file where it does.
func (r *Reader) typeBlankColumns(columns []*column) {
	blank := filter(columns, func(c *column) bool { return c.blank })
	if len(blank) == 0 {
		return
	}
	for columns := range r.laterColumns {
		later, _ := match(names(blank), columns)
		for i, other := range later {
			if other != nil && !other.blank && !other.vector {
				blank[i].takeType(other)
				blank[i] = nil
			}
		}
		blank = filter(blank, func(c *column) bool { return c != nil })
		if len(blank) == 0 {
			return
		}
	}
}

// columnsOf returns the columns that a plain file starts with, if it is a table.
func (r *Reader) columnsOf(in Input) []*column {
	if in.Reader != nil {
		return nil
	}
	if info, err := os.Stat(in.Name); err != nil || !info.Mode().IsRegular() {
		return nil
	}
	ahead := &Reader{options: r.options, limits: r.limits, pending: []Input{in}}
	ahead.options.Warn = nil
	defer ahead.Close()
	_ = ahead.advance() // a fault is told when the file's turn comes
	for _, c := range ahead.columns {
		c.settleFormat()
	}
	return ahead.columns
}
