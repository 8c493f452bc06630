package codec

import (
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/internal/format/arrowipc"
	"github.com/matsketch/matsketch/internal/format/numeric"
	"github.com/matsketch/matsketch/internal/format/snapshot"
	"github.com/matsketch/matsketch/internal/linalg/simd"
	"github.com/matsketch/matsketch/internal/sys/parallel"
	"github.com/matsketch/matsketch/sketch"
)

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
	if err := c.checkLengths(s); err != nil {
		return fmt.Errorf("%w: %w", sketch.ErrWidth, err)
	}
	for i, f := range c.fields {
		if at, x := c.firstBad(f, numbersOf(s, i)); at >= 0 {
			at /= f.Parts()
			return &sketch.RecordError{Record: at / f.Width, Err: fmt.Errorf("%w: value %d of %q is %v", sketch.ErrNotFinite, at%f.Width, c.layout.Variables[i].Name, x)}
		}
	}
	return nil
}

// checkLengths returns an error unless the slices hold exactly s.Count snapshots.
func (c *snapshotChecker) checkLengths(s sketch.Snapshots) error {
	if s.Raw == nil {
		return c.columns.CheckLengths(s.Count, s.Values, s.Cells)
	}
	variables := len(c.fields)
	if len(s.Raw) != variables || s.Values != nil && len(s.Values) != variables || s.Nulls != nil && len(s.Nulls) != variables {
		return fmt.Errorf("one of Raw, Values and Nulls has other entries than the %d variables", variables)
	}
	for i, f := range c.fields {
		x, name := numbersOf(s, i), c.layout.Variables[i].Name
		n := x.count(f)
		if n/f.RowFloats() != s.Count || n%f.RowFloats() != 0 || len(x.raw)%f.Type.Size != 0 {
			return fmt.Errorf("%q has %d numbers, want %d snapshots of %d", name, n, s.Count, f.RowFloats())
		}
		if x.nulls != nil && (len(x.nulls) != n || f.Type.Class == numeric.Float) {
			return fmt.Errorf("the Nulls of %q are not one for each integer", name)
		}
	}
	return snapshot.Columns{Attributes: c.columns.Attributes}.CheckLengths(s.Count, nil, s.Cells)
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

// firstBad returns the index of the first number that cannot be taken, or −1, and the number.
func (c *snapshotChecker) firstBad(f *segment.Field, x numbers) (at int, value float64) {
	isFloat := f.Type.Class == numeric.Float
	switch {
	case !c.refuseNaN && (isFloat || x.raw != nil):
		return -1, 0
	case !isFloat && x.raw != nil:
		return slices.Index(x.nulls, true), math.NaN()
	}
	const (
		chunk = 1 << 16 // numbers in one task
		piece = 1 << 10 // of them are converted at a time, and stay in the cache for a second pass
	)
	at = -1
	var mutex sync.Mutex
	parallel.Ranges(x.count(f), chunk, func(from, to int) {
		scratch := make([]float64, piece)
		for ; from < to; from += piece {
			values := x.slice(f, from, min(to, from+piece)).doubles(f, scratch)
			if simd.Active.SumAbs(values) <= math.MaxFloat64 {
				continue
			}
			i := slices.IndexFunc(values, func(x float64) bool { return math.IsInf(x, 0) || c.refuseNaN && math.IsNaN(x) })
			mutex.Lock()
			if i >= 0 && (at < 0 || from+i < at) {
				at, value = from+i, values[i]
			}
			mutex.Unlock()
		}
	})
	return at, value
}
