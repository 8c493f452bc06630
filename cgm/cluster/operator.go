package cluster

import (
	"math"
	"slices"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/cgm/internal/linop"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/sparse"
	"github.com/matsketch/matsketch/internal/linalg/vector"
)

// stripRows is the height of the strips in which the lower triangle is held. Each reaches
// to the end of its diagonal block, so that it is a plain matrix. Taller strips multiply faster,
// and hold more entries above the diagonal, which repeat constraints.
const stripRows = 64

// An operator measures the row sums X·1, and then the lower triangle of X strip by strip.
// It is also the last matrix that Adjoint gave.
type operator struct {
	n, measurements int
	weights         []float64
	ones            sparse.Thin
}

func newOperator(n int) *operator {
	o := &operator{n: n, measurements: n, ones: sparse.Column(slices.Repeat([]float64{1}, n))}
	for from := 0; from < n; from += stripRows {
		o.measurements += min(stripRows, n-from) * min(from+stripRows, n)
	}
	return o
}

// bounds returns the set X·1 = 1, X ≥ 0.
func (o *operator) bounds() cgm.Box {
	b := cgm.Box{Lower: make([]float64, o.measurements), Upper: slices.Repeat([]float64{math.Inf(1)}, o.measurements)}
	copy(b.Lower, o.ones.Data)
	copy(b.Upper, o.ones.Data)
	return b
}

// The factors on the penalty weights of the two kinds of constraint. Larger ones reach feasibility
// sooner and the optimum later. These took the fewest iterations on features of MNIST.
const (
	rowSumWeight      = 0.02
	nonnegativeWeight = 0.1
)

// Soften lowers the penalty weights, since the distances are far larger than the objective.
func (o *operator) Soften(weights []float64) {
	vector.Scale(weights[:o.n], rowSumWeight, weights[:o.n])
	vector.Scale(weights[o.n:], nonnegativeWeight, weights[o.n:])
}

// eachStrip visits the rows from–to of some measurements, which have the columns up to to.
func (o *operator) eachStrip(z []float64, visit func(strip linop.Dense, from, to int)) {
	z = z[o.n:]
	for from := 0; from < o.n; from += stripRows {
		to := min(from+stripRows, o.n)
		visit(linop.Dense{Rows: to - from, Cols: to, Data: z[:(to-from)*to], Stride: to}, from, to)
		z = z[(to-from)*to:]
	}
}

func (o *operator) Dims() (rows, cols, measurements int) { return o.n, o.n, o.measurements }

func (o *operator) Measure(z, u, _ []float64) {
	vector.Scale(z[:o.n], vector.Dot(u, o.ones.Data), u)
	o.eachStrip(z, func(strip linop.Dense, from, _ int) { strip.SetOuter(u[from:], u) })
}

func (o *operator) MeasureThin(z []float64, u, _ sparse.Thin) {
	columnSums := dense.Product(o.ones.T(), u.N())
	rowSums := linop.Dense(sparse.Column(z[:o.n]))
	rowSums.SetProduct(u, columnSums)
	o.eachStrip(z, func(strip linop.Dense, from, to int) { strip.SetProduct(u.RowRange(from, to), u.RowRange(0, to)) })
}

func (o *operator) Adjoint(y []float64) cgm.Linear[float64] {
	o.weights = y
	return o
}

func (o *operator) MulAdd(dst []float64, alpha float64, x []float64, _ bool) {
	o.MulAddThin(sparse.Column(dst), alpha, sparse.Column(x), false)
}

// MulAddThin multiplies by the symmetric part of y·1ᵀ plus the strips.
func (o *operator) MulAddThin(dst sparse.Thin, alpha float64, x sparse.Thin, _ bool) {
	addSymmetricOuter(dst, alpha/2, sparse.Column(o.weights[:o.n]), o.ones, x)
	o.eachStrip(o.weights, func(strip linop.Dense, from, to int) {
		strip.MulAddThin(dst.RowRange(from, to), alpha/2, x.RowRange(0, to), false)
		strip.MulAddThin(dst.RowRange(0, to), alpha/2, x.RowRange(from, to), true)
	})
}

// Bytes counts the bounds.
func (o *operator) Bytes() float64 { return 16 * float64(o.measurements) }

// addOuter computes dst += alpha·A·Bᵀ·x.
func addOuter(dst sparse.Thin, alpha float64, a, b, x sparse.Thin) {
	inner := dense.New[float64](b.Cols, x.Cols)
	linop.Dense(b).MulAddThin(inner, 1, x, true)
	linop.Dense(a).MulAddThin(dst, alpha, inner, false)
}

// addSymmetricOuter computes dst += alpha·(A·Bᵀ + B·Aᵀ)·x.
func addSymmetricOuter(dst sparse.Thin, alpha float64, a, b, x sparse.Thin) {
	addOuter(dst, alpha, a, b, x)
	addOuter(dst, alpha, b, a, x)
}
