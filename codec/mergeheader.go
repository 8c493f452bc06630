package codec

import (
	"fmt"
	"slices"

	"github.com/matsketch/matsketch/internal/format/snapshot"
	"github.com/matsketch/matsketch/sketch"
)

// mergedHeader returns all of the merged archive but its segments, if the archives fit together.
func mergedHeader(archives []*Archive, axis int) (*contents, error) {
	first := archives[0]
	for _, v := range first.layout.Variables {
		if axis > len(v.Shape) {
			return nil, fmt.Errorf("%w: %q has no axis %d, only 0 to %d", sketch.ErrOptions, v.Name, axis, len(v.Shape))
		}
	}
	c := &contents{layout: first.layout, options: first.options, notes: mergedNotes(archives, axis)}
	c.layout.Variables = slices.Clone(c.layout.Variables)
	for i, a := range archives[1:] {
		if difference := first.differenceFrom(a, axis); difference != "" {
			return nil, mismatchf("archives 1 and %d have %s", i+2, difference)
		}
		c.options = weakerOptions(c.options, a.options, &c.layout, &a.layout)
		if c.options.Validate() != nil || c.options.checkBounds(&c.layout) != nil {
			return nil, mismatchf("archive %d shares no kind of bound with those before it, so nothing could be promised; compress them with the same", i+2)
		}
		if axis > 0 {
			widen(&c.layout, &a.layout, axis-1)
		}
	}
	if err := c.joinWeights(archives, axis); err != nil {
		return nil, err
	}
	if _, err := fieldsOf(&c.layout, c.options); err != nil {
		return nil, mismatchf("%v", err)
	}
	return c, nil
}

// differenceFrom words what keeps another archive from being joined along an axis, or returns "".
func (a *Archive) differenceFrom(b *Archive, axis int) string {
	l, m := &a.layout, &b.layout
	sameAttribute := func(x, y sketch.Attribute) bool { return x.Name == y.Name && x.Format == y.Format }
	switch {
	case len(l.Variables) != len(m.Variables) || len(l.Variables) > 1 && !slices.Equal(l.Names(), m.Names()):
		return fmt.Sprintf("the columns %q and %q", l.Names(), m.Names())
	case !slices.EqualFunc(l.Attributes, m.Attributes, sameAttribute):
		return fmt.Sprintf("attributes of other names or types: %q and %q", l.Names()[len(l.Variables):], m.Names()[len(m.Variables):])
	case l.ByColumns != m.ByColumns || l.SplitAxis != m.SplitAxis:
		return "their snapshots or their variables along different axes"
	case (a.options.Weights == nil) != (b.options.Weights == nil):
		return "norms of different kinds: only one is weighted"
	case axis > 0 && a.rows() != b.rows():
		return fmt.Sprintf("%d and %d snapshots", a.rows(), b.rows())
	}
	for i, v := range l.Variables {
		w := m.Variables[i]
		shape := slices.Clone(w.Shape)
		if axis > 0 && len(shape) == len(v.Shape) {
			shape[axis-1] = v.Shape[axis-1]
		}
		switch {
		case v.Name != w.Name && !isUnnamed(v.Name) && !isUnnamed(w.Name):
			return fmt.Sprintf("the variables %q and %q", v.Name, w.Name)
		case v.Type != w.Type:
			return fmt.Sprintf("%q as %s and as %s", v.Name, v.Type, w.Type)
		case !slices.Equal(v.Shape, shape):
			return fmt.Sprintf("snapshots of %q of shapes %v and %v", v.Name, v.Shape, w.Shape)
		case axis == 0 && v.Columns != nil && w.Columns != nil && !slices.Equal(v.Columns, w.Columns):
			return "columns of other names, or in another order"
		case axis == 0 && !slices.Equal(a.fields[i].Weights, b.fields[i].Weights):
			return "different weights"
		}
	}
	return ""
}

// isUnnamed reports whether a variable's name is one that its input did not give.
func isUnnamed(name string) bool { return name == "row" || name == "col" }

