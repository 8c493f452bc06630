package stream

import (
	"slices"

	"github.com/matsketch/matsketch/internal/format/arrowipc"
	"github.com/matsketch/matsketch/internal/format/numeric"
)

// markFlags lets booleans count as numbers only where they are the data: where they are
// chosen, name an update, or have no other numbers beside them. Beside measurements
// they are flags or masks, which a sketch leaves out and an archive keeps.
func markFlags(columns []*column, o Options) {
	booleans := filter(columns, (*column).isBoolean)
	if len(booleans) == 0 {
		return
	}
	measured := filter(columns, func(c *column) bool { return c.numeric && !c.isBoolean() && !c.label && !c.frameIndex })
	hasVectors := slices.ContainsFunc(measured, func(c *column) bool { return c.vector })
	all := names(columns)
	isEntries := slices.Contains(all, "i") && slices.Contains(all, "j")
	for _, c := range booleans {
		name := c.field.Name
		isData := len(measured) == 0 || isEntries && name == "value"
		if c.vector {
			isData = !hasVectors || o.Snapshots || slices.Contains([]string{"row", "col", "u", "v"}, name)
		}
		c.numeric = isData || slices.Contains(o.Columns, name)
	}
}

// isBoolean reports whether a column holds booleans, or lists of them.
func (c *column) isBoolean() bool {
	leaf := c.field
	for leaf.Layout == arrowipc.List || leaf.Layout == arrowipc.FixedList {
		leaf = leaf.Children[0]
	}
	return leaf.Type.Class == numeric.Bool
}
