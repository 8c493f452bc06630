package codec

import (
	"bytes"
	"errors"
	"math"
	"reflect"
	"testing"

	"github.com/matsketch/matsketch/reconstruct"
	"github.com/matsketch/matsketch/sketch"
)

func TestARefusedAppendLosesNothing(t *testing.T) {
	layout := &sketch.Layout{
		Variables:  []sketch.Variable{{Name: "x", Type: "float64", Shape: []int{4}}},
		Attributes: []sketch.Attribute{{Name: "step", Format: "s"}},
	}
	o := ArchiveOptions{Tol: 1e-3, Center: true, RefuseNaN: true, Weights: []float64{1, 2, 3, 4}}
	w := must(NewArchiveWriter(layout, o))
	defer w.Close()
	values, cells := [][]float64{{1, 2, 3, 4}}, [][][]byte{{{1, 0}}}
	var before, after bytes.Buffer
	must(w.Checkpoint(&before, must(Notes{End: "eof"}, w.Append(sketch.Snapshots{Count: 1, Values: values, Cells: cells}))))
	for name, c := range map[string]struct {
		count  int
		values [][]float64
		cells  [][][]byte
		want   error
	}{
		"short":          {1, [][]float64{{1, 2, 3}}, cells, sketch.ErrWidth},
		"long":           {1, [][]float64{{1, 2, 3, 4, 5}}, cells, sketch.ErrWidth},
		"no variable":    {1, nil, cells, sketch.ErrWidth},
		"two variables":  {1, [][]float64{values[0], values[0]}, cells, sketch.ErrWidth},
		"no attribute":   {1, values, nil, sketch.ErrWidth},
		"no cell":        {1, values, [][][]byte{{}}, sketch.ErrWidth},
		"wide cell":      {1, values, [][][]byte{{{1, 0, 0, 0}}}, sketch.ErrWidth},
		"negative count": {-1, values, cells, sketch.ErrWidth},
		"NaN":            {1, [][]float64{{1, 2, 3, math.NaN()}}, cells, sketch.ErrNotFinite},
		"infinite":       {1, [][]float64{{1, 2, 3, math.Inf(-1)}}, cells, sketch.ErrNotFinite},
	} {
		if err := w.Append(sketch.Snapshots{Count: c.count, Values: c.values, Cells: c.cells}); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v", name, err)
		}
	}
	must(w.Finish(&after, Notes{End: "eof"}))
	if !bytes.Equal(before.Bytes(), after.Bytes()) {
		t.Error("the refused snapshots changed the archive")
	}
	a := must(open(after.Bytes()))
	if h := a.Header(); !reflect.DeepEqual(h.Options, o) || !reflect.DeepEqual(&h.Layout, layout) || h.Notes.End != "eof" {
		t.Errorf("the header came back as %+v", h)
	}
	for _, variable := range []int{-1, 1} {
		if _, err := Modes[float64](t.Context(), a, variable, reconstruct.Options{}); !errors.Is(err, reconstruct.ErrOptions) {
			t.Errorf("Modes of variable %d: got %v", variable, err)
		}
	}
	if _, err := NewArchiveWriter(nil, o); err == nil {
		t.Error("a nil layout passes")
	}
}
