package ingest

import (
	"slices"
	"strconv"

	"github.com/matsketch/matsketch/internal/format/numeric"
	"github.com/matsketch/matsketch/sketch"
)

// maxParts is the most variables that an array is split into. A longer axis is one of space.
const maxParts = 4096

// A splitter makes a variable of each slice of an array along one axis.
type splitter struct {
	axis          int            // as it was given: time is 0, and the last is −1
	whole, layout *sketch.Layout // before and after
	values        []float64      // scratch, as are raw and nulls
	raw           []byte
	nulls         []bool
}

// splitLayout returns the layout of the slices. They are named by their index, or by their columns.
func splitLayout(whole *sketch.Layout, axis int) (*sketch.Layout, error) {
	if len(whole.Variables) != 1 {
		return nil, invalidf("only one array can be split, and the input has the variables %q", whole.Names()[:len(whole.Variables)])
	}
	v := whole.Variables[0]
	at := fromStart(axis, 1+len(v.Shape))
	switch {
	case at < 1 || at > len(v.Shape):
		return nil, invalidf("there is no axis %d to split: time is axis 0, and the snapshots have the shape %v", axis, v.Shape)
	case v.Shape[at-1] > maxParts:
		return nil, invalidf("axis %d has %d places, and at most %d can be split into variables", axis, v.Shape[at-1], maxParts)
	}
	layout := *whole
	layout.Variables, layout.SplitAxis = nil, at
	for i := range v.Shape[at-1] {
		part := sketch.Variable{Name: strconv.Itoa(i), Type: v.Type, Shape: slices.Delete(slices.Clone(v.Shape), at-1, at)}
		if v.Columns != nil {
			part.Name, part.Columns = v.Columns[i], v.Columns[i:i+1]
		}
		layout.Variables = append(layout.Variables, part)
	}
	if place := slices.Index(whole.Order, v.Name); place >= 0 && v.Columns == nil {
		layout.Order = slices.Concat(whole.Order[:place], layout.Names()[:len(layout.Variables)], whole.Order[place+1:])
	}
	return &layout, nil
}

// fromStart counts a negative axis from the end, as NumPy does.
func fromStart(axis, axes int) int {
	if axis < 0 {
		return axis + axes
	}
	return axis
}

// checkSameSplit refuses to resume the archive at a path with another axis than it was split along.
func checkSameSplit(path string, axis int, stored *sketch.Layout) error {
	switch {
	case axis == 0:
		return nil
	case stored.SplitAxis == 0:
		return invalidf("%s was made without splitting an axis; leave that out to resume", path)
	case fromStart(axis, 2+len(stored.Variables[0].Shape)) != stored.SplitAxis:
		return invalidf("%s was split along axis %d, not %d; leave the axis out to resume", path, stored.SplitAxis, axis)
	}
	return nil
}

// unsplitLayout returns a layout as its input had it, but for the name of a split variable.
func unsplitLayout(split sketch.Layout) *sketch.Layout {
	if split.SplitAxis == 0 {
		return &split
	}
	part := split.Variables[0]
	v := sketch.Variable{Type: part.Type, Shape: slices.Insert(slices.Clone(part.Shape), split.SplitAxis-1, len(split.Variables))}
	for _, part := range split.Variables {
		v.Columns = append(v.Columns, part.Columns...)
	}
	split.Variables, split.SplitAxis = []sketch.Variable{v}, 0
	return &split
}

// split returns the same snapshots as several variables. They are valid until the next call.
func (p *splitter) split(s sketch.Snapshots) (sketch.Snapshots, error) {
	if s.Layout != p.whole {
		layout, err := splitLayout(s.Layout, p.axis)
		if err != nil {
			return s, err
		}
		p.whole, p.layout = s.Layout, layout
	}
	v, parts := p.whole.Variables[0], len(p.layout.Variables)
	number, isComplex := numeric.Named(v.Type)
	run := sketch.Variable{Shape: v.Shape[p.layout.SplitAxis:]}.Width()
	if isComplex {
		run *= 2
	}
	s.Layout = p.layout
	s.Values = deinterleave(&p.values, s.Values[0], parts, run)
	if s.Raw != nil {
		s.Raw = deinterleave(&p.raw, s.Raw[0], parts, run*number.Size)
		s.Nulls = deinterleave(&p.nulls, s.Nulls[0], parts, run)
	}
	return s, nil
}

// deinterleave deals out x to some parts in turn, a run at a time. The parts of nil are nil.
// They share the memory of x if each is a single run, and otherwise that of *scratch.
func deinterleave[E any](scratch *[]E, x []E, parts, run int) [][]E {
	if x == nil {
		return make([][]E, parts)
	}
	size := len(x) / parts
	if size > run {
		*scratch = slices.Grow((*scratch)[:0], len(x))[:len(x)]
		for to := 0; to < size; to += run {
			for part := range parts {
				copy((*scratch)[part*size+to:][:run], x[to*parts+part*run:])
			}
		}
		x = *scratch
	}
	return slices.Collect(slices.Chunk(x, size))
}

// splitWeightShape drops the split axis from the shape of weights that are constant along it.
func splitWeightShape(shape []int, layout *sketch.Layout) []int {
	at := len(shape) - (len(layout.Variables[0].Shape) + 2 - layout.SplitAxis)
	if layout.SplitAxis == 0 || len(shape) <= len(layout.Variables[0].Shape) || shape[at] != 1 {
		return shape
	}
	return slices.Delete(slices.Clone(shape), at, at+1)
}
