package stream

import (
	"slices"
	"strings"
	"sync"

	"github.com/matsketch/matsketch/internal/format/arrowipc"
	naming "github.com/matsketch/matsketch/internal/format/table"
)

// unnamedIndex stands for the name of the column in which pandas and R label the rows of a text.
const unnamedIndex = "the unnamed first column"

// Roles tell what became of the columns of a table.
type Roles struct {
	// Columns names those that make a snapshot, and Order all of them, as the first table has
	// them. Both are nil unless that table names each number of a snapshot.
	Columns, Order []string
	// Labels name their records, as an index, an id, a step or a time does. A sketch
	// leaves them out. Snapshots keep them exactly, and any other single value too.
	Labels []string
	// LeftOut are the rest.
	LeftOut []string
}

// Roles returns those of all tables so far. Labels and LeftOut are never nil. Any
// goroutine may call it.
func (r *Reader) Roles() Roles {
	l := &r.roles
	l.mutex.Lock()
	defer l.mutex.Unlock()
	return Roles{Columns: l.Columns, Order: l.Order, Labels: append([]string{}, l.Labels...), LeftOut: append([]string{}, l.LeftOut...)}
}

// A roleLog lists each name once, under the first role that it had.
type roleLog struct {
	Roles
	mutex  sync.Mutex
	listed map[string]bool
}

// setData records the columns that later tables are joined to, unless only their places name them.
func (l *roleLog) setData(e precedent) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if !arePlaces(e.data) {
		l.Columns, l.Order = e.data, e.order
	}
}

func (l *roleLog) add(labels, leftOut []string) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if l.listed == nil {
		l.listed = map[string]bool{}
	}
	appendNew := func(list, names []string) []string {
		for _, name := range names {
			if !l.listed[name] {
				l.listed[name] = true
				list = append(list, name)
			}
		}
		return list
	}
	l.Labels = appendNew(l.Labels, labels)
	l.LeftOut = appendNew(l.LeftOut, leftOut)
}

// noteRoles records what a plan makes of the columns that are not data, and warns
// of those that are lost.
func (r *Reader) noteRoles(p *planner, result *plan) {
	labels := slices.DeleteFunc(slices.Clone(result.kept), func(c *column) bool { return c.at < 0 })
	var leftOut, lost []*column
	for _, c := range without(p.all, result.columns()) {
		if c.label && !r.options.Snapshots {
			labels = append(labels, c)
		} else {
			leftOut = append(leftOut, c)
		}
		isIndex := c.frameIndex || c.label && isIndexName(c.field.Name)
		if !isIndex {
			lost = append(lost, c)
		}
	}
	r.roles.add(names(labels), names(leftOut))
	if r.options.Columns == nil && len(lost) > 0 {
		r.warn("columns left out: %s", quoted(names(lost)))
	}
	for _, note := range p.notes {
		r.warn("%s", note)
	}
}

func isUnnamed(name string) bool {
	return name == unnamedIndex || strings.HasPrefix(name, "the unnamed column ")
}

// isIndexName reports whether a column only numbers the rows, so that nothing is lost with it.
func isIndexName(name string) bool { return isUnnamed(name) || naming.LabelOf(name) == naming.Index }

// markLabels finds the columns that are labels by their name or their type.
func markLabels(columns []*column, schema *arrowipc.Schema) {
	frameIndex := schema.FrameIndex()
	header := names(columns)
	for j, name := range header {
		if isUnnamed(name) {
			header[j] = "index"
		}
	}
	for j, label := range naming.Labels(header) {
		c := columns[j]
		name := c.field.Name
		c.frameIndex = strings.HasPrefix(name, "__index_level_") || slices.Contains(frameIndex, name)
		isInstant := c.field.TypeName == "timestamp" || c.field.TypeName == "date" || c.field.TypeName == "time"
		c.label = c.frameIndex || isInstant || label != naming.NoLabel && !c.vector && !c.complex
	}
}

// plainData returns the single numbers that are the data of a table without vectors.
func (p *planner) plainData() []*column {
	numbers := filter(p.left, func(c *column) bool { return c.numeric })
	data := filter(numbers, func(c *column) bool { return !c.label })
	switch {
	case len(data) == len(numbers):
	case len(data) == 0:
		p.note("only %s hold numbers, so they are read as data, though they are named as labels", quoted(names(numbers)))
		return numbers
	case p.earlier.width == len(numbers):
		p.note("the data takes in %s, since the snapshots before have %d values; choose otherwise with --columns", quoted(names(without(numbers, data))), len(numbers))
		return numbers
	}
	for _, c := range data {
		if naming.MayBeLabel(c.field.Name) {
			p.note("column %q is read as data; if it is the time, name the others with --columns", c.field.Name)
		}
	}
	return data
}

func filter[E any](all []E, keep func(E) bool) []E {
	return slices.DeleteFunc(slices.Clone(all), func(e E) bool { return !keep(e) })
}

func without(columns, others []*column) []*column {
	isOther := make(map[*column]bool, len(others))
	for _, c := range others {
		isOther[c] = true
	}
	return filter(columns, func(c *column) bool { return !isOther[c] })
}
