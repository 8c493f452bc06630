package reconstruct

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/matsketch/matsketch/internal/linalg/random"
	"github.com/matsketch/matsketch/internal/linalg/testmatrix"
	"github.com/matsketch/matsketch/internal/reference"
	"github.com/matsketch/matsketch/internal/state"
	"github.com/matsketch/matsketch/sketch"
)

func TestNystromIsShifted(t *testing.T) {
	t.Run("real", testNystromIsShifted[float64])
	t.Run("complex", testNystromIsShifted[complex128])
}

// X = e₁e₁ᵀ has a sketch of rank 1, but that of X + νI has rank k. So all k vectors come
// from the span of e₁ and Ω, where without the shift all but the first would be arbitrary.
func testNystromIsShifted[T sketch.Scalar](t *testing.T) {
	const n, k = 200, 6
	x := reference.Zeros[T](n, n)
	x.Data[0] = 1
	s := sketchOf(t, x, sketch.Options{Kind: sketch.Nystrom, Map: sketch.Gaussian, K: k})
	f := mustFactors(t, s, Options{Rank: k})
	omega := testRows(t, s, "Y", n)
	all := reference.Build(n, 2*k+1, func(i, j int) T {
		switch {
		case j < k:
			return omega.At(i, j)
		case j < 2*k:
			return f.U.At(i, j-k)
		}
		return x.Data[i]
	})
	if outside := reference.SingularValues(all)[k+1]; !(outside < 1e-8) {
		t.Errorf("U is %g outside the span of e₁ and Ω", outside)
	}
	if d := reference.Distance(x, product(f)); !(d < 1e-11) {
		t.Errorf("the shift leaves an error of %g", d)
	}
}

func TestNystromTakesItsShiftOff(t *testing.T) {
	t.Run("real", testShiftedNystrom[float64])
	t.Run("complex", testShiftedNystrom[complex128])
}

// The Nyström approximation of A is the one Hermitian matrix of rank k that agrees with A on Ω.
// A shift far above rounding shows that A is X + νI, and that ν is taken off again.
func testShiftedNystrom[T sketch.Scalar](t *testing.T) {
	const n, k, nu = 30, 7, 0.25
	q := reference.Orthonormal[T](reference.Rand(1), n, n)
	x := reference.Compose(q, spectra(n)["exponential"], q)
	test := testmatrix.Gaussian[T](random.NewKey(1, 0), k)
	omega := reference.Matrix[T](test.Rows(n))
	got, err := shiftedNystrom[T](t.Context(), reference.Mul(x, omega), test, nu)
	if err != nil {
		t.Fatal(err)
	}
	u, v := got.truncate(k)
	floats.AddConst(nu, got.s)
	want := reference.Combine(1, reference.Mul(x, omega), nu, omega)
	if d := reference.Distance(reference.Mul(reference.Compose[T](u, got.s, v), omega), want); !(d < 1e-12) {
		t.Errorf("off by %g on Ω", d)
	}
}

func TestLargestColumnNorm(t *testing.T) {
	y := reference.Matrix[complex128]{Rows: 2, Cols: 2, Data: []complex128{4.5, 3i, 0, 4}, Stride: 2}
	if got := largestColumnNorm[complex128](y); math.Abs(got-5) > 1e-15 {
		t.Errorf("got %v, want 5", got)
	}
}

// testRows returns the first rows of the test matrix of a component.
func testRows[T sketch.Scalar](t *testing.T, s *sketch.Sketch[T], component string, n int) sketch.Matrix[T] {
	t.Helper()
	held, err := state.Of[T](s)
	if err != nil {
		t.Fatal(err)
	}
	return sketch.Matrix[T](held.Component(component).Test.Rows(n))
}
