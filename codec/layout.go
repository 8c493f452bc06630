package codec

import (
	"errors"
	"fmt"

	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/internal/format/arrowipc"
	"github.com/matsketch/matsketch/internal/format/numeric"
	"github.com/matsketch/matsketch/internal/format/snapshot"
	"github.com/matsketch/matsketch/sketch"
)

// maxWidth keeps the bytes of a block of snapshots within an int.
const maxWidth = 1 << 40

// fieldsOf checks a layout, and describes its variables to their encoders.
func fieldsOf(layout *sketch.Layout, o ArchiveOptions) (fields []*segment.Field, err error) {
	if layout == nil {
		return nil, errors.New("there is no layout")
	}
	weightCount := 0.0
	for _, v := range layout.Variables {
		width := 1
		for _, size := range v.Shape {
			if size < 1 || size > maxWidth/width {
				return nil, fmt.Errorf("the variable %q has the impossible shape %v", v.Name, v.Shape)
			}
			width *= size
		}
		t, isComplex := numeric.Named(v.Type)
		if !t.Valid() || v.Columns != nil && len(v.Columns) != width {
			return nil, fmt.Errorf("the variable %q has the unknown type %q, or other columns than values", v.Name, v.Type)
		}
		weights := o.Weights
		if weights != nil && len(weights) != width {
			weightCount += float64(width)
			if weights, err = o.broadcastWeights(v, weightCount); err != nil {
				return nil, err
			}
		}
		fields = append(fields, segment.NewField(v.Shape, t, isComplex, weights))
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

// broadcastWeights stretches the weights over a variable. total counts all that are stretched so far.
func (o ArchiveOptions) broadcastWeights(v sketch.Variable, total float64) ([]float64, error) {
	if o.WeightShape == nil {
		return nil, fmt.Errorf("there are %d weights, but a snapshot of %q has %d values", len(o.Weights), v.Name, v.Width())
	}
	if err := afford(8*total, "a weight for each value"); err != nil {
		return nil, err
	}
	weights, ok := snapshot.Broadcast(o.Weights, o.WeightShape, v.Shape)
	if !ok {
		return nil, fmt.Errorf("weights of shape %v do not broadcast to %v, the shape of %q", o.WeightShape, v.Shape, v.Name)
	}
	return weights, nil
}
