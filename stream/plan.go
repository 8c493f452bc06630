package stream

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/matsketch/matsketch/internal/format/arrowipc"
	"github.com/matsketch/matsketch/sketch"
)

// A plan says which column of a schema plays which part in an update.
type plan struct {
	form                   form
	data                   []*column // side by side, they make the vector or u
	v                      *column
	index, offset, eta, nu *column

	// For snapshots: the variables after the first, and the attributes.
	more, kept []*column
	layout     *sketch.Layout
}

// planner hands out the columns of a schema, and remembers which are left.
type planner struct {
	all, left []*column
	err       error
}

// plan reads the names of a schema's columns, and warns of those it leaves out.
func (r *Reader) plan(schema *arrowipc.Schema) (*plan, error) {
	var p planner
	options := r.options
	for at, field := range schema.Fields {
		p.all = append(p.all, newColumn(at, field))
	}
	isIndex := pandasIndex(schema)
	p.left = slices.DeleteFunc(slices.Clone(p.all), isIndex)
	var result *plan
	if options.Snapshots {
		result = p.snapshots(schema, options)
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
	if options.Snapshots && p.err == nil {
		result.describeVariables()
	}
	if options.Columns == nil && p.err == nil && len(p.left) > 0 {
		r.warn("columns left out: %s", quoted(names(p.left)))
	}
	return result, p.err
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
func (p *planner) table(chosen []string) (data []*column) {
	for _, name := range chosen {
		if c := p.take(name); c != nil {
			data = append(data, p.numbers(c))
		} else {
			p.fail("there is no column %q among %s", name, quoted(names(p.all)))
		}
	}
	if chosen != nil {
		return data
	}
	isData := func(c *column) bool { return c.numeric && c.vector }
	if !slices.ContainsFunc(p.left, isData) {
		isData = func(c *column) bool { return c.numeric }
	}
	data = slices.DeleteFunc(slices.Clone(p.left), func(c *column) bool { return !isData(c) })
	p.left = slices.DeleteFunc(p.left, isData)
	if len(data) == 0 {
		p.fail("the table has no numbers in its columns (%s)", quoted(names(p.all)))
	} else if len(data) > 1 && data[0].vector {
		p.fail("%w: the table has the vector columns %s", ErrWhichColumn, quoted(names(data)))
	}
	return data
}

// ErrWhichColumn is wrapped by the error for an input that needs [Options.Columns].
var ErrWhichColumn = errors.New("it is not clear which data is meant")

// pandasIndex returns a test for the columns in which pandas saved its index.
func pandasIndex(schema *arrowipc.Schema) func(*column) bool {
	var pandas struct {
		Index []any `json:"index_columns"` // names, or objects that describe a range
	}
	_ = json.Unmarshal([]byte(schema.Metadata["pandas"]), &pandas) // most tables have none
	return func(c *column) bool {
		return strings.HasPrefix(c.field.Name, "__index_level_") || slices.Contains(pandas.Index, any(c.field.Name))
	}
}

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
