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
	var values [][]float64
	if n := len(s.Layout.Variables); s.Raw != nil && len(s.Raw) != n || s.Nulls != nil && len(s.Nulls) != n || len(s.Values) > n {
		return fmt.Errorf("%w: the snapshots have other variables than the layout's %d", sketch.ErrWidth, n)
	}
	for i, v := range s.Layout.Variables {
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
		if raw, nulls := rawOf(s, i); raw != nil {
			count := len(raw) / t.Size / floats
			if count != s.Count || count*floats*t.Size != len(raw) || nulls != nil && len(nulls) != count*floats {
				return fmt.Errorf("%w: %q has %d bytes and %d nulls, want %d snapshots of %d numbers", sketch.ErrWidth, v.Name, len(raw), len(nulls), s.Count, floats)
			}
			continue
		}
		if i < len(s.Values) {
			values = append(values, s.Values[i])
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
	if err := columns.CheckLengths(s.Count, values, s.Cells); err != nil {
		return fmt.Errorf("%w: %w", sketch.ErrWidth, err)
	}
	return nil
}

// rawOf returns the entries of a variable in Raw and Nulls.
func rawOf(s sketch.Snapshots, variable int) (raw []byte, nulls []bool) {
	if s.Raw == nil || s.Raw[variable] == nil {
		return nil, nil
	}
	if s.Nulls != nil {
		nulls = s.Nulls[variable]
	}
	return s.Raw[variable], nulls
}
