package triples

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/matsketch/matsketch/internal/format/table"
)

// ErrColumns is wrapped by the error for a table whose names and places leave its columns in doubt.
var ErrColumns = errors.New("the columns must be two ids and a value")

// A Column is what the choice of columns knows of one, in any format.
type Column struct {
	Name    string
	Numeric bool
	Index   bool // it has no name, and numbers the records
	Padding bool // it is there only because of how the fields are delimited
}

// Roles returns the names of some columns, and which of them are labels.
func Roles(columns []Column) (names []string, labels []table.Label) {
	for _, c := range columns {
		names = append(names, c.Name)
	}
	labels = table.Labels(names)
	for j, c := range columns {
		if c.Index {
			labels[j] = table.Index
		} else if c.Name == "" {
			labels[j] = table.NoLabel
		}
	}
	return names, labels
}

// Choose returns the places of the two ids, and of the value unless edges have no weight.
// The caller's names count first, then the usual names, then places.
func (o Options) Choose(columns []Column) (at []int, err error) {
	names, labels := Roles(columns)
	if o.Columns != nil {
		return o.named(names)
	}
	var free []int
	for j, c := range columns {
		if !c.Padding {
			free = append(free, j)
		}
	}
	var value int
	if found, ok := table.FindTriple(names); ok {
		at, value = []int{found.Row, found.Col}, found.Value
	} else if at, value, err = o.placed(names, labels, free); err != nil {
		return nil, err
	}
	if value >= 0 {
		return append(at, value), nil
	}
	free = slices.DeleteFunc(free, func(j int) bool {
		return slices.Contains(at, j) || labels[j] != table.NoLabel || o.Edges && !columns[j].Numeric
	})
	switch {
	case o.Edges && len(free) > 1:
		return nil, fmt.Errorf("%w: either of %s and %s could be the weight", ErrColumns, title(columns, free[0]), title(columns, free[1]))
	case len(free) > 0:
		return append(at, free[0]), nil
	case o.Edges:
		return at, nil
	case len(columns) > 2:
		return nil, fmt.Errorf("%w: %.200q has no value beside its ids and labels", ErrColumns, names)
	}
	return nil, errors.New("a row id, a column id and a value make three columns, not 2")
}

func (o Options) named(names []string) (at []int, err error) {
	if len(o.Columns) != 3 && (len(o.Columns) != 2 || !o.Edges) {
		return nil, fmt.Errorf("two ids and a value make three columns, not %d", len(o.Columns))
	}
	for _, name := range o.Columns {
		j := slices.Index(names, name)
		if j < 0 {
			return nil, fmt.Errorf("there is no column %q, only %.200q", name, names)
		}
		at = append(at, j)
	}
	return at, nil
}

// placed finds the ids among columns whose names are not a known pair: they come first, after
// any index. It also returns the column that has the name of a value, or −1.
func (o Options) placed(names []string, labels []table.Label, free []int) (ids []int, value int, err error) {
	value = slices.IndexFunc(names, IsValueName)
	needed := 3
	if value >= 0 {
		free = slices.DeleteFunc(slices.Clone(free), func(j int) bool { return j == value })
	}
	if value >= 0 || o.Edges {
		needed = 2
	}
	// In "index,variable,value", as pandas melts a frame, nothing else could be the row id.
	ids = free
	if len(free) == 3 && value < 0 && labels[free[0]] == table.Index && labels[free[1]] == table.Index {
		return slices.Clone(free[:2]), free[2], nil // a stacked frame
	}
	for len(ids) > 0 && labels[ids[0]] == table.Index && (len(ids) > needed || o.Edges) {
		if !o.Edges && value > ids[1] && value < ids[2] && len(names[ids[0]]) > 0 {
			break // the value follows the two ids
		}
		ids = ids[1:]
	}
	if len(ids) > needed && strings.EqualFold(names[ids[0]], "id") && (value < 0 || value > ids[2]) {
		if value < 0 && !o.Edges {
			return nil, 0, fmt.Errorf("%w: %q could name the rows or only the records", ErrColumns, names[ids[0]])
		}
		ids = ids[1:]
	}
	switch {
	case len(ids) < 2 && o.Edges:
		return nil, 0, fmt.Errorf("an edge needs two columns for its nodes, not %d", len(ids))
	case len(ids) < 2:
		return nil, 0, fmt.Errorf("a row id, a column id and a value make three columns, not %d", len(names))
	case value >= 0 && value < ids[1] && len(ids) > 2:
		return nil, 0, fmt.Errorf("%w: %q stands where an id should", ErrColumns, names[value])
	case len(ids) > 2 && value > ids[2] && labels[ids[2]] != table.Time && labels[ids[0]] != table.ID:
		return nil, 0, fmt.Errorf("%w: more than two columns stand before %q", ErrColumns, names[value])
	}
	return slices.Clone(ids[:2]), value, nil
}

// IsValueName reports whether a name means a value whatever stands beside it. One letter does not.
func IsValueName(name string) bool {
	found, _ := table.FindTriple([]string{"row", "col", name})
	return found.Value >= 0 && len(name) > 1
}
