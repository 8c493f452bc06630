package text

import (
	"bytes"
	"slices"
)

// A reordering joins tables that follow one another in a text by their columns' names.
type reordering struct {
	names  []string // of the first table, or nil if a record could be taken for them
	from   []int    // the field that holds each column, or nil while that is its own
	fields [][]byte
}

func newReordering(header [][]byte) (o reordering) {
	if slices.ContainsFunc(header, func(name []byte) bool { return !IsMissing(name) && !isNumber(name) }) {
		for _, name := range header {
			o.names = append(o.names, string(name))
		}
	}
	return o
}

// takeHeader reports whether some fields are the names in any order, which then holds.
func (o *reordering) takeHeader(fields [][]byte) bool {
	if len(fields) != len(o.names) || len(fields) == 0 || !slices.Contains(o.names, string(fields[0])) {
		return false
	}
	places := map[string][]int{}
	for j, field := range fields {
		places[string(field)] = append(places[string(field)], j)
	}
	var from []int
	for _, name := range o.names {
		if len(places[name]) == 0 {
			return false
		}
		from = append(from, places[name][0])
		places[name] = places[name][1:]
	}
	o.from = from
	if slices.IsSorted(from) {
		o.from = nil
	}
	return true
}

// apply puts a record's fields in the order of the first table.
func (o *reordering) apply(fields [][]byte) {
	if len(fields) == len(o.from) {
		o.fields = append(o.fields[:0], fields...)
		for j, from := range o.from {
			fields[j] = o.fields[from]
		}
	}
}

// reorderSample prepares for later headers, and puts the sample's rows in the first one's order.
func (t *Table) reorderSample(names [][]byte, data []row) {
	if t.vectors != nil {
		return
	}
	t.order = newReordering(names)
	for _, r := range data {
		t.order.takeHeader(r.fields)
		t.order.apply(r.fields)
	}
	t.order.from = nil
}

// repeatsHeading reports whether a line is one of those above the data, or the header in
// another order. Only a line as long as one of them is split to find out.
func (t *Table) repeatsHeading(line []byte) bool {
	if !slices.ContainsFunc(t.heading, func(h []byte) bool { return len(h) == len(line) }) {
		return false
	}
	if slices.ContainsFunc(t.heading, func(h []byte) bool { return bytes.Equal(h, line) }) {
		t.order.from = nil
		return true
	}
	return t.order.takeHeader(t.splitter.Split(line))
}
