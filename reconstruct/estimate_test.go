package reconstruct

import (
	"math"
	"slices"
	"testing"

	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/reference"
	"github.com/matsketch/matsketch/sketch"
)

func TestErrorEstimateIsUnbiased(t *testing.T) {
	t.Run("real", testUnbiased[float64])
	t.Run("complex", testUnbiased[complex128])
}

// With a flat spectrum nearly all of the estimate comes from the probes, and the mean
// of these ratios has a standard deviation below 0.02.
func testUnbiased[T sketch.Scalar](t *testing.T) {
	x := reference.Normal[T](reference.Rand(1), 60, 50)
	var errorRatio, normRatio float64
	for seed := range uint64(trials) {
		f := factorise(t, x, sketch.Options{K: 3, S: 30, Seed: seed}, Options{Rank: 2})
		errorRatio += math.Pow(f.RelativeError*f.Norm/reference.Distance(x, product(f)), 2) / trials
		normRatio += f.Norm * f.Norm / squaredNorm(x) / trials
	}
	if !(math.Abs(errorRatio-1) < 0.1 && math.Abs(normRatio-1) < 0.1) {
		t.Errorf("on average the squared error is estimated %g times, and the squared norm %g times", errorRatio, normRatio)
	}
}

func TestErrorEstimateAtEveryRank(t *testing.T) {
	t.Run("real", testEstimateFormula[float64])
	t.Run("complex", testEstimateFormula[complex128])
}

// The estimate is the probed ‖X − X̂ᵣ‖², with the true ‖X̂ − X̂ᵣ‖² in place of the probed one,
// but at least a quarter of the former. With s = k, X̂ is so poor that this floor is reached.
func testEstimateFormula[T sketch.Scalar](t *testing.T) {
	const m, n, k = 70, 50, 6
	x := reference.WithSpectrum[T](reference.Rand(1), m, n, spectra(n)["polynomial"])
	floored := 0
	for seed := range uint64(6) {
		s := sketchOf(t, x, sketch.Options{Map: sketch.Gaussian, K: k, S: k, Seed: seed})
		f := mustFactors(t, s, Options{Rank: k})
		theta := testRows(t, s, "E", m)
		probe := func(a reference.Matrix[T]) float64 {
			return squaredNorm(reference.Mul[T](reference.Transpose(a), theta)) / float64(len(dense.Floats(theta.Row(0))))
		}
		for r := range k + 1 {
			kept := slices.Clone(f.S)
			clear(kept[r:])
			truncated := reference.Compose[T](f.U, kept, f.V)
			tail := reference.Combine(1, product(f), -1, truncated)
			probed := probe(reference.Combine(1, x, -1, truncated))
			want := probed - probe(tail) + squaredNorm(tail)
			if want < probed/4 {
				want = probed / 4
				floored++
			}
			if got := f.Errors[r] * f.Norm; !(math.Abs(got*got/want-1) < 1e-7) {
				t.Errorf("seed %d, rank %d: got %v, want %v", seed, r, got, math.Sqrt(want))
			}
		}
	}
	if floored == 0 {
		t.Error("no estimate reached its floor")
	}
}

func TestRankForATolerance(t *testing.T) {
	errs := []float64{1} // 1/r² from rank 1 to 12
	for r := 1.0; r <= 12; r++ {
		errs = append(errs, 1/(r*r))
	}
	for _, c := range []struct {
		tol                   float64
		full, rank, suggested int
	}{
		{2, 900, 1, 0}, {1.0 / 16, 900, 4, 0}, {0.06, 900, 5, 0}, {1e-3, 900, 12, 32}, {1e-9, 900, 12, 301}, {1e-3, 13, 12, 7},
	} {
		if rank, suggested := rankFor(c.tol, errs, c.full); rank != c.rank || suggested != c.suggested {
			t.Errorf("%+v: got rank %d, and %d suggested", c, rank, suggested)
		}
	}
	if rank, _ := rankFor(0.1, []float64{1, 0.8, 0.5, 0.6}, 900); rank != 2 {
		t.Errorf("got rank %d, want that of the least error", rank)
	}
}
