package dense

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/matsketch/matsketch/internal/linalg/simd"
	"github.com/matsketch/matsketch/internal/reference"
	"github.com/matsketch/matsketch/internal/sys/parallel"
)

func TestMulAdd(t *testing.T) {
	defer func(k *simd.Kernels) { simd.Active = k }(simd.Active)
	for _, simd.Active = range simd.Available() {
		t.Run(simd.Active.Name+"/real", testMulAdd[float64])
		t.Run(simd.Active.Name+"/complex", testMulAdd[complex128])
	}
}

// disguise returns an operand that stands for x, inside a larger matrix.
func disguise[T Scalar](x Matrix[T], form int) Operand[T] {
	if form&1 != 0 {
		x = reference.Transpose[T](x)
	}
	if form&2 != 0 {
		x = reference.Transpose(reference.Adjoint[T](x))
	}
	inner := Matrix[T](reference.Normal[T](reference.Rand(9), x.Rows+1, x.Cols+3)).Slice(1, x.Rows+1, 2, x.Cols+2)
	inner.CopyFrom(x)
	return []Operand[T]{inner.N(), inner.T(), inner.Conj(), inner.H()}[form]
}

func testMulAdd[T Scalar](t *testing.T) {
	r := reference.Rand(1)
	for _, size := range [][3]int{
		{0, 3, 2}, {3, 0, 2}, {3, 2, 0}, {1, 1, 1}, {2, 5, 16}, {13, 131, 17}, {40, 7, 33},
		{17, 6300, 21}, {400, 20, 270}, {7, 500, 610},
	} {
		m, k, n := size[0], size[1], size[2]
		a, b, frame := reference.Normal[T](r, m, k), reference.Normal[T](r, k, n), reference.Normal[T](r, m+2, n+2)
		want := Matrix[T](frame).Clone()
		want.Slice(1, m+1, 1, n+1).Add(-0.5, reference.Mul(a, b))
		for form := range 16 {
			if m*k*n > 1e5 && form%5 != 0 {
				continue
			}
			got := Matrix[T](frame).Clone()
			MulAdd(got.Slice(1, m+1, 1, n+1), -0.5, disguise[T](a, form%4), disguise[T](b, form/4))
			if d := reference.Distance[T](got, want); !(d < 1e-13*reference.Norm[T](want)) {
				t.Errorf("size %v, form %d: off by %g", size, form, d)
			}
		}
	}
}

func TestThreadsChangeNoBit(t *testing.T) {
	defer parallel.SetThreads(0)
	a := Matrix[float64](reference.Normal[float64](reference.Rand(2), 9000, 24))
	var first []float64
	for _, threads := range []int{1, 2, 5} {
		parallel.SetThreads(threads)
		u, s, _ := SVD(a.Clone())
		got := slices.Concat(u.Data, s, Product(a.T(), a.N()).Data)
		if first == nil {
			first = got
		} else if !slices.Equal(got, first) {
			t.Errorf("%d threads give other bits than one", threads)
		}
	}
}

// awkward returns matrices of every shape and of deficient rank and extreme scale.
func awkward[T Scalar]() map[string]Matrix[T] {
	r := reference.Rand(3)
	scaled := func(by float64) Matrix[T] {
		a := reference.Normal[T](r, 30, 7)
		return reference.Combine(by, a, 0, a)
	}
	graded := make([]float64, 20)
	for i := range graded {
		graded[i] = math.Pow(10, -float64(i))
	}
	return map[string]Matrix[T]{
		"1×1": reference.Normal[T](r, 1, 1), "row": reference.Normal[T](r, 1, 9), "column": reference.Normal[T](r, 9, 1),
		"square": reference.Normal[T](r, 35, 35), "wide": reference.Normal[T](r, 19, 50), "tall": reference.Normal[T](r, 2500, 37),
		"three levels": reference.Normal[T](r, 80000, 16), "zero": reference.Zeros[T](1700, 5),
		"rank 3":   reference.WithSpectrum[T](r, 1700, 40, []float64{3, 2, 1}),
		"graded":   reference.WithSpectrum[T](r, 60, 20, graded),
		"ones":     reference.Build(50, 40, func(_, _ int) T { return 1 }),
		"identity": Identity[T](40, 20), "huge": scaled(1e290), "tiny": scaled(1e-290),
	}
}

func TestQR(t *testing.T) {
	t.Run("real", testQR[float64])
	t.Run("complex", testQR[complex128])
}

func testQR[T Scalar](t *testing.T) {
	for name, a := range awkward[T]() {
		q, r := QR(a.Clone())
		if skew := reference.Skew[T](q); !(skew < 1e-13) || q.Cols != min(a.Rows, a.Cols) {
			t.Errorf("%s: Q has %d columns, %g from orthonormal", name, q.Cols, skew)
		}
		if d := reference.Distance[T](reference.Mul[T](q, r), a); !(d <= 1e-14*reference.Norm[T](a)) {
			t.Errorf("%s: QR is off by %g", name, d)
		}
		for i := range r.Rows {
			if r.Slice(i, i+1, 0, i).SumAbs() != 0 {
				t.Errorf("%s: R is not triangular in row %d", name, i)
			}
		}
	}
}

