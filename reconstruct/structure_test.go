package reconstruct

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/matsketch/matsketch/internal/reference"
	"github.com/matsketch/matsketch/sketch"
)

func TestStructure(t *testing.T) {
	eachCombination(t, testStructure[float64], testStructure[complex128])
}

func testStructure[T sketch.Scalar](t *testing.T, o sketch.Options) {
	if o.Kind == sketch.Nystrom {
		o.Kind, o.Wide = sketch.TwoComponent, sketch.ColumnSide
	}
	o.Rows, o.Cols = 150, 150
	values := []float64{-5, 4, 2, -1}
	q := reference.Orthonormal[T](reference.Rand(1), o.Rows, len(values))
	x := reference.Compose(q, values, q)
	for options, want := range map[Options][]float64{
		{Structure: Symmetric, Rank: 4}: {-5, 4, 2, -1}, {Structure: Symmetric, Rank: 2}: {-5, 4, 0, 0}, {Structure: PSD, Rank: 3}: {0, 4, 2, 0},
	} {
		f := factorise(t, x, o, options)
		checkForm(t, f)
		if d := reference.Distance(product(f), reference.Compose(q, want, q)); !(d < 1e-10) || !slices.Equal(f.U.Data, f.V.Data) {
			t.Errorf("%+v: off by %g, with S = %v", options, d, f.S)
		}
		if options.Structure == PSD && (floats.Min(f.S) < 0 || f.RelativeError < 0.4) {
			t.Errorf("S = %v at an error of %g, though a negative part was dropped", f.S, f.RelativeError)
		}
	}
}

// Projecting onto a convex set that holds X can only come closer to it.
func TestStructureHelps(t *testing.T) {
	const n = 150
	q, o := reference.Orthonormal[float64](reference.Rand(1), n, n), sketch.Options{K: 15, S: 31}
	x, last := reference.Compose(q, spectra(n)["polynomial"], q), math.Inf(1)
	for _, structure := range []Structure{General, Symmetric, PSD} {
		d := reference.Distance(x, product(factorise(t, x, o, Options{Rank: 15, Structure: structure})))
		if !(d < last) {
			t.Errorf("structure %d: error %g after %g", structure, d, last)
		}
		last = d
	}
	if _, err := FromSketch(t.Context(), sketchOf(t, q, o), Options{Rank: 1, Tol: 0.1}); !errors.Is(err, ErrOptions) {
		t.Errorf("a rank with a tolerance gives %v", err)
	}
}

func TestCentring(t *testing.T) {
	eachCombination(t, testCentring[float64], testCentring[complex128])
}

// The mean is a million times the fluctuation, and is removed from either side.
func testCentring[T sketch.Scalar](t *testing.T, o sketch.Options) {
	const count, width = 140, 260
	r := reference.Rand(1)
	ones, mean := reference.Build(count, 1, func(_, _ int) T { return 1 }), reference.Normal[T](r, 1, width)
	weights := reference.Normal[T](r, count, 3)
	weights = reference.Combine(1, weights, -1.0/count, reference.Mul(ones, reference.Mul(reference.Transpose(ones), weights)))
	rest := reference.Mul(weights, reference.Normal[T](r, 3, width))
	x := reference.Combine(1, rest, 1e6, reference.Mul(ones, mean))
	if o.Center = true; o.Kind == sketch.Nystrom {
		o.Kind, o.ByColumns, x, rest = sketch.ThreeComponent, true, reference.Transpose(x), reference.Transpose(rest)
	}
	o.Rows, o.Cols = x.Rows, x.Cols
	f := factorise(t, x, o, Options{})
	if d := reference.Distance(product(f), rest) / reference.Norm(rest); !(d < 1e-8 && f.RelativeError < 1e-8) {
		t.Errorf("the fluctuation is off by %g, estimated %g", d, f.RelativeError)
	}
	if d := reference.Norm(reference.Combine[T](1, sketch.NewMatrix(1, width, f.Mean), -1e6, mean)); !(d < 1e-7) {
		t.Errorf("the mean is off by %g", d)
	}
}

func TestAConstantMatrixIsAllMean(t *testing.T) {
	f := factorise(t, reference.Build(300, 200, func(_, j int) float64 { return 0.1 * float64(j) }), sketch.Options{Center: true}, Options{Tol: 1e-3})
	if len(f.S) != 1 || f.S[0] > 1e-10 || f.RelativeError != 0 || f.SuggestedRank != 0 {
		t.Errorf("S = %v, error %g", f.S, f.RelativeError)
	}
}

func TestTolerance(t *testing.T) {
	for name, spectrum := range spectra(200) {
		x := reference.WithSpectrum[float64](reference.Rand(1), 400, 200, spectrum)
		for _, tol := range []float64{0.5, 0.1, 0.03, 1e-4} {
			f := factorise(t, x, sketch.Options{Rank: 4}, Options{Tol: tol})
			if f.SuggestedRank != 0 {
				if f.RelativeError <= tol {
					t.Errorf("%s: %g is met, but reported as missed", name, tol)
				}
				f = factorise(t, x, sketch.Options{Rank: f.SuggestedRank}, Options{Tol: tol})
			}
			rank, truth := len(f.S), reference.Distance(x, product(f))/reference.Norm(x)
			if f.SuggestedRank != 0 || truth > 1.15*tol || reference.Tail(spectrum, rank-1) < tol/2*reference.Norm(x) {
				t.Errorf("%s at %g: rank %d with error %g, and %d suggested", name, tol, rank, truth, f.SuggestedRank)
			}
		}
	}
}
