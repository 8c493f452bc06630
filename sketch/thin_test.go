package sketch

import (
	"errors"
	"math"
	"testing"

	"github.com/matsketch/matsketch/internal/reference"
)

func decaying(n int, ratio float64) (s []float64) {
	for i := range n {
		s = append(s, math.Pow(ratio, float64(i)))
	}
	return s
}

// measure returns a Thin's true and claimed errors, having checked its factors.
func measure[T Scalar](t *testing.T, thin *Thin[T], x reference.Matrix[T]) (truth, claimed float64, rank int) {
	t.Helper()
	u, s, v, claimed := thin.Factors()
	if skew := max(reference.Skew[T](u), reference.Skew[T](v)); !(skew < 1e-11) {
		t.Errorf("the factors are %g from orthonormal", skew)
	}
	return reference.Distance(x, reference.Compose[T](u, s, v)), claimed, len(s)
}

func TestThinKnowsWhatItDiscardsFromRows(t *testing.T) {
	t.Run("real", testThinRows[float64])
	t.Run("complex", testThinRows[complex128])
}

func testThinRows[T Scalar](t *testing.T) {
	for _, shape := range [][2]int{{300, 170}, {700, 45}} {
		spectrum := decaying(45, 0.5)
		x := reference.WithSpectrum[T](reference.Rand(1), shape[0], shape[1], spectrum)
		for _, o := range []ThinOptions{{MaxRank: 6}, {MaxRank: 30}, {Tol: 1e-2}, {Tol: 1e-10}, {}} {
			thin := NewThin[T](o)
			if err := errors.Join(thin.Add(rowsOf(x, 0, 1)), thin.Add(rowsOf(x, 1, 100), rowsOf(x, 100, x.Rows))); err != nil {
				t.Fatal(err)
			}
			truth, claimed, rank := measure(t, thin, x)
			if !(math.Abs(truth-claimed) < 1e-6*truth+5e-14) || truth > max(o.Tol*reference.Norm(x), 1.2*reference.Tail(spectrum, rank), 1e-13) {
				t.Errorf("%v, %+v: error %g at rank %d, claimed %g", shape, o, truth, rank, claimed)
			}
		}
	}
}

func TestThinBoundsWhatItDiscardsFromTerms(t *testing.T) {
	t.Run("real", testThinTerms[float64])
	t.Run("complex", testThinTerms[complex128])
}

func testThinTerms[T Scalar](t *testing.T) {
	for _, maxRank := range []int{0, 8} {
		m, thin := model[T]{reference.Rand(1), reference.Zeros[T](30, 20), true}, NewThin[T](ThinOptions{MaxRank: maxRank})
		for i := range 12 {
			if err := thin.Add(m.rankOne(1 + i%3)); err != nil {
				t.Fatal(err)
			}
		}
		if truth, claimed, _ := measure(t, thin, m.x); !(truth <= claimed+1e-11) || maxRank == 0 && claimed > 1e-11 {
			t.Errorf("rank %d: error %g, claimed at most %g", maxRank, truth, claimed)
		}
		if err := thin.Add(m.block(false, 1)); !errors.Is(err, ErrUpdate) {
			t.Errorf("indexed rows give %v", err)
		}
	}
}

func TestThinStaysOrthogonalOverAMillionRows(t *testing.T) {
	rows := 1_000_000
	if testing.Short() {
		rows /= 50
	}
	r, thin := reference.Rand(1), NewThin[float64](ThinOptions{MaxRank: 3})
	x := reference.Mul(reference.Normal[float64](r, rows, 5), reference.WithSpectrum[float64](r, 5, 6, decaying(5, 1e-2)))
	if err := thin.Add(rowsOf(x, 0, rows)); err != nil {
		t.Fatal(err)
	}
	if truth, claimed, _ := measure(t, thin, x); !(math.Abs(truth/claimed-1) < 1e-6) {
		t.Errorf("error %g, claimed %g", truth, claimed)
	}
}

func TestThinDropsAllThatItsToleranceAllows(t *testing.T) {
	spectrum := decaying(12, 0.5)
	for _, scale := range []float64{1, 1e200, 1e-200} {
		x := reference.WithSpectrum[float64](reference.Rand(1), 30, 20, spectrum)
		x = reference.Combine(scale, x, 0, x)
		atRank5 := reference.Tail(spectrum, 5) / reference.Tail(spectrum, 0)
		for tol, want := range map[float64]int{1.01 * atRank5: 5, 0.99 * atRank5: 6} {
			thin := NewThin[float64](ThinOptions{Tol: tol})
			if err := thin.Add(rowsOf(x, 0, x.Rows)); err != nil {
				t.Fatal(err)
			}
			if truth, claimed, rank := measure(t, thin, x); rank != want || !(math.Abs(claimed/truth-1) < 1e-10) {
				t.Errorf("scale %g, tolerance %g: rank %d with the error %g, claimed %g", scale, tol, rank, truth, claimed)
			}
		}
	}
}

// X = diag(4, 3) loses its 3, and a term then multiplies that loss by |η|.
func TestThinScalesItsEarlierError(t *testing.T) {
	thin := NewThin[float64](ThinOptions{MaxRank: 1})
	term := RankOne[float64]{U: NewMatrix(1, 2, []float64{1, 0}), Eta: []float64{-2}}
	if err := thin.Add(Rows[float64]{Vectors: NewMatrix(2, 2, []float64{4, 0, 0, 3})}, term); err != nil {
		t.Fatal(err)
	}
	truth, claimed, _ := measure(t, thin, NewMatrix(2, 2, []float64{-7, 0, 0, -6}))
	if !(math.Abs(truth-6) < 1e-13 && math.Abs(claimed-6) < 1e-13) {
		t.Errorf("error %g, claimed %g, want 6", truth, claimed)
	}
}