func TestSVD(t *testing.T) {
	t.Run("real", func(t *testing.T) { testSVD(t, SVD[float64]) })
	t.Run("complex", func(t *testing.T) { testSVD(t, SVD[complex128]) })
}

func testSVD[T Scalar](t *testing.T, svd func(Matrix[T]) (Matrix[T], []float64, Matrix[T])) {
	for name, a := range awkward[T]() {
		u, s, v := svd(a.Clone())
		if skew := max(reference.Skew[T](u), reference.Skew[T](v)); !(skew < 1e-12) {
			t.Errorf("%s: %g from orthonormal", name, skew)
		}
		if d := reference.Distance[T](reference.Compose[T](u, s, v), a); !(d <= 1e-13*reference.Norm[T](a)) {
			t.Errorf("%s: USVᴴ is off by %g", name, d)
		}
		if a.Rows > 3000 {
			continue // too slow for the oracle
		}
		for i, want := range reference.SingularValues[T](a) {
			if !(math.Abs(s[i]-want) <= 1e-13*s[0]) {
				t.Errorf("%s: σ[%d] = %g, want %g", name, i, s[i], want)
			}
		}
	}
}

func TestEigen(t *testing.T) {
	t.Run("real", testEigen[float64])
	t.Run("complex", testEigen[complex128])
}

func testEigen[T Scalar](t *testing.T) {
	for _, want := range [][]float64{{-2}, {0, 0, 0}, {5, 1, 1, 1e-9, 0, -1, -5, -7}} {
		q := reference.Orthonormal[T](reference.Rand(4), len(want), len(want))
		a := reference.Compose(q, want, q)
		got, v := Eigen[T](a)
		if !slices.EqualFunc(got, want, func(x, y float64) bool { return math.Abs(x-y) < 1e-13 }) {
			t.Errorf("eigenvalues %v, want %v", got, want)
		}
		if d := reference.Distance(reference.Compose[T](v, got, v), a) + reference.Skew[T](v); !(d < 1e-12) {
			t.Errorf("eigenvectors of %v are off by %g", want, d)
		}
	}
}

func TestPseudoInverse(t *testing.T) {
	t.Run("real", testPseudoInverse[float64])
	t.Run("complex", testPseudoInverse[complex128])
}

func testPseudoInverse[T Scalar](t *testing.T) {
	for _, c := range [][3]int{{30, 9, 9}, {30, 9, 4}, {5, 12, 5}, {6, 6, 0}} {
		r, s, reciprocals := reference.Rand(5), make([]float64, c[2]), make([]float64, c[2])
		for i := range s {
			s[i], reciprocals[i] = float64(i+1), 1/float64(i+1)
		}
		u, v := reference.Orthonormal[T](r, c[0], c[2]), reference.Orthonormal[T](r, c[1], c[2])
		got := PseudoInverse[T](reference.Compose(u, s, v))
		if d := reference.Distance[T](got, reference.Compose(v, reciprocals, u)); !(d < 1e-13) {
			t.Errorf("%d×%d of rank %d: off by %g", c[0], c[1], c[2], d)
		}
	}
}

func BenchmarkProduct(b *testing.B) {
	r := reference.Rand(1)
	tall, small := Matrix[float64](reference.Normal[float64](r, 100000, 81)), Matrix[float64](reference.Normal[float64](r, 81, 81))
	wide, square := tall.T().Clone(), Matrix[float64](reference.Normal[float64](r, 1000, 1000))
	for name, pair := range map[string][2]Operand[float64]{
		"tall·small": {tall.N(), small.N()}, "tallᵀ·tall": {tall.T(), tall.N()},
		"small·wide": {small.N(), wide.N()}, "wide·wideᵀ": {wide.N(), wide.T()}, "square": {square.N(), square.N()},
	} {
		b.Run(name, func(b *testing.B) {
			c := Product(pair[0], pair[1])
			for b.Loop() {
				MulAdd(c, 1, pair[0], pair[1])
			}
			_, k := pair[0].dims()
			b.ReportMetric(float64(2*c.Rows*c.Cols*k*b.N)/float64(b.Elapsed().Nanoseconds()), "GFLOP/s")
		})
	}
}

func BenchmarkSquareSVD(b *testing.B) {
	for _, n := range []int{100, 500} {
		a := Matrix[float64](reference.Normal[float64](reference.Rand(1), n, n))
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			for b.Loop() {
				SVD(a.Clone())
			}
		})
		b.Run(fmt.Sprint(n, "/gonum"), func(b *testing.B) {
			for b.Loop() {
				new(mat.SVD).Factorize(mat.NewDense(n, n, a.Data), mat.SVDThin)
			}
		})
	}
}

func BenchmarkQR(b *testing.B) {
	a := Matrix[float64](reference.Normal[float64](reference.Rand(1), 100000, 81))
	for b.Loop() {
		QR(a)
	}
}
