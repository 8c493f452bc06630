package simd

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestVectorRoutines(t *testing.T) {
	eachSet(t, func(t *testing.T, s *Kernels, r *rand.Rand) {
		for n := range 45 {
			x, z, got := integers(r, n), integers(r, n), integers(r, n+2*guard)
			want, product := slices.Clone(got), 0.0
			for i := range n {
				want[guard+i] = 2*x[i] - 3*want[guard+i]
				product += want[guard+i] * z[i]
			}
			dst := got[guard:][:n]
			if s.Combine(dst, 2, x, -3, dst, z) != product || !slices.Equal(got, want) || s.Dot(dst, z) != product {
				t.Fatalf("n=%d: wrong result", n)
			}
			for i := range n {
				want[guard+i] += 2 * x[i] * z[i]
			}
			if s.AddProducts(dst, 2, x, z); !slices.Equal(got, want) {
				t.Fatalf("n=%d: wrong products", n)
			}
		}
	})
}

func TestSliceSums(t *testing.T) {
	eachSet(t, func(t *testing.T, s *Kernels, r *rand.Rand) {
		x, lengths := integers(r, 50), []int32{3, 1, 7, 2}
		values, got := integers(r, 13*SliceRows), integers(r, 4*SliceRows+2*guard)
		want := slices.Clone(got)
		clear(want[guard:][:4*SliceRows])
		var index []int32
		for slice, length := range lengths {
			for e := range SliceRows * int(length) {
				j := r.Int32N(50)
				want[guard+slice*SliceRows+e%SliceRows] += values[len(index)] * x[j]
				index = append(index, j)
			}
		}
		if s.SliceSums(got[guard:], x, index, values, lengths); !slices.Equal(got, want) {
			t.Fatal("wrong sums")
		}
	})
}

func TestGatherAndSample(t *testing.T) {
	eachSet(t, func(t *testing.T, s *Kernels, r *rand.Rand) {
		starts, index := []int32{2, 5, 5, 6, 12}, make([]int32, 12)
		for width := ThinStep; width < 110; width += ThinStep {
			a, x, values := integers(r, 4*width), integers(r, 9*width), integers(r, 12)
			product, samples := integers(r, 4*width+2*guard), integers(r, 12+2*guard)
			wantProduct, wantSamples := slices.Clone(product), slices.Clone(samples)
			for i := range 4 {
				for e := starts[i]; e < starts[i+1]; e++ {
					index[e] = r.Int32N(9)
					for l, v := range x[int(index[e])*width:][:width] {
						wantProduct[guard+i*width+l] -= 2 * values[e] * v
						wantSamples[guard+e] += a[i*width+l] * v
					}
				}
			}
			s.Gather(product[guard:], x, width, starts, index, values, -2)
			s.Sample(samples[guard:], a, x, width, starts, index)
			if !slices.Equal(product, wantProduct) || !slices.Equal(samples, wantSamples) {
				t.Fatalf("width %d: wrong result", width)
			}
		}
	})
}

func TestRelax(t *testing.T) {
	const omega = 1.5
	eachSet(t, func(t *testing.T, s *Kernels, r *rand.Rand) {
		starts, index := []int32{0, 2, 2, 5}, []int32{0, 3, 1, 2, 4}
		for width := ThinStep; width < 60; width += ThinStep {
			got, values := integers(r, 5*width), []float64{1, -2, 3, 1, -1}
			for row := range slices.Chunk(got, width) {
				floats.Scale(1/floats.Norm(row, 2), row)
			}
			want, wantGain, wantResidual := slices.Clone(got), 0.0, 0.0
			for i := range 3 {
				g, v := make([]float64, width), want[(1+i)*width:][:width]
				for e := starts[i]; e < starts[i+1]; e++ {
					floats.AddScaled(g, values[e], want[int(index[e])*width:][:width])
				}
				along := floats.Dot(g, v)
				floats.Scale(1-omega, v)
				floats.AddScaled(v, omega/max(1e-100, floats.Norm(g, 2)), g)
				floats.Scale(1/floats.Norm(v, 2), v)
				wantGain, wantResidual = wantGain+floats.Dot(g, v)-along, wantResidual+floats.Dot(g, g)-along*along
			}
			gain, residual := s.Relax(got, 1, width, starts, index, values, omega)
			if !floats.EqualApprox(append(got, gain, residual), append(want, wantGain, wantResidual), 1e-13) {
				t.Fatalf("width %d: wrong result", width)
			}
		}
	})
}
