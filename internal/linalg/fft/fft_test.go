package fft

import (
	"math"
	"math/cmplx"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/matsketch/matsketch/internal/linalg/simd"
	"github.com/matsketch/matsketch/internal/reference"
)

func TestSmooth(t *testing.T) {
	for n, want := range map[int]int{0: 1, 1: 1, 7: 8, 11: 12, 121: 125, 501: 512, 100003: 101250, 1 << 40: 1 << 40} {
		if got := Smooth(n); got != want {
			t.Errorf("Smooth(%d) = %d, want %d", n, got, want)
		}
	}
}

func TestTransformAgreesWithGonum(t *testing.T) {
	defer func(k *simd.Kernels) { simd.Active = k }(simd.Active)
	for _, simd.Active = range simd.Available() {
		for _, n := range []int{1, 2, 3, 4, 5, 6, 8, 45, 120, 1024, 3125, 6750} {
			signals, cells := reference.Normal[complex128](reference.Rand(1), 4, n), make([]simd.Cell, n+1)
			for i, z := range signals.Data {
				cells[i%n][i/n], cells[i%n][4+i/n] = real(z), imag(z)
			}
			plan := NewPlan(n)
			if plan.Transform(cells); cells[n] != (simd.Cell{}) {
				t.Errorf("%s, n = %d: it wrote past the end", simd.Active.Name, n)
			}
			for lane := range 4 {
				for k, want := range fourier.NewCmplxFFT(n).Coefficients(nil, signals.Data[lane*n:(lane+1)*n]) {
					if c := cells[plan.Place(k)]; !(cmplx.Abs(complex(c[lane], c[4+lane])-want) < 1e-12*math.Sqrt(float64(n))) {
						t.Fatalf("%s, n = %d: coefficient %d is wrong", simd.Active.Name, n, k)
					}
				}
			}
		}
	}
}
