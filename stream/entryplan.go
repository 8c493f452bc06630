package stream

import (
	"slices"

	naming "github.com/matsketch/matsketch/internal/format/table"
)

// triples returns the plan for a table whose names say that each record is an entry,
// an edge or a rating, or nil if the table is a dense one.
func (p *planner) triples() *plan {
	if p.earlier.data != nil || slices.ContainsFunc(p.all, func(c *column) bool { return c.numeric && c.vector }) {
		return nil
	}
	t, found := naming.FindTriple(names(p.all))
	if !found || t.Weak && t.Kind != naming.Entries {
		return nil
	}
	row, col := p.all[t.Row], p.all[t.Col]
	pair := quoted(names([]*column{row, col}))
	var value *column
	if t.Value >= 0 && p.all[t.Value].numeric {
		value = p.all[t.Value]
	}
	others := filter(without(p.left, []*column{row, col, value, p.find("eta"), p.find("nu")}), func(c *column) bool { return c.numeric && !c.label })
	areLetters := len(row.field.Name) == 1 // as in a table of the columns a to z
	if value == nil && len(others) == 1 && !areLetters && row.numeric == col.numeric {
		value, others = others[0], nil
	}
	isNamedValue := value != nil && len(value.field.Name) > 1
	switch {
	case value != nil && (len(others) == 0 || isNamedValue && t.Kind == naming.Entries && !t.Weak):
		if row.numeric && col.numeric {
			if t.Value < 0 || t.Weak || !isNamedValue {
				p.note("each record is read as an entry: row %q and column %q, counted from 0, hold %q; for a dense table, name its data with --columns",
					row.field.Name, col.field.Name, value.field.Name)
			}
			return p.entries(row, col, value)
		}
		p.fail("%w: %s name a place in a sparse matrix, but with text; number them from 0, or else the table is a dense one", ErrWhichColumn, pair)
	case areLetters:
	case isNamedValue:
		p.fail("%w: %s and %q name single entries, but %s hold numbers too; drop those, or else the table is a dense one",
			ErrWhichColumn, pair, value.field.Name, quoted(names(others)))
	case len(others) == 0:
		p.fail("%w: %s name a place in a sparse matrix, but no column holds its value; add one named value, or else the table is a dense one", ErrWhichColumn, pair)
	default:
		if t.Kind != naming.Edges { // a target is as often what a model is to predict
			row.label, col.label = true, true
		}
		p.note("%s could name a place in a sparse matrix, but no one column is its value, so each record is read as a dense snapshot", pair)
	}
	return nil
}

func (p *planner) entries(row, col, value *column) *plan {
	return &plan{
		form: entriesForm, triples: true, data: []*column{p.take(value.field.Name)},
		index: p.scalar(row.field.Name), offset: p.scalar(col.field.Name), eta: p.scalar("eta"), nu: p.scalar("nu"),
	}
}