// widen adds the variables of another layout to those of l, along an axis of their shapes.
// Columns keep their names if all have one of their own.
func widen(l, other *sketch.Layout, axis int) {
	for i := range l.Variables {
		v, w := &l.Variables[i], other.Variables[i]
		names, order := []string(nil), slices.Concat(l.Order, w.Columns)
		if v.Columns != nil && w.Columns != nil {
			names = concatenate([][]string{v.Columns, w.Columns}, int(product(v.Shape[:axis])))
		}
		if len(setOf(names)) < len(names) {
			names = nil
		}
		if v.Columns != nil && names == nil || l.Order == nil {
			l.Order = nil
		} else if names != nil {
			l.Order = order
		}
		v.Columns, v.Shape = names, slices.Clone(v.Shape)
		v.Shape[axis] += w.Shape[axis]
	}
}

// concatenate joins arrays in row-major order along an axis, before which each has so many indices.
func concatenate[T any](arrays [][]T, outer int) (all []T) {
	for i := range outer {
		for _, a := range arrays {
			inner := len(a) / outer
			all = append(all, a[i*inner:(i+1)*inner]...)
		}
	}
	return all
}

// joinWeights gives each cell the weight that it had, which its brick may need.
func (c *contents) joinWeights(archives []*Archive, axis int) error {
	o := &c.options
	if axis == 0 || o.Weights == nil {
		return nil
	}
	for i, v := range c.layout.Variables {
		var parts [][]float64
		for _, a := range archives {
			parts = append(parts, a.fields[i].Weights)
		}
		want := concatenate(parts, int(product(v.Shape[:axis-1])))
		got, _ := snapshot.Broadcast(o.Weights, o.WeightShape, v.Shape)
		switch {
		case slices.Equal(got, want) && (o.WeightShape != nil || len(o.Weights) == len(want)):
		case i == 0:
			o.Weights, o.WeightShape = want, slices.Clone(v.Shape)
		default:
			return mismatchf("no one array of weights would fit all the variables")
		}
	}
	return nil
}

// weakerOptions returns the promises that hold for two archives together, of matching layouts.
//
// Errors and norms add in quadrature, also within a row, so the looser tolerance holds.
// A part's range and its norm about its own mean are at most those of the whole.
func weakerOptions(a, b ArchiveOptions, layout, other *sketch.Layout) ArchiveOptions {
	o := a
	common := looserBounds(Bounds{a.Tol, a.Abs, a.Rel}, Bounds{b.Tol, b.Abs, b.Rel})
	o.Tol, o.Abs, o.Rel, o.ByName = common.Tol, common.Abs, common.Rel, nil
	anyTol := false
	for i, v := range layout.Variables {
		own := looserBounds(a.BoundsOf(v.Name), b.BoundsOf(other.Variables[i].Name))
		anyTol = anyTol || own.Tol > 0
		if own == common {
			continue
		}
		if o.ByName == nil {
			o.ByName = map[string]Bounds{}
		}
		o.ByName[v.Name] = own
	}
	o.Rank = looser(a.Rank, b.Rank)
	o.PerSnapshot = a.PerSnapshot && b.PerSnapshot && anyTol
	o.Center = a.Center && b.Center
	o.RefuseNaN = a.RefuseNaN && b.RefuseNaN
	o.NoFills = a.NoFills || b.NoFills
	o.Fills = nilIfEmpty(slices.DeleteFunc(slices.Clone(a.Fills), func(x float64) bool { return !slices.Contains(b.Fills, x) }))
	return o
}

func looserBounds(a, b Bounds) Bounds {
	return Bounds{looser(a.Tol, b.Tol), looser(a.Abs, b.Abs), looser(a.Rel, b.Rel)}
}

// looser returns the larger of two bounds, where zero is none.
func looser[T int | float64](a, b T) T {
	if a == 0 || b == 0 {
		return 0
	}
	return max(a, b)
}

// endings are those of a stream, from the best to the worst.
var endings = []string{"marker", "eof", "interrupted", "truncated", "error"}

// mergedNotes keeps the worst ending, and all that was skipped. No stream can be replayed into the result.
func mergedNotes(archives []*Archive, axis int) (all Notes) {
	first := 0
	for _, a := range archives {
		if slices.Index(endings, a.notes.End) > slices.Index(endings, all.End) {
			all.End = a.notes.End
		}
		all.SkippedRecords += a.notes.SkippedRecords
		for _, s := range a.notes.Skipped {
			s.First += int64(first)
			all.Skipped = append(all.Skipped, s)
		}
		if axis == 0 {
			first += a.rows()
		}
	}
	return all
}
