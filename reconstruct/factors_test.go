package reconstruct

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/reference"
	"github.com/matsketch/matsketch/sketch"
)

// resolving has a core so large that a matrix of up to 20 × 20 loses nothing.
var resolving = sketch.Options{Map: sketch.Gaussian, K: 5, S: 25}

func TestASmallMatrixGivesItsBestApproximation(t *testing.T) {
	t.Run("real", testSmallMatrix[float64])
	t.Run("complex", testSmallMatrix[complex128])
}

// Half comes as rows and half as columns, which the core holds apart.
func testSmallMatrix[T sketch.Scalar](t *testing.T) {
	r := reference.Rand(1)
	rows, columns := reference.Normal[T](r, 20, 17), reference.Normal[T](r, 17, 20)
	x := reference.Combine(1, rows, 1, reference.Transpose(columns))
	s := sketchOf(t, rows, resolving)
	index := make([]int, columns.Rows)
	for j := range index {
		index[j] = j
	}
	if err := s.Add(sketch.Columns[T]{Vectors: columns, Index: index}); err != nil {
		t.Fatal(err)
	}
	f := mustFactors(t, s, Options{Rank: 3})
	want := reference.SingularValues(x)
	best := reference.Tail(want, 3)
	got := append([]float64{reference.Distance(x, product(f)), f.RelativeError * f.Norm, f.Norm}, f.Spectrum...)
	if want = append([]float64{best, best, reference.Norm(x)}, want[:5]...); !floats.EqualApprox(got, want, 1e-10) {
		t.Errorf("the error, its estimate, the norm and the spectrum are\n%v, want\n%v", got, want)
	}
}

func TestSymmetricFactorsAreOfTheHermitianPart(t *testing.T) {
	x := reference.WithSpectrum[complex128](reference.Rand(1), 18, 18, []float64{3, 1})
	f := factorise(t, x, resolving, Options{Rank: 4, Structure: Symmetric})
	if d := reference.Distance(product(f), reference.Combine(0.5, x, 0.5, reference.Adjoint(x))); !(d < 1e-11) {
		t.Errorf("off by %g", d)
	}
}

func TestTermsAddUpToTheMatrix(t *testing.T) {
	t.Run("real", testTerms[float64])
	t.Run("complex", testTerms[complex128])
}

func testTerms[T sketch.Scalar](t *testing.T) {
	x := reference.WithSpectrum[T](reference.Rand(1), 40, 30, []float64{3, 2, 1})
	for _, o := range []sketch.Options{{Rank: 3}, {Rank: 3, Center: true}, {Rank: 3, Center: true, ByColumns: true}} {
		terms := factorise(t, x, o, Options{}).Terms(o.ByColumns)
		sum := reference.Compose(reference.Transpose[T](terms.U), terms.Nu, reference.Transpose[T](terms.V))
		if d := reference.Distance(sum, x); !(d < 1e-11) {
			t.Errorf("%+v: off by %g", o, d)
		}
	}
}

func TestMaskedCoordinatesAreNaN(t *testing.T) {
	masked := func(j int) bool { return j == 0 || j == 4 || j == 5 || j == 8 }
	x := reference.Normal[float64](reference.Rand(1), 12, 9)
	for i := range x.Data {
		if masked(i % x.Cols) {
			x.Data[i] = math.NaN()
		}
	}
	f := factorise(t, x, sketch.Options{Rank: 2, MaskNaN: true, Center: true}, Options{})
	for j := range x.Cols {
		for _, value := range []float64{f.V.At(j, 0), f.V.At(j, 1), f.Mean[j]} {
			if dense.IsNaN(value) != masked(j) {
				t.Errorf("column %d has %v", j, value)
			}
		}
	}
	if floats.HasNaN(f.U.Data) {
		t.Error("U has NaN, but no row is masked")
	}
}
