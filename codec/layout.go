package codec

import (
	"errors"
	"fmt"

	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/internal/format/arrowipc"
	"github.com/matsketch/matsketch/internal/format/numeric"
	"github.com/matsketch/matsketch/sketch"
)

// maxWidth keeps the bytes of a block of snapshots within an int.
const maxWidth = 1 << 40

// fieldsOf checks a layout, and describes its variables to their codec.
func fieldsOf(layout *sketch.Layout, weights []float64) (fields []*segment.Field, err error) {
	if layout == nil {
		return nil, errors.New("there is no layout")
	}
	for _, v := range layout.Variables {
		f := &segment.Field{Width: 1, Weights: weights}
		for _, size := range v.Shape {
			if size < 1 || size > maxWidth/f.Width {
				return nil, fmt.Errorf("the variable %q has the impossible shape %v", v.Name, v.Shape)
			}
			f.Width *= size
			if size > 1 && f.Width > size {
				f.Line = size
			}
		}
		f.Type, f.Complex = numeric.Named(v.Type)
		if !f.Type.Valid() || v.Columns != nil && len(v.Columns) != f.Width {
			return nil, fmt.Errorf("the variable %q has the unknown type %q, or other columns than values", v.Name, v.Type)
		}
		if weights != nil && len(weights) != f.Width {
			return nil, fmt.Errorf("there are %d weights, but a snapshot of %q has %d values", len(weights), v.Name, f.Width)
		}
		fields = append(fields, f)
	}
	for _, a := range layout.Attributes {
		if arrowipc.CellSize(a.Format) == 0 {
			return nil, fmt.Errorf("the attribute %q has the unknown format %q", a.Name, a.Format)
		}
	}
	if fields == nil {
		return nil, errors.New("the layout has no variable")
	}
	return fields, nil
}
