package vector

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/matsketch/matsketch/internal/reference"
)

// The lengths lie on both sides of that from which sums are cut into segments.
func TestAgainstGonum(t *testing.T) {
	for _, n := range []int{1, 7, long - 1, long, 9*long + 5} {
		r := reference.Rand(1)
		draw := func() []float64 { return reference.Normal[float64](r, 1, n).Data }
		x, y, z, got := draw(), draw(), draw(), draw()
		near := func(what string, got, want float64) {
			if !(math.Abs(got-want) <= 1e-13*float64(n)) {
				t.Errorf("%s of %d: got %v, want %v", what, n, got, want)
			}
		}
		want := floats.ScaleTo(make([]float64, n), 2, x)
		floats.AddScaled(want, -3, y)
		near("Dot", Dot(x, y), floats.Dot(x, y))
		near("CombineDot", CombineDot(got, 2, x, -3, y, z), floats.Dot(want, z))
		near("its vector", floats.Distance(got, want, 2), 0)
		near("Combine", math.Sqrt(Combine(got, 2, x, -3, y)), floats.Norm(want, 2))
		near("Normalise", Normalise(got), floats.Norm(want, 2))
		near("its vector", floats.Dot(got, want), floats.Norm(want, 2))
	}
}

func TestZeroStaysZero(t *testing.T) {
	x := make([]float64, 3)
	if norm := Normalise(x); norm != 0 || !slices.Equal(x, []float64{0, 0, 0}) {
		t.Errorf("got %v of length %v", x, norm)
	}
}
