package stream

import (
	"fmt"
	"math"

	"github.com/matsketch/matsketch/internal/format/arrowipc"
	"github.com/matsketch/matsketch/internal/format/numeric"
	"github.com/matsketch/matsketch/internal/format/snapshot"
	"github.com/matsketch/matsketch/sketch"
)

// checkSnapshots returns an error unless s has a possible layout, and fits it.
func checkSnapshots(s sketch.Snapshots) error {
	if s.Layout == nil {
		return fmt.Errorf("%w: the snapshots have no layout", sketch.ErrUpdate)
	}
	var columns snapshot.Columns
	for _, v := range s.Layout.Variables {
		t, isComplex := numeric.Named(v.Type)
		if !t.Valid() || v.Columns != nil && len(v.Columns) != v.Width() {
			return fmt.Errorf("%w: the variable %q has the unknown type %q, or other columns than values", sketch.ErrUpdate, v.Name, v.Type)
		}
		floats := 1
		if isComplex {
			floats = 2
		}
		for _, size := range v.Shape {
			if size < 1 || size > math.MaxInt/floats {
				return fmt.Errorf("%w: the variable %q has the impossible shape %v", sketch.ErrUpdate, v.Name, v.Shape)
			}
			floats *= size
		}
		columns.Variables = append(columns.Variables, snapshot.Column{Name: v.Name, Size: floats})
	}
	for _, a := range s.Layout.Attributes {
		size := arrowipc.CellSize(a.Format)
		if size == 0 {
			return fmt.Errorf("%w: the attribute %q has the unknown format %q", sketch.ErrUpdate, a.Name, a.Format)
		}
		columns.Attributes = append(columns.Attributes, snapshot.Column{Name: a.Name, Size: size})
	}
	if err := columns.CheckLengths(s.Count, s.Values, s.Cells); err != nil {
		return fmt.Errorf("%w: %w", sketch.ErrWidth, err)
	}
	return nil
}
