package ingest

import (
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/matsketch/matsketch/sketch"
)

func TestSplit(t *testing.T) {
	whole := &sketch.Layout{Variables: []sketch.Variable{{Name: "x", Type: "int8", Shape: []int{2, 3}}}, Order: []string{"time", "x", "step"}}
	raw := []byte{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11}
	for _, c := range []struct {
		axis, count int
		want        string
	}{
		{1, 1, "[[0 1 2] [3 4 5]] [time 0 1 step]"},
		{1, 2, "[[0 1 2 6 7 8] [3 4 5 9 10 11]] [time 0 1 step]"},
		{-1, 2, "[[0 3 6 9] [1 4 7 10] [2 5 8 11]] [time 0 1 2 step]"},
	} {
		p := splitter{axis: c.axis}
		s, err := p.split(sketch.Snapshots{Layout: whole, Count: c.count, Values: [][]float64{nil}, Raw: [][]byte{raw[:6*c.count]}, Nulls: [][]bool{nil}})
		if got := fmt.Sprint(s.Raw, s.Layout.Order); err != nil || got != c.want {
			t.Errorf("axis %d: got %s and %v, want %s", c.axis, got, err, c.want)
		}
		if shape := unsplitLayout(*s.Layout).Variables[0].Shape; !slices.Equal(shape, []int{2, 3}) {
			t.Errorf("axis %d: the slices make the shape %v", c.axis, shape)
		}
	}
	for _, axis := range []int{3, -3, -4} {
		if _, err := splitLayout(whole, axis); !errors.Is(err, sketch.ErrOptions) {
			t.Errorf("axis %d: %v", axis, err)
		}
	}
}

func TestSplitKeepsComplexValuesWhole(t *testing.T) {
	whole := &sketch.Layout{Variables: []sketch.Variable{{Type: "complex128", Shape: []int{2}}}}
	p := splitter{axis: 1}
	s, err := p.split(sketch.Snapshots{Layout: whole, Count: 2, Values: [][]float64{{1, -1, 2, -2, 3, -3, 4, -4}}})
	if got := fmt.Sprint(s.Values); err != nil || got != "[[1 -1 3 -3] [2 -2 4 -4]]" {
		t.Error(got, err)
	}
}

func TestWeightsLoseTheSplitAxis(t *testing.T) {
	layout := &sketch.Layout{SplitAxis: 3, Variables: []sketch.Variable{{Shape: []int{4, 5}}}}
	for _, c := range [][2][]int{{{4, 5, 1}, {4, 5}}, {{4, 1}, {4, 1}}, {{4, 5, 2}, {4, 5, 2}}, {nil, nil}} {
		if got := splitWeightShape(c[0], layout); !slices.Equal(got, c[1]) {
			t.Errorf("of %v: got %v, want %v", c[0], got, c[1])
		}
	}
}
