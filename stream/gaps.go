package stream

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/matsketch/matsketch/internal/format/arrowipc"
	"github.com/matsketch/matsketch/sketch"
)

// decodeWithGaps fills v for a column in which whole vectors are null. They become
// NaN, whatever lies under them, and are as long as the others, which must agree.
func (c *column) decodeWithGaps(v *vectors, a *arrowipc.Array, records int) error {
	var run vectors
	var values []float64
	width, parts := c.length(), partsOf(c.complex)
	fillTo := func(record int) {
		values = append(values, slices.Repeat([]float64{math.NaN()}, record*width*parts-len(values))...)
	}
	if err := checkGapMemory(records, width*parts); err != nil {
		return err
	}
	for from := 0; from < records; {
		to, err := a.FirstNull(from, records)
		if err != nil {
			return err
		}
		if to < 0 {
			to = records
		}
		if from < to {
			width, err = c.decodeRun(&run, a, from, to, width)
			if err != nil {
				return err
			}
			if err := checkGapMemory(records, width*parts); err != nil {
				return err
			}
			fillTo(from)
			values = append(values, run.values...)
		}
		from = to + 1
	}
	if width == 0 {
		return &sketch.RecordError{Err: fmt.Errorf("column %q holds a %w, and no vector beside it tells its length", c.field.Name, ErrNull)}
	}
	fillTo(records)
	*v = vectors{values: values, complex: c.complex, width: width}
	return nil
}

// decodeRun decodes records that are not null, and returns their width. It must be want, unless that is 0.
func (c *column) decodeRun(v *vectors, a *arrowipc.Array, from, to, want int) (int, error) {
	err := c.decodeRecords(v, a, from, to)
	if bad, ok := errors.AsType[*sketch.RecordError](err); ok {
		bad.Record += from
	}
	if err != nil {
		return 0, err
	}
	if want == 0 {
		want = max(1, v.length(0))
	}
	for r := range to - from {
		if v.length(r) != want {
			return 0, &sketch.RecordError{Record: from + r, Err: fmt.Errorf("%w: column %q has %d values, want %d", sketch.ErrWidth, c.field.Name, v.length(r), want)}
		}
	}
	return want, nil
}

// checkGapMemory is checkMemory for a product that may overflow.
func checkGapMemory(records, width int) error {
	const beyondAnyMemory = 1 << 56
	return checkMemory(int(min(float64(records)*float64(width), beyondAnyMemory)))
}
