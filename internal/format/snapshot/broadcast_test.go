package snapshot

import (
	"slices"
	"testing"
)

func TestBroadcast(t *testing.T) {
	for _, c := range []struct {
		values    []float64
		shape, to []int
		want      []float64 // nil if it is refused
	}{
		{[]float64{1, 2, 3}, []int{3}, []int{2, 3}, []float64{1, 2, 3, 1, 2, 3}},
		{[]float64{1, 2}, []int{2, 1}, []int{2, 3}, []float64{1, 1, 1, 2, 2, 2}},
		{[]float64{1, 2}, []int{1, 1, 2, 1}, []int{2, 2}, []float64{1, 1, 2, 2}},
		{[]float64{1, 2, 3, 4}, []int{2, 1, 2}, []int{2, 2, 2}, []float64{1, 2, 1, 2, 3, 4, 3, 4}},
		{[]float64{7}, []int{1}, []int{3}, []float64{7, 7, 7}},
		{[]float64{1, 2, 3, 4}, nil, []int{2, 2}, []float64{1, 2, 3, 4}},
		{[]float64{1, 2}, []int{2}, []int{2, 3}, nil},
		{[]float64{1, 2}, []int{2, 1, 1}, []int{2, 3}, nil},
		{[]float64{1, 2}, []int{3}, []int{2, 3}, nil},
		{[]float64{1, 2}, nil, []int{3, 2}, nil},
	} {
		got, ok := Broadcast(c.values, c.shape, c.to)
		if ok != (c.want != nil) || !slices.Equal(got, c.want) {
			t.Errorf("%v of the shape %v to %v: got %v, %v, want %v", c.values, c.shape, c.to, got, ok, c.want)
		}
	}
}
