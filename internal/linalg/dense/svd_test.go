package dense

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"

	"github.com/matsketch/matsketch/internal/reference"
)

func TestLeftVectorsDiagonaliseTheGramMatrix(t *testing.T) {
	t.Run("real", testLeftVectors[float64])
	t.Run("complex", testLeftVectors[complex128])
}

func testLeftVectors[T Scalar](t *testing.T) {
	for _, shape := range [][2]int{{9, 4}, {5, 5}, {4, 9}, {3, 2*minLeafRows + 1}} {
		a := reference.Normal[T](reference.Rand(1), shape[0], shape[1])
		u, s := LeftVectors[T](a)
		floats.Mul(s, s)
		gram := reference.Mul(a, reference.Adjoint(a))
		if d := reference.Distance(reference.Compose[T](u, s, u), gram); !(d < 1e-13*reference.Norm(gram) && reference.Skew[T](u) < 1e-13) {
			t.Errorf("%v: off by %g, with U %g from orthonormal", shape, d, reference.Skew[T](u))
		}
	}
}

func TestMulInPlaceAndCompact(t *testing.T) {
	r := reference.Rand(1)
	a, b := reference.Normal[complex128](r, 1100, 5), reference.Normal[complex128](r, 5, 3)
	want := reference.Mul(a, b)
	if got := Matrix[complex128](a).MulInPlace(b).Compact(); !cmplxs.EqualApprox(got.Data, want.Data, 1e-13) {
		t.Errorf("off by %g", reference.Distance[complex128](got, want))
	}
}

func TestFixPhases(t *testing.T) {
	v := Matrix[complex128]{2, 2, []complex128{1, -3, 2i, 1i}, 2}
	if phases := FixPhases(v); !slices.Equal(phases, []complex128{-1i, -1}) || !slices.Equal(v.Data, []complex128{-1i, 3, 2, -1i}) {
		t.Errorf("got %v by %v", v.Data, phases)
	}
}
