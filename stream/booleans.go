package stream

import (
	"slices"

	"github.com/matsketch/matsketch/internal/format/arrowipc"
	"github.com/matsketch/matsketch/internal/format/numeric"
	roles "github.com/matsketch/matsketch/internal/format/table"
)

// withoutFlags returns a schema in which booleans count as numbers only where they are the
// data: where they are chosen, name an update, or have no other numbers beside them. Beside
// measurements they are flags or masks, which a sketch leaves out and an archive keeps.
func withoutFlags(schema *arrowipc.Schema, o Options) *arrowipc.Schema {
	if !slices.ContainsFunc(schema.Fields, isBoolean) {
		return schema
	}
	var columns []*column
	for at, field := range schema.Fields {
		columns = append(columns, newColumn(at, field))
	}
	all := names(columns)
	labels, isIndex := roles.Labels(all), pandasIndex(schema)
	var hasNumbers, hasVectors bool
	for at, c := range columns {
		if c.numeric && !isBoolean(c.field) && labels[at] == roles.NoLabel && !isIndex(c) {
			hasNumbers = true
			hasVectors = hasVectors || c.vector
		}
	}
	isEntries := slices.Contains(all, "i") && slices.Contains(all, "j")

	result := *schema
	result.Fields = slices.Clone(schema.Fields)
	for at, c := range columns {
		isData := !hasNumbers || isEntries && all[at] == "value"
		if c.vector {
			isData = !hasVectors || o.Snapshots || slices.Contains([]string{"row", "col", "u", "v"}, all[at])
		}
		if isBoolean(c.field) && !isData && !slices.Contains(o.Columns, all[at]) {
			flag := *c.field
			flag.Layout = arrowipc.Other
			result.Fields[at] = &flag
		}
	}
	return &result
}

// isBoolean reports whether a column holds booleans, or lists of them.
func isBoolean(f *arrowipc.Field) bool {
	for f.Layout == arrowipc.List || f.Layout == arrowipc.FixedList {
		f = f.Children[0]
	}
	return f.Type.Class == numeric.Bool
}
