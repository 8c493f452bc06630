package factored

import (
	"math"

	"github.com/matsketch/matsketch/cgm/internal/descent"
	"github.com/matsketch/matsketch/cgm/internal/lagrangian"
	"github.com/matsketch/matsketch/cgm/internal/method"
	"github.com/matsketch/matsketch/cgm/internal/model"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/sparse"
	"github.com/matsketch/matsketch/internal/linalg/vector"
	"github.com/matsketch/matsketch/internal/sys/memory"
)

// A burerMonteiro is the augmented Lagrangian as a function of a factor of X, and the L-BFGS that minimises it.
//
// The variables x are a thin matrix and a slack s. With N = ‖x‖², X is α·VVᴴ/N, or over the
// nuclear ball 2α·UVᴴ/N. So X lies in the domain whatever x is. A fixed trace has s = 0.
type burerMonteiro[T dense.Scalar] struct {
	method.Setup[T]
	ranks      rankPlan[T]
	lagrangian *lagrangian.Augmented
	products   thinProducts[T]
	rank       int
	lbfgs      *descent.LBFGS

	// These are of the last evaluation.
	image        model.Image
	dual         model.DualPoint
	loss         float64 // f + g
	innerProduct float64 // Re⟨G, X⟩, for the gradient G of the Lagrangian in X
	linearised   float64 // the same with the NormLoss itself, in place of its tangent
	gradientNorm float64 // ‖gradient in x‖·‖x‖/2, which has the units of the gap
}

func newBurerMonteiro[T dense.Scalar](s method.Setup[T]) *burerMonteiro[T] {
	p := s.Problem
	return &burerMonteiro[T]{
		Setup: s, ranks: rankPlan[T]{p, s.Options}, lagrangian: lagrangian.New(p, s.Scaling),
		image: model.NewImage(p.Measurements), dual: model.NewDualPoint(p.Measurements),
	}
}

// More pairs of L-BFGS take fewer iterations and more memory. It keeps the most where the extra ones take no more than sparePairBytes.
const (
	leastPairs     = 3
	mostPairs      = 6
	sparePairBytes = 64 << 20
)

// allocate makes room for a rank, and keeps the columns that there are.
func (f *burerMonteiro[T]) allocate(rank int) {
	var old dense.Matrix[T]
	var oldSlack float64
	if f.lbfgs != nil {
		old, oldSlack = f.stacked(f.lbfgs.X), *slack(f.lbfgs.X)
		f.lbfgs = nil
		f.Problem.ReleaseMemory()
	}
	f.rank = rank
	bytes := f.Problem.FactorBytes(sparse.ThinStride[T](rank))
	x := memory.Make[float64](int(bytes/8) + 1)
	f.stacked(x).CopyFrom(old.ColRange(0, min(old.Cols, rank)))
	*slack(x) = oldSlack
	spare := min(float64(f.Options.Memory)-f.ranks.bytes(rank), sparePairBytes)
	f.lbfgs = descent.NewLBFGS(f.evaluate, x, min(mostPairs, leastPairs+int(spare/bytes/2)))
}

func slack(x []float64) *float64 { return &x[len(x)-1] }

// stacked returns the variables as a matrix: V, or U above V.
func (f *burerMonteiro[T]) stacked(x []float64) dense.Matrix[T] {
	data, stride := memory.View[T](x[:len(x)-1]), sparse.ThinStride[T](f.rank)
	return dense.Matrix[T]{Rows: len(data) / stride, Cols: f.rank, Data: data, Stride: stride}
}

// split returns U and V, which are the same over positive semidefinite matrices.
func (f *burerMonteiro[T]) split(x []float64) (u, v dense.Matrix[T]) {
	p, w := f.Problem, f.stacked(x)
	u, v = w, w
	if !p.Hermitian() {
		u.Rows, u.Data = p.Rows, w.Data[:p.Rows*w.Stride]
		v.Rows, v.Data = p.Cols, w.Data[p.Rows*w.Stride:]
	}
	return u, v
}

// scale returns c in X = c·U·Vᴴ, for N.
func (f *burerMonteiro[T]) scale(n float64) float64 {
	if f.Problem.Hermitian() {
		return f.Problem.Radius / n
	}
	return 2 * f.Problem.Radius / n
}

// evaluate is the function. Its gradient is 2/N·(α·G·V − Re⟨G, X⟩·x), with Gᴴ·U for the rows of V over the ball.
func (f *burerMonteiro[T]) evaluate(gradient, x []float64) float64 {
	p, z := f.Problem, f.image.Z
	n := vector.Dot(x, x)
	u, v := f.split(x)
	f.products.measure(z, p, u, v)
	vector.Scale(z, f.scale(n), z)
	value, loss := f.lagrangian.Eval(&f.dual, z)

	clear(gradient)
	du, dv := f.split(gradient)
	multiply := func(alpha float64, g model.Linear[T]) {
		f.products.mulAdd(du, alpha, g, v, false)
		if !p.Hermitian() {
			f.products.mulAdd(dv, alpha, g, u, true)
		}
	}
	cost := 0.0
	if p.Cost != nil {
		multiply(p.Sign(), p.Cost)
		cost = f.scale(n) * vector.Dot(dense.Floats(du.Data), dense.Floats(u.Data))
	}
	multiply(1, p.Adjoint(f.dual.Y))
	last := len(x) - 1
	size := p.Radius * (vector.Dot(x[:last], x) / n)
	normLoss, slope := p.EvalNormLoss(size)
	if slope != 0 {
		vector.Combine(gradient[:last], 1, gradient, slope, x)
	}

	product := cost + vector.Dot(f.dual.Y, z)
	f.image.Cost, f.image.Size = cost+normLoss, size
	f.loss = loss
	f.innerProduct = product + slope*size
	f.linearised = product + normLoss
	squaredNorm := vector.Combine(gradient, 2*p.Radius/n, gradient, -2*f.innerProduct/n, x)
	f.gradientNorm = math.Sqrt(n*squaredNorm) / 2
	return f.image.Cost + value
}

// The curvature of a row is estimated from about curvatureSamples numbers, and each probe costs an evaluation.
// With fewer than leastEquilibrated columns the estimate is mostly noise.
const (
	curvatureSamples  = 16
	leastEquilibrated = 4
)

// equilibrate scales each row by its curvature, which differs widely where some rows meet many measurements.
func (f *burerMonteiro[T]) equilibrate(iteration int) {
	if f.rank < leastEquilibrated {
		return
	}
	stream, x := model.Random(f.Options.Seed, model.RoleProbe, iteration), f.lbfgs.X
	f.lbfgs.Equilibrate(sparse.ThinStride[T](f.rank)*dense.Parts[T](), 1+curvatureSamples/f.rank, func(probe []float64) {
		clear(probe)
		w := f.stacked(probe)
		for i := range w.Rows {
			model.FillSigns(w.Row(i), &stream)
		}
		if *slack(x) != 0 {
			*slack(probe) = 1
		}
	})
}

// Factors implements [method.Method].
func (f *burerMonteiro[T]) Factors() (model.Factors[T], error) {
	x := f.lbfgs.X
	u, v := f.split(x)
	if f.Problem.Hermitian() {
		v = dense.Matrix[T]{}
	}
	f.lbfgs = nil
	return orthogonalise(u, v, f.scale(vector.Dot(x, x))), nil
}
