package frontend

import (
	"strings"
	"testing"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/internal/reference"
	"github.com/matsketch/matsketch/sketch"
)

func testGramFactor[T sketch.Scalar](t *testing.T) {
	u, s := reference.Orthonormal[T](reference.Rand(1), 6, 3), []float64{9, 2, 0}
	want := reference.Compose(u, s, u)
	v := GramFactor(&cgm.Result[T]{U: u, S: s})
	if distance := reference.Distance(reference.Mul[T](v, reference.Adjoint[T](v)), want); !(distance <= 1e-13) {
		t.Errorf("V·Vᴴ is off by %g", distance)
	}
}

func TestGramFactor(t *testing.T) {
	t.Run("real", testGramFactor[float64])
	t.Run("complex", testGramFactor[complex128])
}

func TestUsesDefaultStore(t *testing.T) {
	if !UsesDefaultStore(cgm.Options[float64]{Method: cgm.CGAL}) {
		t.Error("CGAL needs a store")
	}
	for _, o := range []cgm.Options[float64]{
		{}, {Method: cgm.Auto}, {Method: cgm.Factored}, {Method: cgm.CGAL, Store: cgm.Thin}, {Method: cgm.CGAL, Resume: strings.NewReader("")},
	} {
		if UsesDefaultStore(o) {
			t.Errorf("%+v leaves no store to choose", o)
		}
	}
}
