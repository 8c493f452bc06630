package random

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// The published outputs of SplitMix64 for the state 1234567.
func TestSplitMix64(t *testing.T) {
	s := Stream(1234567)
	for i, want := range []uint64{6457827717110365317, 3203168211198807973, 9817491932198370423} {
		if got := s.Uint64(); got != want {
			t.Errorf("output %d = %d, want %d", i, got, want)
		}
	}
}

// A chi-squared test over 400 bins of equal probability and the two far tails,
// at a significance of 1e-4.
func TestNormalsAreNormal(t *testing.T) {
	const streams, each = 400000, 10
	edges := []float64{-4.2, -tailStart, tailStart, 4.2}
	for i := 1; i < 400; i++ {
		edges = append(edges, distuv.UnitNormal.Quantile(float64(i)/400))
	}
	slices.Sort(edges)
	seen, expected, x := make([]float64, len(edges)+1), make([]float64, len(edges)+1), make([]float64, each)
	for i := range streams {
		s := NewKey(0, 1).At(i)
		s.Normals(x)
		for _, v := range x {
			bin, _ := slices.BinarySearch(edges, v)
			seen[bin]++
		}
	}
	below := 0.0
	for i, e := range append(edges, math.Inf(1)) {
		expected[i], below = streams*each*(distuv.UnitNormal.CDF(e)-below), distuv.UnitNormal.CDF(e)
	}
	if p := (distuv.ChiSquared{K: float64(len(edges))}).Survival(stat.ChiSquare(seen, expected)); p < 1e-4 {
		t.Errorf("p = %g", p)
	}
}

// Neighbouring seeds, roles and indices are uncorrelated, to 4.5 deviations.
func TestNeighboursAreUncorrelated(t *testing.T) {
	const n = 100000
	draw := func(seed, role uint64, shift int) []float64 {
		x := make([]float64, n)
		for i := range x {
			s := NewKey(seed, role).At(i + shift)
			s.Normals(x[i : i+1])
		}
		return x
	}
	for i, other := range [][]float64{draw(1, 0, 0), draw(0, 1, 0), draw(0, 0, 1), draw(1, 0, 1), draw(0, 1, 1)} {
		if r := stat.Correlation(draw(0, 0, 0), other, nil); math.Abs(r) > 4.5/math.Sqrt(n) {
			t.Errorf("neighbour %d: correlation %g", i, r)
		}
	}
}

// The top layer must close the ziggurat with the same area as the others.
func TestZigguratCloses(t *testing.T) {
	if area := edge[layers-1] * (1 - height[layers-1]); math.Abs(area/layerArea-1) > 1e-10 {
		t.Errorf("the top layer has area %g, want %g", area, layerArea)
	}
}

func BenchmarkNormals(b *testing.B) {
	x, s := make([]float64, 1000), Stream(1)
	for b.Loop() {
		s.Normals(x)
	}
}
