package stream

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/matsketch/matsketch/internal/format/arrowipc"
	"github.com/matsketch/matsketch/internal/format/numeric"
	"github.com/matsketch/matsketch/sketch"
)

// A plan says which column of a schema plays which part in an update.
type plan struct {
	form                   form
	data                   []*column // side by side, they make the vector or u
	v                      *column
	index, offset, eta, nu *column
	triples                bool // its entries have other names than i, j and value

	// For snapshots: the variables after the first, and the attributes.
	more, kept []*column
	layout     *sketch.Layout
	rawTypes   []numeric.Type // of the variables; one that is not valid stands for float64
}

// columns returns all that play a part, and some nils.
func (p *plan) columns() []*column {
	return slices.Concat(p.data, p.more, p.kept, []*column{p.v, p.index, p.offset, p.eta, p.nu})
}

// planner hands out the columns of a schema, and remembers which are left.
type planner struct {
	all, left []*column
	earlier   *precedent
	notes     []string // decisions that the user should hear of
	err       error
}

// plan gives each column of a schema its role: names decide before places.
func (r *Reader) plan(schema *arrowipc.Schema) (*plan, error) {
	return r.planColumns(schema, newColumns(schema))
}

func (r *Reader) planColumns(schema *arrowipc.Schema, columns []*column) (*plan, error) {
	r.offerStartOver()
	options := r.options
	r.columns = columns
	r.earlier.nameByPlace(columns)
	markLabels(columns, schema)
	markFlags(columns, options)
	if r.earlier.data == nil && r.earlier.layout == nil {
		r.typeBlankColumns(columns)
	}
	p := planner{all: columns, left: filter(columns, func(c *column) bool { return !c.frameIndex }), earlier: &r.earlier}
	var result *plan
	if options.Snapshots {
		result = p.snapshots(schema, options)
		if options.Stack {
			result.kept = nil // they have a value for each row, and an archive keeps one for each snapshot
		}
	} else {
		result = p.update(options.Columns)
		if result == nil {
			result = &plan{form: options.snapshotForm(), data: p.table(options.Columns)}
		}
	}
	for _, c := range slices.Concat(result.data, result.more, result.kept, []*column{result.v}) {
		if c != nil && p.err == nil {
			c.nullAsNaN, p.err = options.NullAsNaN, c.readTensorShape()
		}
	}
	if p.err != nil {
		return result, p.err
	}
	if options.Snapshots {
		result.describeVariables()
		r.joinType(&result.layout.Variables[0], result.data)
	}
	if options.Snapshots && options.Typed {
		result.chooseRawTypes(options.Stack)
	}
	r.earlier.settle(result, columns)
	r.roles.setData(r.earlier)
	r.noteRoles(&p, result)
	return result, nil
}

func (p *planner) note(format string, args ...any) {
	p.notes = append(p.notes, fmt.Sprintf(format, args...))
}

func (p *planner) fail(format string, args ...any) {
	if p.err == nil {
		p.err = fmt.Errorf(format, args...)
	}
}

func (p *planner) find(name string) *column {
	if i := slices.IndexFunc(p.all, func(c *column) bool { return c.field.Name == name }); i >= 0 {
		return p.all[i]
	}
	return nil
}

// take returns the column of a name, if there is one.
func (p *planner) take(name string) *column {
	c := p.find(name)
	p.left = slices.DeleteFunc(p.left, func(other *column) bool { return other == c })
	if slices.ContainsFunc(p.left, func(other *column) bool { return other.field.Name == name }) {
		p.fail("two columns are named %q", name)
	}
	return c
}

// scalar returns the column of a name, which must hold one real number a record.
func (p *planner) scalar(name string) *column {
	c := p.take(name)
	if c != nil && (!c.numeric || c.vector || c.complex) {
		p.fail("column %q is of type %s, but must hold one real number in each record", name, c.field.TypeName)
	}
	return c
}

// update returns the plan for a table whose columns name a kind of update, or nil.
func (p *planner) update(chosen []string) *plan {
	var found []string
	result := new(plan)
	for f, name := range []string{rowsForm: "row", columnsForm: "col", rankOneForm: "u"} {
		selected := chosen == nil || len(chosen) == 1 && chosen[0] == name && form(f) != rankOneForm
		if c := p.find(name); c != nil && c.vector && selected {
			found = append(found, name)
			result.form = form(f)
			result.data = []*column{p.numbers(p.take(name))}
		}
	}
	if c := p.find("value"); found == nil && chosen == nil && c != nil && !c.vector && p.find("i") != nil && p.find("j") != nil {
		found = []string{"value"}
		result.form = entriesForm
		result.data = []*column{p.numbers(p.take("value"))}
	}
	if len(found) == 0 && chosen == nil {
		return p.triples()
	}
	if len(found) == 0 {
		return nil
	}
	if len(found) > 1 {
		p.fail("the columns %s each name a kind of update; send them as separate streams", quoted(found))
	}
	switch result.form {
	case entriesForm:
		result.index, result.offset = p.scalar("i"), p.scalar("j")
	case rankOneForm:
		result.v = p.take("v")
		if result.v != nil && !p.numbers(result.v).vector {
			p.fail(`column "v" must be a vector, as "u" is`)
		}
	default:
		result.index, result.offset = p.scalar("index"), p.scalar("offset")
	}
	result.eta, result.nu = p.scalar("eta"), p.scalar("nu")
	return result
}

// numbers returns c, which must hold numbers.
func (p *planner) numbers(c *column) *column {
	if !c.numeric {
		p.fail("column %q (%s) does not hold integers, floats or struct<re, im>", c.field.Name, c.field.TypeName)
	}
	return c
}

// table returns the data columns of any other table.
func (p *planner) table(chosen []string) []*column {
	if chosen != nil {
		return p.chosenData(chosen)
	}
	data := filter(p.left, func(c *column) bool { return c.numeric && c.vector })
	if len(data) > 1 {
		p.fail("%w: the table has the vector columns %s", ErrWhichColumn, quoted(names(data)))
	}
	if len(data) == 0 {
		data = p.joinedData(p.all, false)
	}
	if data == nil {
		data = p.plainData()
	}
	if len(data) == 0 {
		p.fail("the table has no numbers in its columns (%s)", quoted(names(p.all)))
	}
	return data
}

// chosenData returns the columns of some names.
func (p *planner) chosenData(chosen []string) (data []*column) {
	for _, name := range chosen {
		c := p.take(name)
		if c == nil {
			p.fail("there is no column %q among %s", name, quoted(names(p.all)))
			continue
		}
		if c.blank || p.earlier.data != nil {
			c.expectNumbers()
		}
		data = append(data, p.numbers(c))
	}
	if slices.ContainsFunc(data, func(c *column) bool { return c.vector }) {
		return data
	}
	if joined := p.joinedData(data, true); joined != nil {
		return joined
	}
	return data
}

// ErrWhichColumn is wrapped by the error for an input that needs [Options.Columns].
var ErrWhichColumn = errors.New("it is not clear which data is meant")

func names(columns []*column) (all []string) {
	for _, c := range columns {
		all = append(all, c.field.Name)
	}
	return all
}

// quoted lists a few names on one line.
func quoted(names []string) string {
	const most = 12
	var shown []string
	for _, name := range names[:min(len(names), most)] {
		shown = append(shown, strconv.Quote(name))
	}
	if len(names) > most {
		shown = append(shown, fmt.Sprintf("and %d more", len(names)-most))
	}
	return strings.Join(shown, ", ")
}
