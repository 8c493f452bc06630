package codec

import (
	"fmt"
	"math"
	"slices"

	"github.com/matsketch/matsketch/codec/internal/lowrank"
	"github.com/matsketch/matsketch/internal/format/arrowipc"
	"github.com/matsketch/matsketch/internal/linalg/simd"
	"github.com/matsketch/matsketch/internal/sys/parallel"
	"github.com/matsketch/matsketch/sketch"
)

// largest is the greatest magnitude that is taken. Weighted norms of it stay finite.
const largest = 1e280

// A snapshotChecker looks at every value before any is staged.
type snapshotChecker struct {
	layout, known *sketch.Layout // the archive's, and the last that matched it
	fields        []*lowrank.Field
	refuseNaN     bool
}

func (c *snapshotChecker) check(s sketch.Snapshots) error {
	if s.Layout != nil && s.Layout != c.known {
		if err := c.compare(s.Layout); err != nil {
			return err
		}
		c.known = s.Layout
	}
	for i, a := range c.layout.Attributes {
		size := arrowipc.CellSize(a.Format)
		if len(s.Cells[i]) != s.Count || size > 0 && slices.ContainsFunc(s.Cells[i], func(cell []byte) bool { return cell != nil && len(cell) != size }) {
			panic("codec: the cells of an attribute do not fit its format")
		}
	}
	for i, f := range c.fields {
		if len(s.Values[i]) != s.Count*f.Width*f.Parts() {
			panic("codec: the values of a variable do not fit its shape")
		}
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
	const chunk = 1 << 16
	found := make([]int, (len(values)+chunk-1)/chunk)
	parallel.Ranges(len(values), chunk, func(from, to int) {
		if found[from/chunk] = -1; !(simd.Active.SumAbs(values[from:to]) <= largest) {
			found[from/chunk] = slices.IndexFunc(values[from:to], func(x float64) bool { return math.Abs(x) > largest || c.refuseNaN && math.IsNaN(x) })
		}
	})
	if i := slices.IndexFunc(found, func(at int) bool { return at >= 0 }); i >= 0 {
		return i*chunk + found[i]
	}
	return -1
}
