package stream

import (
	"bytes"
	"testing"

	"github.com/matsketch/matsketch/sketch"
)

func TestSnapshotsThatDoNotFitAreNotWritten(t *testing.T) {
	layout := func(typeName string) *sketch.Layout {
		return &sketch.Layout{Variables: []sketch.Variable{{Name: "x", Type: typeName, Shape: []int{2}}}}
	}
	for name, s := range map[string]sketch.Snapshots{
		"short":         {Layout: layout("float64"), Count: 2, Values: [][]float64{{1, 2}}},
		"long":          {Layout: layout("float32"), Count: 1, Values: [][]float64{{1, 2, 3}}},
		"half a number": {Layout: layout("complex64"), Count: 1, Values: [][]float64{{1, 2}}},
		"unknown type":  {Layout: layout("real"), Count: 1, Values: [][]float64{{1, 2}}},
		"no layout":     {Count: 1, Values: [][]float64{{1, 2}}},
	} {
		var out bytes.Buffer
		w := NewSnapshotWriter(&out, false)
		if err := w.Append(s); err == nil || w.Close() != nil || out.Len() > 0 {
			t.Errorf("%s: got %v, and %d bytes", name, err, out.Len())
		}
	}
}
