package files

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
	"github.com/matsketch/matsketch/codec"
	"github.com/matsketch/matsketch/sketch"
)

// A part is what --rows, --select and --columns choose of an archive.
type part struct {
	names     []string // of the columns; nil for all
	variables []int    // as the archive numbers them, in the order of the output
	// axes are time, and then those of the variables. If their shapes differ, it has
	// only those that are cut.
	axes []index
	// splitAxis, if not 0, is where the variables are stacked, as split has chosen them.
	splitAxis int
	split     index
}

// parseRows reads A:B, where either may be left out or count from the end.
func parseRows(text string, rows int) (from, to int, err error) {
	first, last, ok := strings.Cut(text, ":")
	ends := [2]int{0, rows}
	for i, text := range []string{first, last} {
		if n, err := strconv.Atoi(text); err == nil && n < 0 {
			ends[i] = rows + n
		} else if err == nil {
			ends[i] = n
		} else if text != "" {
			ok = false
		}
	}
	if !ok || ends[0] < 0 || ends[0] >= ends[1] || ends[1] > rows {
		err = cli.Usagef("--rows %s is not a range A:B within its %s", text, cli.Counted(rows, "snapshot"))
	}
	return ends[0], ends[1], err
}

// choosePart applies a selection to some rows of the named columns.
func choosePart(layout *sketch.Layout, names []string, from, to int, selection string) (*part, error) {
	p := &part{names: names}
	for i, v := range layout.Variables {
		if names == nil || slices.Contains(names, v.Name) {
			p.variables = append(p.variables, i)
		}
	}
	var err error
	switch {
	case len(p.variables) == 0:
		p.axes, err = parseIndices(selection, []int{to - from})
	case layout.SplitAxis > 0 && names == nil && stacks(layout):
		err = p.cutStack(layout, to-from, selection)
	default:
		err = p.cutEach(layout, to-from, selection)
	}
	if err != nil {
		return nil, cli.Usagef("--select %s: %v", selection, err)
	}
	p.axes[0].Start += from
	p.axes[0].Stop += from
	return p, nil
}

// stacks reports whether the variables can be the slices of one array.
func stacks(layout *sketch.Layout) bool {
	first := layout.Variables[0]
	differs := func(v sketch.Variable) bool { return v.Type != first.Type || !slices.Equal(v.Shape, first.Shape) }
	return layout.SplitAxis <= 1+len(first.Shape) && !slices.ContainsFunc(layout.Variables, differs)
}

// cutStack indexes the array that the variables were split from.
func (p *part) cutStack(layout *sketch.Layout, rows int, selection string) error {
	shape := append([]int{rows}, layout.Variables[0].Shape...)
	indices, err := parseIndices(selection, slices.Insert(shape, layout.SplitAxis, len(layout.Variables)))
	if err != nil {
		return err
	}
	p.splitAxis, p.split = layout.SplitAxis, indices[layout.SplitAxis]
	p.axes = slices.Delete(indices, p.splitAxis, p.splitAxis+1)
	p.variables, p.names = nil, layout.Names()[len(layout.Variables):]
	for k := range p.split.Len() {
		variable := p.split.Start + k*p.split.Step
		p.variables = append(p.variables, variable)
		p.names = append(p.names, layout.Variables[variable].Name)
	}
	return nil
}

// cutEach indexes every variable, which must come to the same for all.
func (p *part) cutEach(layout *sketch.Layout, rows int, selection string) error {
	for k, variable := range p.variables {
		v := layout.Variables[variable]
		indices, err := parseIndices(selection, append([]int{rows}, v.Shape...))
		if err != nil {
			return err
		}
		for last := len(v.Shape); len(p.variables) > 1 && last > 0 && indices[last] == wholeAxis(v.Shape[last-1]); last-- {
			indices = indices[:last]
		}
		if k > 0 && !slices.Equal(indices, p.axes) {
			return fmt.Errorf("%q and %q differ in shape; choose one with --columns", layout.Variables[p.variables[0]].Name, v.Name)
		}
		p.axes = indices
	}
	return nil
}

// slices returns the axes as the archive takes them.
func (p *part) slices() (all []codec.Slice) {
	for _, i := range p.axes {
		all = append(all, i.Slice)
	}
	return all
}

// arrayIndices returns those of the part as one array.
func (p *part) arrayIndices() []index {
	if p.splitAxis == 0 {
		return p.axes
	}
	return slices.Insert(slices.Clone(p.axes), p.splitAxis, p.split)
}
