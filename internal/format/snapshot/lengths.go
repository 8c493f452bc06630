// Package snapshot checks that the slices of a batch of snapshots fit their layout,
// for the writers of archives and of Arrow.
package snapshot

import "fmt"

// A Column is a variable or an attribute.
type Column struct {
	Name string
	// Size is the float64 in one snapshot of a variable, which is positive. For an
	// attribute it is the bytes of a cell, or −1 if that varies.
	Size int
}

// Columns are those of a layout.
type Columns struct{ Variables, Attributes []Column }

// CheckLengths returns an error unless values and cells hold exactly count snapshots.
func (c Columns) CheckLengths(count int, values [][]float64, cells [][][]byte) error {
	if len(values) != len(c.Variables) || len(cells) != len(c.Attributes) {
		return fmt.Errorf("%d variables and %d attributes, want %d and %d", len(values), len(cells), len(c.Variables), len(c.Attributes))
	}
	if count < 0 {
		return fmt.Errorf("a count of %d snapshots", count)
	}
	for i, v := range c.Variables {
		// Dividing, unlike count·Size, cannot overflow.
		if n := len(values[i]); n/v.Size != count || n%v.Size != 0 {
			return fmt.Errorf("%q has %d numbers, want %d snapshots of %d", v.Name, n, count, v.Size)
		}
	}
	for i, a := range c.Attributes {
		if len(cells[i]) != count {
			return fmt.Errorf("%q has %d cells, want %d", a.Name, len(cells[i]), count)
		}
		for row, cell := range cells[i] {
			if a.Size > 0 && cell != nil && len(cell) != a.Size {
				return fmt.Errorf("cell %d of %q has %d bytes, want %d", row, a.Name, len(cell), a.Size)
			}
		}
	}
	return nil
}
