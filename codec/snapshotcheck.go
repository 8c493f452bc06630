package codec

import (
	"fmt"
	"math"
	"slices"

	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/internal/format/arrowipc"
	"github.com/matsketch/matsketch/internal/format/snapshot"
	"github.com/matsketch/matsketch/internal/linalg/simd"
	"github.com/matsketch/matsketch/internal/sys/parallel"
	"github.com/matsketch/matsketch/sketch"
)

// maxMagnitude is the greatest magnitude that is taken. Weighted norms of it stay finite.
const maxMagnitude = 1e280

// A snapshotChecker looks at every value before any is staged.
type snapshotChecker struct {
	layout, known *sketch.Layout // the archive's, and the last that matched it
	fields        []*segment.Field
	columns       snapshot.Columns
	refuseNaN     bool
}

func newSnapshotChecker(layout *sketch.Layout, fields []*segment.Field, refuseNaN bool) snapshotChecker {
	c := snapshotChecker{layout: layout, fields: fields, refuseNaN: refuseNaN}
	for i, v := range layout.Variables {
		c.columns.Variables = append(c.columns.Variables, snapshot.Column{Name: v.Name, Size: fields[i].RowFloats()})
	}
	for _, a := range layout.Attributes {
		c.columns.Attributes = append(c.columns.Attributes, snapshot.Column{Name: a.Name, Size: arrowipc.CellSize(a.Format)})
	}
	return c
}

func (c *snapshotChecker) check(s sketch.Snapshots) error {
	if s.Layout != nil && s.Layout != c.known {
		if err := c.compare(s.Layout); err != nil {
			return err
		}
		c.known = s.Layout
	}
	if err := c.columns.CheckLengths(s.Count, s.Values, s.Cells); err != nil {
		return fmt.Errorf("%w: %w", sketch.ErrWidth, err)
	}
	for i, f := range c.fields {
		if at := c.firstBad(s.Values[i]); at >= 0 {
			x, cause := s.Values[i][at], sketch.ErrNotFinite
			if math.Abs(x) <= math.MaxFloat64 {
				cause = sketch.ErrOverflow
			}
			at /= f.Parts()
			return &sketch.RecordError{Record: at / f.Width, Err: fmt.Errorf("%w: value %d of %q is %v", cause, at%f.Width, c.layout.Variables[i].Name, x)}
		}
	}
	return nil
}

// compare names how another layout differs in what the archive relies on.
func (c *snapshotChecker) compare(other *sketch.Layout) error {
	mine := c.layout
	sameAttribute := func(a, b sketch.Attribute) bool { return a.Name == b.Name && a.Format == b.Format }
	if len(mine.Variables) != len(other.Variables) || mine.ByColumns != other.ByColumns || !slices.EqualFunc(mine.Attributes, other.Attributes, sameAttribute) {
		return fmt.Errorf("%w: it has other columns than the archive began with", sketch.ErrUpdate)
	}
	for i, v := range other.Variables {
		switch want := mine.Variables[i]; {
		case v.Width() != want.Width():
			return &sketch.RecordError{Err: fmt.Errorf("%w: %d values, want %d", sketch.ErrWidth, v.Width(), want.Width())}
		case v.Type != want.Type || len(mine.Variables) > 1 && v.Name != want.Name:
			return fmt.Errorf("%w: it has %q of %s, where the archive has %q of %s", sketch.ErrUpdate, v.Name, v.Type, want.Name, want.Type)
		}
	}
	return nil
}

// firstBad returns the index of the first value that cannot be taken, or −1.
func (c *snapshotChecker) firstBad(values []float64) int {
	const chunk = 1 << 16 // values in one task, which stay in the cache for a second pass
	found := make([]int, (len(values)+chunk-1)/chunk)
	parallel.Ranges(len(values), chunk, func(from, to int) {
		found[from/chunk] = -1
		if !(simd.Active.SumAbs(values[from:to]) <= maxMagnitude) {
			found[from/chunk] = slices.IndexFunc(values[from:to], func(x float64) bool { return math.Abs(x) > maxMagnitude || c.refuseNaN && math.IsNaN(x) })
		}
	})
	if i := slices.IndexFunc(found, func(at int) bool { return at >= 0 }); i >= 0 {
		return i*chunk + found[i]
	}
	return -1
}
