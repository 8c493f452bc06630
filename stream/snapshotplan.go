package stream

import (
	"fmt"
	"slices"

	"github.com/matsketch/matsketch/internal/format/arrowipc"
	"github.com/matsketch/matsketch/sketch"
)

// snapshots plans a table whose vector columns are separate variables, and whose
// other columns are kept beside them.
func (p *planner) snapshots(schema *arrowipc.Schema, o Options) *plan {
	isVector := func(c *column) bool { return c.numeric && c.vector }
	result := &plan{form: o.snapshotForm()}
	vectorCount := len(slices.DeleteFunc(slices.Clone(p.left), func(c *column) bool { return !isVector(c) }))
	u, v := p.find("u"), p.find("v")
	onlyFactors := vectorCount == 1 || vectorCount == 2 && v != nil && v.vector
	// Beside a time or another label, and without the weights of updates, u and v are velocities.
	areFields := slices.ContainsFunc(p.left, func(c *column) bool { return c.label }) && p.find("eta") == nil && p.find("nu") == nil
	if u == nil || !u.vector && vectorCount <= 1 || onlyFactors && !areFields {
		if named := p.update(o.Columns); named != nil {
			result = named
		}
	}
	if result.form > columnsForm {
		p.fail("%w, but the columns name %s; if they are fields, choose them as columns", ErrNotSnapshots,
			map[form]string{rankOneForm: "rank-one updates", entriesForm: "single entries"}[result.form])
		return result
	}
	variables := slices.Clone(result.data)
	for _, c := range slices.Clone(p.left) {
		if isVector(c) && (o.Columns == nil || slices.Contains(o.Columns, c.field.Name)) {
			variables = append(variables, p.take(c.field.Name))
		}
	}
	result.data = variables[:min(1, len(variables))]
	if variables == nil {
		result.data = p.table(o.Columns)
	} else {
		result.more = variables[1:]
	}
	for _, name := range o.Columns {
		if p.find(name) == nil {
			p.fail("there is no column %q among %s", name, quoted(names(p.all)))
		}
	}
	result.kept = filter(without(p.all, result.columns()), func(c *column) bool { return c.format != "" })
	for _, c := range result.kept {
		c.settleFormat()
	}
	if p.err == nil {
		p.joinVariables(result)
		p.joinAttributes(result)
	}
	result.layout = &sketch.Layout{Metadata: schema.Metadata, ByColumns: result.form == columnsForm, Order: names(p.all)}
	return result
}

// describeVariables completes a plan's layout, once the shapes of tensors are known.
func (p *plan) describeVariables() {
	first := p.data[0].variable()
	if !p.data[0].vector {
		first = plainLayout(p.form, first.Type, []int{len(p.data)}).Variables[0]
		first.Columns = names(p.data)
		for _, c := range p.data {
			if c.variable().Type != first.Type {
				first.Type = map[bool]string{false: "float64", true: "complex128"}[anyComplex(p.data)]
			}
		}
	}
	p.layout.Variables = []sketch.Variable{first}
	for _, c := range p.more {
		p.layout.Variables = append(p.layout.Variables, c.variable())
	}
	for _, c := range p.kept {
		p.layout.Attributes = append(p.layout.Attributes, sketch.Attribute{Name: c.field.Name, Format: c.format, Metadata: c.field.Metadata})
	}
	if len(p.layout.Order) == 1 || len(p.kept) == 0 && first.Columns != nil {
		p.layout.Order = nil // it says nothing more
	}
}

func (c *column) variable() sketch.Variable {
	if c.hollow || c.text && !c.complex {
		return sketch.Variable{Name: c.field.Name, Type: "float64"}
	}
	leaf, depth := c.field, 0
	for ; len(leaf.Children) == 1; depth++ {
		leaf = leaf.Children[0]
	}
	v := sketch.Variable{Name: c.field.Name, Type: leaf.Type.Name(false), Shape: c.shape, Metadata: c.field.Metadata}
	if c.complex {
		v.Type = leaf.Children[0].Type.Name(true)
		if leaf.Children[1].Type.Name(true) != v.Type {
			v.Type = "complex128"
		}
	}
	switch {
	case c.shape == nil:
		v.Form = map[bool]string{false: "list", true: "large_list"}[c.field.TypeName == "large_list"]
	case depth > 1:
		v.Form = "nested"
	}
	return v
}

// decodeRest fills in the variables after the first, and the attributes.
func (p *plan) decodeRest(b *batch) error {
	for len(b.more) < len(p.more) {
		b.more = append(b.more, vectors{})
	}
	for i := range p.more {
		if err := p.decodeVariable(&b.more[i], b, 1+i, p.more[i:i+1]); err != nil {
			return err
		}
	}
	for len(b.cells) < len(p.kept) {
		b.cells = append(b.cells, nil)
	}
	if err := checkMemory(3 * b.len * len(p.kept)); err != nil {
		return err
	}
	for i, c := range p.kept {
		var err error
		b.cells[i], err = c.cells(b.cells[i][:0], &b.arrow)
		if err != nil {
			return fmt.Errorf("column %q: %w", c.field.Name, err)
		}
	}
	return nil
}
