package rans

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/matsketch/matsketch/codec/internal/grid"
)

func roundTrip(t *testing.T, indices []float64, shape grid.Shape, skip []uint8) int {
	t.Helper()
	if data, ok := AppendInterleaved(nil, new(Coder), indices, shape, skip, new(Hint)); ok {
		decodes(t, data, ok, indices, shape, skip)
	} else if max(-slices.Min(indices), slices.Max(indices)) < 1<<17 {
		t.Fatalf("shape %v: the interleaved coder refused", shape)
	}
	data, ok := Append(nil, new(Coder), indices, shape, skip, nil)
	return decodes(t, data, ok, indices, shape, skip)
}

func decodes(t *testing.T, data []byte, ok bool, indices []float64, shape grid.Shape, skip []uint8) int {
	t.Helper()
	got := slices.Repeat([]float64{7}, len(indices))
	rest, err := Decode(got, new(Coder), append(data, 42), shape, skip)
	if !ok || err != nil || !slices.Equal(rest, []byte{42}) || !slices.Equal(got, indices) {
		t.Fatalf("shape %v: ok %v, error %v, rest %v, equal %v", shape, ok, err, rest, slices.Equal(got, indices))
	}
	return len(data)
}

func TestRoundTrip(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for trial := range 300 {
		shape := grid.Shape{1 + r.IntN(6), 1 + r.IntN(4), 1 + r.IntN(6), 1 + r.IntN(70)}
		indices, scale, density := make([]float64, shape.Size()), math.Exp2(r.Float64()*r.Float64()*48-2), math.Pow(r.Float64(), 4)
		var skip []uint8
		if trial%3 == 0 {
			skip = make([]uint8, len(indices))
		}
		for i := range indices {
			switch {
			case skip != nil && i/7%3 == 0:
				skip[i] = 1
			case r.Float64() < density:
				indices[i] = math.Round(r.NormFloat64() * scale)
			}
		}
		if at := r.IntN(len(indices)); trial%2 == 0 && skip == nil {
			indices[at] = -3e9
		}
		roundTrip(t, indices, shape, skip)
	}
}

// The entropy of a finely rounded normal variable is log₂(σ√(2πe)).
func TestNearTheEntropyOfAChangingScale(t *testing.T) {
	r, shape := rand.New(rand.NewPCG(3, 4)), grid.Shape{16, 1, 64, 128}
	indices, bits := make([]float64, shape.Size()), 0.0
	for i := range indices {
		sigma := math.Exp2(5 + 3*math.Sin(float64(i%128)/20)*math.Cos(float64(i/128%64)/9))
		indices[i] = math.Round(sigma * r.NormFloat64())
		bits += math.Log2(sigma * math.Sqrt(2*math.Pi*math.E))
	}
	if size := roundTrip(t, indices, shape, nil); 8*float64(size) > 1.015*bits {
		t.Errorf("%d bytes for an entropy of %.0f", size, bits/8)
	}
}

func TestZerosCostAlmostNothing(t *testing.T) {
	shape := grid.Shape{64, 1, 64, 64}
	indices := make([]float64, shape.Size())
	indices[1000], indices[200000] = 5, -9
	if size := roundTrip(t, indices, shape, nil); size > 64 {
		t.Errorf("%d bytes", size)
	}
}

func TestRefusesWhatItCannotHold(t *testing.T) {
	for _, x := range []float64{math.NaN(), math.Inf(-1), MaxMagnitude + 1} {
		if _, ok := Append(nil, new(Coder), []float64{1, x}, grid.Shape{1, 1, 1, 2}, nil, nil); ok {
			t.Errorf("took %v", x)
		}
	}
}
