package shrink

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/matsketch/matsketch/internal/reference"
)

// The threshold is the largest (sum of the k largest sizes − radius) / k, or 0.
func TestThresholdAgainstSorting(t *testing.T) {
	r := reference.Rand(1)
	for range 300 {
		sizes := make([]float64, r.IntN(30))
		for i := range sizes {
			sizes[i] = math.Round(4*r.ExpFloat64()) / 4 // with ties and zeros
		}
		radius := float64(r.IntN(20))
		sorted := slices.Sorted(slices.Values(sizes))
		slices.Reverse(sorted)
		want := 0.0
		for k := 1; k <= len(sorted); k++ {
			want = max(want, (floats.Sum(sorted[:k])-radius)/float64(k))
		}
		if got := Threshold(sizes, radius); !(math.Abs(got-want) <= 1e-12) {
			t.Fatalf("%v within %g: got %g, want %g", sizes, radius, got, want)
		}
	}
}
