package brand

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/reference"
)

func keepAtMost[T dense.Scalar](k int) func([]float64, dense.Matrix[T]) int {
	return func(s []float64, _ dense.Matrix[T]) int { return min(k, len(s)) }
}

// stage copies rows in, one at a time so that the stack must grow.
func stage[T dense.Scalar](svd *SVD[T], rows dense.Matrix[T]) {
	for i := range rows.Rows {
		svd.Stage(1, 2).CopyFrom(rows.RowRange(i, i+1))
	}
}

// absorb takes a matrix in, in blocks of 7 rows.
func absorb[T dense.Scalar](svd *SVD[T], x dense.Matrix[T], rank int, resolution float64) {
	for from := 0; from < x.Rows; from += 7 {
		stage(svd, x.RowRange(from, min(from+7, x.Rows)))
		svd.Absorb(resolution, keepAtMost[T](rank))
	}
}

// checkPromises checks that U is orthonormal, W = UᴴX has the values S, and Discarded is ‖X − UW‖².
func checkPromises[T dense.Scalar](t *testing.T, svd *SVD[T], x dense.Matrix[T]) {
	t.Helper()
	u, w := svd.U(), svd.W()
	if svd.Rows != x.Rows || svd.LeftSize() != x.Rows*len(svd.S) {
		t.Fatalf("%d rows and %d numbers in U, for %d rows at rank %d", svd.Rows, svd.LeftSize(), x.Rows, len(svd.S))
	}
	if skew := reference.Skew[T](u); !(skew < 1e-12) {
		t.Errorf("U is %g from orthonormal", skew)
	}
	if d := reference.Distance[T](w, reference.Mul[T](reference.Adjoint[T](u), x)); !(d < 1e-11) {
		t.Errorf("W is %g from UᴴX", d)
	}
	if want := reference.SingularValues[T](w); !floats.EqualApprox(svd.S, want, 1e-11) {
		t.Errorf("S = %v, but W has %v", svd.S, want)
	}
	if d := reference.Distance[T](x, reference.Mul[T](u, w)); !(math.Abs(d*d-svd.Discarded) <= 1e-11*d*d+1e-22) {
		t.Errorf("the squared error is %g, but %g was discarded", d*d, svd.Discarded)
	}
}

func TestAbsorb(t *testing.T) {
	t.Run("real", testAbsorb[float64])
	t.Run("complex", testAbsorb[complex128])
}

func testAbsorb[T dense.Scalar](t *testing.T) {
	for _, shape := range [][2]int{{30, 50}, {45, 6}, {10, 4400}} {
		x := dense.Matrix[T](reference.Normal[T](reference.Rand(1), shape[0], shape[1]))
		for _, resolution := range []float64{0, 1} { // by QR, and by the Gram matrix
			svd := New[T](x.Cols)
			absorb(svd, x, 4, resolution)
			checkPromises(t, svd, x)
		}
		whole := New[T](x.Cols)
		absorb(whole, x, x.Rows, 0)
		if want := reference.SingularValues[T](x); !floats.EqualApprox(whole.S, want, 1e-12) {
			t.Errorf("%v: S = %v, want %v", shape, whole.S, want)
		}
		d := reference.Distance[T](x, reference.Mul[T](whole.U(), whole.W())) / reference.Norm[T](x)
		if rounding := whole.Rounding(); !(d < rounding && rounding < 1e-13) {
			t.Errorf("%v: rounding left %g, and is estimated at %g", shape, d, rounding)
		}
	}
}

// A Gram matrix would lose the values below 1e-8, whether the large ones are old or new.
func TestAFineResolutionKeepsSmallValues(t *testing.T) {
	want := []float64{1, 1e-3, 1e-6, 1e-10}
	for _, firstBlock := range []float64{1, 1e-9} {
		x := dense.Matrix[float64](reference.WithSpectrum[float64](reference.Rand(1), 14, 40, want))
		x.RowRange(0, 7).Scale(firstBlock)
		svd := New[float64](x.Cols)
		absorb(svd, x, 4, 1e-22)
		if got, want := svd.S[3], reference.SingularValues[float64](x)[3]; !(math.Abs(got/want-1) < 1e-3) {
			t.Errorf("got %g, want %g", got, want)
		}
	}
}

func TestForkRestartAndReplace(t *testing.T) {
	t.Run("real", testForkRestartAndReplace[float64])
	t.Run("complex", testForkRestartAndReplace[complex128])
}

func testForkRestartAndReplace[T dense.Scalar](t *testing.T) {
	r := reference.Rand(1)
	x := dense.Matrix[T](reference.Normal[T](r, 40, 15))
	svd := New[T](x.Cols)
	absorb(svd, x.RowRange(0, 21), 5, 0)
	stage(svd, x.RowRange(21, 24))

	fork := svd.Fork()
	absorb(fork, x.RowRange(24, 40), 5, 0)
	restarted := svd.Fork()
	restarted.Restart()
	absorb(restarted, x.RowRange(24, 30), 5, 0)
	svd.Unstage()
	absorb(svd, x.RowRange(21, 28), 5, 0)
	checkPromises(t, fork, x)
	checkPromises(t, restarted, x.RowRange(21, 30))
	checkPromises(t, svd, x.RowRange(0, 28))

	q, a := reference.Orthonormal[T](r, 25, 8), reference.Normal[T](r, 8, 15)
	x = reference.Mul(q, a)
	discarded := svd.Replace(q, a, keepAtMost[T](3))
	if best := reference.Tail(reference.SingularValues[T](x), 3); !(math.Abs(math.Sqrt(discarded)-best) < 1e-12) {
		t.Errorf("replacing discards %g, want %g", discarded, best*best)
	}
	if d := reference.Distance[T](x, reference.Mul[T](svd.U(), svd.W())); svd.Rows != 25 || !(math.Abs(d*d-discarded) < 1e-10) {
		t.Errorf("%d rows with the squared error %g, want %g", svd.Rows, d*d, discarded)
	}
}
