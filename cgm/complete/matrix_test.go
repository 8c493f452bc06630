package complete

import (
	"slices"
	"testing"

	"github.com/matsketch/matsketch/sketch"
)

func TestMatrixMultipliesTheFactorsAndAddsTheOffset(t *testing.T) {
	s := Solution{
		U:      sketch.NewMatrix(2, 2, []float64{1, 2, 3, 4}),
		S:      []float64{10, 1},
		V:      sketch.NewMatrix(3, 2, []float64{1, 0, 0, 1, 1, -1}),
		Offset: 0.5,
	}
	want := []float64{10.5, 2.5, 8.5, 30.5, 4.5, 26.5}
	if got := s.Matrix(); got.Rows != 2 || !slices.Equal(got.Data, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
