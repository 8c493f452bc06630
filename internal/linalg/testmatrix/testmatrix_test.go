package testmatrix

import (
	"math"
	"slices"
	"testing"

	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/random"
	"github.com/matsketch/matsketch/internal/linalg/simd"
	"github.com/matsketch/matsketch/internal/linalg/tile"
	"github.com/matsketch/matsketch/internal/reference"
)

func row[T dense.Scalar](m *Matrix[T], i int) []T {
	r := make([]T, m.Width())
	m.Row(i, r)
	return r
}

// These values come from a separate implementation of docs/formats.md in Python.
// If one changes, every existing sketch file reconstructs to nonsense.
func TestKnownAnswers(t *testing.T) {
	key := random.NewKey(42, 3)
	if got, want := row(Sparse[float64](key, 21), 1<<40), []float64{-1, 0, 0, -1, 0, 1, 0, -1, 0, 0, 1, 0, 0, -1, 0, 0, 1, 0, 1, 0, 0}; !slices.Equal(got, want) {
		t.Errorf("sparse real row = %v", got)
	}
	if got, want := row(Sparse[complex128](key, 5), 7), []complex128{-1, -1, -1, 1, 1i}; !slices.Equal(got, want) {
		t.Errorf("sparse complex row = %v", got)
	}
	if got, want := row(Gaussian[complex128](key, 1), 7)[0], complex(0.3901242010400673, -0.09172812384903949); dense.Abs(got-want) > 1e-13 {
		t.Errorf("Gaussian complex entry = %v", got)
	}
	if got, want := row(SSRFT[float64](key, 3, 43), 5)[2], -0.05490865603226129; math.Abs(got-want) > 1e-14 {
		t.Errorf("real SSRFT entry = %v", got)
	}
	if got, want := row(SSRFT[complex128](key, 3, 43), 5)[2], complex(-0.09281764988552127, 0.01315194699900495); dense.Abs(got-want) > 1e-14 {
		t.Errorf("complex SSRFT entry = %v", got)
	}
	sum := 0.0 // of enough values to pass through the wedges and the tail
	for j, x := range row(Gaussian[float64](key, 100000), 0) {
		sum += x * float64(j%7+1)
	}
	if want := -2549.7732423248244; math.Abs(sum-want) > 1e-7 {
		t.Errorf("weighted sum of a Gaussian row = %v, want %v", sum, want)
	}
}

func TestSparseRowsHaveOneSignInEachBand(t *testing.T) {
	for _, width := range []int{1, 5, 8, 9, 81} {
		rows, bands := Sparse[complex128](random.NewKey(1, 0), width).Rows(2000), min(width, 8)
		for i := range rows.Rows {
			for b := range bands {
				if sum := rows.Slice(i, i+1, b*width/bands, (b+1)*width/bands).SumAbs(); sum != 1 {
					t.Fatalf("width %d, row %d: band %d sums to %g", width, i, b, sum)
				}
			}
		}
		for j := range width {
			if rows.ColRange(j, j+1).SumAbs() == 0 {
				t.Errorf("width %d: column %d is never used", width, j)
			}
		}
	}
}

func TestSSRFT(t *testing.T) {
	defer func(k *simd.Kernels) { simd.Active = k }(simd.Active)
	for _, simd.Active = range simd.Available() {
		t.Run(simd.Active.Name+"/real", testSSRFT[float64])
		t.Run(simd.Active.Name+"/complex", testSSRFT[complex128])
	}
}

// The fast transform equals a product with the explicit rows, whose columns are
// orthonormal if nothing is padded.
func testSSRFT[T dense.Scalar](t *testing.T) {
	for _, c := range []struct{ n, width, first int }{{1, 1, 0}, {2, 9, 1}, {45, 45, 0}, {97, 11, 3}, {1200, 13, 150}} {
		m := SSRFT[T](5, c.width, c.n)
		explicit, h := m.Rows(c.n), reference.Normal[T](reference.Rand(1), 11, c.n-c.first-c.first/2)
		var got dense.Matrix[T]
		m.Transform(&got, h, c.first)
		if d := reference.Distance[T](got, reference.Mul[T](h, explicit.RowRange(c.first, c.first+h.Cols))); !(d < 1e-13*reference.Norm(h)) {
			t.Errorf("%+v: the transform is off by %g", c, d)
		}
		if skew := reference.Skew[T](explicit); c.n%15 == 0 && !(skew < 1e-13) {
			t.Errorf("%+v: %g from orthonormal", c, skew)
		}
	}
}

func TestProducts(t *testing.T) {
	defer func(k *simd.Kernels) { simd.Active = k }(simd.Active)
	for _, simd.Active = range simd.Available() {
		t.Run(simd.Active.Name+"/real", testProducts[float64])
		t.Run(simd.Active.Name+"/complex", testProducts[complex128])
	}
}

// The packed products equal plain ones with the explicit rows.
func testProducts[T dense.Scalar](t *testing.T) {
	r := reference.Rand(1)
	var multiplier tile.Multiplier[T]
	for _, m := range []*Matrix[T]{Sparse[T](1, 3), Sparse[T](2, 45), Gaussian[T](3, 1), Gaussian[T](4, 35)} {
		for _, c := range [][3]int{{1, 1, 0}, {5, 17, 3}, {16, 128, 128}, {150, 140, 121}, {19, 8300, 77}} {
			h, first := dense.Matrix[T](reference.Normal[T](r, c[0], c[1])), c[2]
			explicit := m.Rows(max(first+h.Cols, h.Rows))
			check := func(what string, got, want dense.Matrix[T]) {
				if d := reference.Distance[T](got, want); !(d <= 1e-13*reference.Norm[T](want)) {
					t.Errorf("%s of %v at width %d is off by %g", what, c, m.Width(), d)
				}
			}

			results := make([]dense.Matrix[T], 1)
			multiplier.Reduce(results, h, first, []*tile.Operator[T]{m.Packed(first, first+h.Cols)})
			check("Reduce", results[0], reference.Mul[T](h, explicit.RowRange(first, first+h.Cols)))

			strip, want := tile.NewStrip[T](m.Width()), dense.New[T](first+h.Cols+20, m.Width())
			multiplier.Spread([]*tile.Strip[T]{strip}, h, first, []*tile.Operator[T]{m.Packed(0, h.Rows)})
			want.RowRange(first, want.Rows).CopyFrom(reference.Mul[T](reference.Transpose[T](h), explicit.RowRange(0, h.Rows)))
			check("Spread", strip.Dense(want.Rows, 1), want)

			check("Project", m.Project(reference.Transpose[T](h)), reference.Transpose(reference.Mul[T](h, explicit.RowRange(0, h.Cols))))
		}
	}
}
