package reconstruct

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/matsketch/matsketch/internal/reference"
	"github.com/matsketch/matsketch/sketch"
)

func sketchOf[T sketch.Scalar](t *testing.T, x reference.Matrix[T], o sketch.Options) *sketch.Sketch[T] {
	t.Helper()
	s, err := sketch.New[T](o)
	if err == nil {
		err = s.Add(sketch.Rows[T]{Vectors: x})
	}
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func factorise[T sketch.Scalar](t *testing.T, x reference.Matrix[T], o sketch.Options, options Options) *Factors[T] {
	t.Helper()
	return mustFactors(t, sketchOf(t, x, o), options)
}

func mustFactors[T sketch.Scalar](t *testing.T, s *sketch.Sketch[T], options Options) *Factors[T] {
	t.Helper()
	f, err := FromSketch(t.Context(), s, options)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func product[T sketch.Scalar](f *Factors[T]) reference.Matrix[T] {
	return reference.Compose[T](f.U, f.S, f.V)
}

// checkForm checks what is promised of any factors.
func checkForm[T sketch.Scalar](t *testing.T, f *Factors[T]) {
	t.Helper()
	if skew := max(reference.Skew[T](f.U), reference.Skew[T](f.V)); !(skew < 1e-12) {
		t.Errorf("the factors are %g from orthonormal", skew)
	}
	columns := sketch.Matrix[T](reference.Transpose[T](f.V))
	for j := range f.S {
		largest, positive := 0.0, 0.0
		for _, x := range columns.Row(j) {
			z := reference.Complex(x)
			if largest = max(largest, cmplx.Abs(z)); imag(z) == 0 {
				positive = max(positive, real(z))
			}
		}
		if positive < largest*(1-1e-14) {
			t.Errorf("the largest entry of column %d of V is not real and positive", j)
		}
		if j > 0 && math.Abs(f.S[j]) > math.Abs(f.S[j-1]) {
			t.Errorf("S is out of order: %v", f.S)
		}
	}
}

var maps = []sketch.Map{sketch.Sparse, sketch.Gaussian, sketch.SSRFT}

func eachCombination(t *testing.T, onReal, onComplex func(*testing.T, sketch.Options)) {
	for _, kind := range []sketch.Kind{sketch.ThreeComponent, sketch.TwoComponent, sketch.Nystrom} {
		for _, m := range maps {
			o := sketch.Options{Kind: kind, Map: m, Rank: 5}
			t.Run(fmt.Sprint(kind, "/", m, "/real"), func(t *testing.T) { onReal(t, o) })
			t.Run(fmt.Sprint(kind, "/", m, "/complex"), func(t *testing.T) { onComplex(t, o) })
		}
	}
}

func TestExactRankComesBack(t *testing.T) {
	eachCombination(t, testExactRank[float64], testExactRank[complex128])
}

func testExactRank[T sketch.Scalar](t *testing.T, o sketch.Options) {
	for _, c := range []struct {
		rows, cols int
		spectrum   []float64
	}{
		{300, 170, []float64{9, 5, 1, 1e-3, 1e-6}}, {60, 400, []float64{2, 2}}, {200, 150, nil},
		{1, 1, []float64{3}}, {1, 50, []float64{3}}, {50, 1, []float64{3}}, {3, 2, []float64{2, 1}}, {2, 2, nil},
		{150, 140, []float64{3e150, 1e150}}, {150, 140, []float64{3e-150, 1e-150}}, {20, 30, []float64{3e-290, 1e-290}},
	} {
		r := reference.Rand(1)
		u, v := reference.Orthonormal[T](r, c.rows, len(c.spectrum)), reference.Orthonormal[T](r, c.cols, len(c.spectrum))
		if o.Kind == sketch.Nystrom {
			v = u
		}
		x := reference.Compose(u, c.spectrum, v)
		o.Rows, o.Cols = x.Rows, x.Cols
		f := factorise(t, x, o, Options{})
		checkForm(t, f)
		if d := reference.Distance(x, product(f)); !(d <= 1e-10*reference.Norm(x) && f.RelativeError < 1e-10) || len(f.S) != min(5, x.Rows, x.Cols) {
			t.Errorf("%v: rank %d, off by %g, estimated %g", c, len(f.S), d, f.RelativeError)
		}
	}
}

func TestReconstructingLeavesTheSketchAlone(t *testing.T) {
	x := reference.Normal[float64](reference.Rand(1), 200, 180)
	half := func(i int) reference.Matrix[float64] { return sketch.NewMatrix(100, 180, x.Data[i*18000:(i+1)*18000]) }
	s := sketchOf(t, half(0), sketch.Options{Rank: 3})
	first, _ := FromSketch(t.Context(), s, Options{Rank: 13})
	if again, _ := FromSketch(t.Context(), s, Options{Rank: 13}); !slices.Equal(first.V.Data, again.V.Data) {
		t.Error("a second reconstruction differs")
	}
	if err := s.Add(sketch.Rows[float64]{Vectors: half(1)}); err != nil {
		t.Fatal(err)
	}
	got, _ := FromSketch(t.Context(), s, Options{})
	if d := reference.Distance(product(got), product(factorise(t, x, sketch.Options{Rank: 3}, Options{}))); !(d < 1e-9) {
		t.Errorf("going on after a reconstruction is off by %g", d)
	}
}

func TestRefusals(t *testing.T) {
	s := sketchOf(t, reference.Normal[float64](reference.Rand(1), 50, 50), sketch.Options{Rank: 2})
	if _, err := FromSketch(t.Context(), s, Options{Rank: 10}); !errors.Is(err, ErrOptions) {
		t.Errorf("a rank above k gives %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := FromSketch(ctx, s, Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("an ended context gives %v", err)
	}
}

func TestNystromNamesWhatIsNotSemidefinite(t *testing.T) {
	q, o := reference.Orthonormal[float64](reference.Rand(1), 80, 3), sketch.Options{Kind: sketch.Nystrom, Rank: 3}
	for name, x := range map[string]reference.Matrix[float64]{
		"indefinite": reference.Compose(q, []float64{1, 1, -0.001}, q),
		"negative":   reference.Compose(q, []float64{-1, -1, -1}, q),
		"asymmetric": reference.WithSpectrum[float64](reference.Rand(2), 80, 80, []float64{1, 1}),
	} {
		if _, err := FromSketch(t.Context(), sketchOf(t, x, o), Options{}); !errors.Is(err, ErrIndefinite) {
			t.Errorf("%s: got %v", name, err)
		}
	}
	rounded := reference.Compose(q, []float64{3, 2, 1}, q)
	for i, x := range rounded.Data {
		rounded.Data[i] = float64(float32(x))
	}
	for o.Seed = range 20 {
		if d := reference.Distance(rounded, product(factorise(t, rounded, o, Options{}))); !(d < 1e-5) {
			t.Errorf("a matrix rounded to float32 is off by %g", d)
		}
	}
}
