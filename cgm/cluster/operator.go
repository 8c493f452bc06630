package cluster

import (
	"math"
	"slices"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/cgm/internal/operand"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/sparse"
	"github.com/matsketch/matsketch/internal/linalg/vector"
)

// stripRows is the height of the strips in which the lower triangle is held. Each reaches
// to the end of its diagonal block, so that it is a plain matrix.
const stripRows = 64

// A triangle measures the sums of the rows of X, and then its entries strip by strip. It is also
// the last matrix that Adjoint gave.
type triangle struct {
	n, measurements int
	weights         []float64
	ones            sparse.Thin
}

func newTriangle(n int) *triangle {
	t := &triangle{n: n, measurements: n, ones: sparse.Column(slices.Repeat([]float64{1}, n))}
	for from := 0; from < n; from += stripRows {
		t.measurements += min(stripRows, n-from) * min(from+stripRows, n)
	}
	return t
}

func (t *triangle) limits() cgm.Box {
	b := cgm.Box{Lower: make([]float64, t.measurements), Upper: slices.Repeat([]float64{math.Inf(1)}, t.measurements)}
	copy(b.Lower, t.ones.Data)
	copy(b.Upper, t.ones.Data)
	return b
}

// Soften lowers the weights, since the distances are far larger than the objective. The factors
// took the fewest iterations on features of MNIST.
func (t *triangle) Soften(weights []float64) {
	vector.Scale(weights[:t.n], 0.02, weights[:t.n])
	vector.Scale(weights[t.n:], 0.1, weights[t.n:])
}

// eachStrip visits the rows from–to of some measurements, which have the columns up to to.
func (t *triangle) eachStrip(z []float64, visit func(strip operand.Dense, from, to int)) {
	for z, from := z[t.n:], 0; from < t.n; from += stripRows {
		to := min(from+stripRows, t.n)
		visit(operand.Dense{Rows: to - from, Cols: to, Data: z[:(to-from)*to], Stride: to}, from, to)
		z = z[(to-from)*to:]
	}
}

func (t *triangle) Dims() (rows, cols, measurements int) { return t.n, t.n, t.measurements }

func (t *triangle) Measure(z, u, _ []float64) {
	vector.Scale(z[:t.n], vector.Dot(u, t.ones.Data), u)
	t.eachStrip(z, func(strip operand.Dense, from, _ int) { strip.SetOuter(u[from:], u) })
}

func (t *triangle) MeasureThin(z []float64, u, _ sparse.Thin) {
	operand.Dense(sparse.Column(z[:t.n])).SetProduct(u, dense.Product(t.ones.T(), u.N()))
	t.eachStrip(z, func(strip operand.Dense, from, to int) { strip.SetProduct(u.RowRange(from, to), u.RowRange(0, to)) })
}

func (t *triangle) Adjoint(y []float64) cgm.Linear[float64] {
	t.weights = y
	return t
}

func (t *triangle) MulAdd(dst []float64, alpha float64, x []float64, _ bool) {
	t.MulAddThin(sparse.Column(dst), alpha, sparse.Column(x), false)
}

// MulAddThin multiplies by the symmetric part of y·1ᵀ plus the strips.
func (t *triangle) MulAddThin(dst sparse.Thin, alpha float64, x sparse.Thin, _ bool) {
	addPair(dst, alpha/2, sparse.Column(t.weights[:t.n]), t.ones, x)
	t.eachStrip(t.weights, func(strip operand.Dense, from, to int) {
		strip.MulAddThin(dst.RowRange(from, to), alpha/2, x.RowRange(0, to), false)
		strip.MulAddThin(dst.RowRange(0, to), alpha/2, x.RowRange(from, to), true)
	})
}

// Bytes counts the limits.
func (t *triangle) Bytes() float64 { return 16 * float64(t.measurements) }

// addOuter computes dst += alpha·A·Bᵀ·x.
func addOuter(dst sparse.Thin, alpha float64, a, b, x sparse.Thin) {
	inner := dense.New[float64](b.Cols, x.Cols)
	operand.Dense(b).MulAddThin(inner, 1, x, true)
	operand.Dense(a).MulAddThin(dst, alpha, inner, false)
}

// addPair computes dst += alpha·(A·Bᵀ + B·Aᵀ)·x.
func addPair(dst sparse.Thin, alpha float64, a, b, x sparse.Thin) {
	addOuter(dst, alpha, a, b, x)
	addOuter(dst, alpha, b, a, x)
}

// distances is the matrix of ‖pᵢ − pⱼ‖², as the product of the rows (p, ‖p‖², 1) and (−2p, 1, ‖p‖²).
type distances struct{ left, right sparse.Thin }

func newDistances(p dense.Matrix[float64]) distances {
	d := distances{dense.New[float64](p.Rows, p.Cols+2), dense.New[float64](p.Rows, p.Cols+2)}
	for i := range p.Rows {
		square := vector.Dot(p.Row(i), p.Row(i))
		copy(d.left.Row(i), append(slices.Clone(p.Row(i)), square, 1))
		copy(d.right.Row(i)[p.Cols:], []float64{1, square})
		vector.Scale(d.right.Row(i)[:p.Cols], -2, p.Row(i))
	}
	return d
}

func (d distances) MulAdd(dst []float64, alpha float64, x []float64, _ bool) {
	d.MulAddThin(sparse.Column(dst), alpha, sparse.Column(x), false)
}

func (d distances) MulAddThin(dst sparse.Thin, alpha float64, x sparse.Thin, _ bool) {
	addOuter(dst, alpha, d.left, d.right, x)
}
