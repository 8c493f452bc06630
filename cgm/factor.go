package cgm

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/matsketch/matsketch/cgm/internal/descent"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/random"
	"github.com/matsketch/matsketch/internal/linalg/sparse"
	"github.com/matsketch/matsketch/internal/linalg/vector"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/sketch"
)

// L-BFGS keeps the most pairs where the extra ones take no more than spareBytes.
const (
	leastPairs = 3
	mostPairs  = 6
	spareBytes = 64 << 20
)

// A factor is the lagrangian as a function of a factor of X (Burer and Monteiro).
//
// The variables x are a thin matrix and a slack s. With N = ‖x‖², X is α·VVᴴ/N, or over the
// nuclear ball 2α·UVᴴ/N. So X lies in the domain whatever x is. A fixed trace has s = 0.
type factor[T sketch.Scalar] struct {
	*run[T]
	*lagrangian
	columns columns[T]
	solver  *descent.LBFGS

	// These are of the last evaluation, as are run.x and run.dual.
	lossValue float64
	aligned   float64 // Re⟨G, X⟩, for the gradient G of the lagrangian in X
	linear    float64 // the same with the NormLoss itself, in place of its tangent
	tangent   float64 // ‖gradient in x‖·‖x‖/2, which has the units of the gap
}

// A guesser is an operator that knows a better first column than the oracle's.
type guesser[T sketch.Scalar] interface{ Guess(u []T) }

// start draws the first columns. Without a constraint they are the oracle's at X = 0.
func (f *factor[T]) start(rank int) {
	f.allocate(rank)
	x := f.solver.X
	if f.Constraint == nil {
		clear(f.x.z)
		f.eval(&f.dual, f.x.z)
		if f.setDescents(0); f.hermitian() {
			f.guess()
		}
	} else {
		w := f.stack(x)
		for i := range w.Rows {
			draw(w.Row(i), f.options.Seed, roleFactor, i)
		}
	}
	if vector.Normalise(x); f.Domain != FixedTrace {
		*slack(x) = 0.5
	}
	f.solver.Refresh()
}

func (f *factor[T]) guess() {
	if g, ok := f.Operator.(guesser[T]); ok {
		g.Guess(f.oracle.u)
		setColumn(f.stack(f.solver.X), 0, f.oracle.u)
	}
}

func slack(x []float64) *float64 { return &x[len(x)-1] }

// allocate makes room for a rank, and keeps the columns that there are.
func (f *factor[T]) allocate(rank int) {
	var old dense.Matrix[T]
	var s float64
	if f.solver != nil {
		old, s, f.solver = f.stack(f.solver.X), *slack(f.solver.X), nil
		f.collect()
	}
	f.rank = rank
	size := f.factorBytes(sparse.ThinStride[T](rank))
	x := memory.Make[float64](int(size/8) + 1)
	f.stack(x).CopyFrom(old.ColRange(0, min(old.Cols, rank)))
	*slack(x) = s
	spare := min(float64(f.options.Memory)-f.factoredBytes(rank), spareBytes)
	f.solver = descent.NewLBFGS(f.evaluate, x, min(mostPairs, leastPairs+int(spare/size/2)))
}

// stack returns the variables as a matrix: V, or U above V.
func (f *factor[T]) stack(x []float64) dense.Matrix[T] {
	data, stride := memory.View[T](x[:len(x)-1]), sparse.ThinStride[T](f.rank)
	return dense.Matrix[T]{Rows: len(data) / stride, Cols: f.rank, Data: data, Stride: stride}
}

func (f *factor[T]) split(x []float64) (u, v dense.Matrix[T]) {
	w := f.stack(x)
	if u, v = w, w; !f.hermitian() {
		u.Rows, u.Data = f.rows, w.Data[:f.rows*w.Stride]
		v.Rows, v.Data = f.cols, w.Data[f.rows*w.Stride:]
	}
	return u, v
}

// weight returns c in X = c·U·Vᴴ, for N.
func (f *factor[T]) weight(n float64) float64 {
	if f.hermitian() {
		return f.radius / n
	}
	return 2 * f.radius / n
}

// evaluate is the function. Its gradient is 2/N·(α·G·V − Re⟨G, X⟩·x), with Gᴴ·U for the rows of V over the ball.
func (f *factor[T]) evaluate(gradient, x []float64) float64 {
	n := vector.Dot(x, x)
	u, v := f.split(x)
	f.columns.measure(f.Operator, f.x.z, u, v, f.hermitian())
	vector.Scale(f.x.z, f.weight(n), f.x.z)
	value, loss := f.eval(&f.dual, f.x.z)

	clear(gradient)
	du, dv := f.split(gradient)
	multiply := func(g Linear[T], alpha float64) {
		if f.columns.mulAdd(g, du, alpha, v, false); !f.hermitian() {
			f.columns.mulAdd(g, dv, alpha, u, true)
		}
	}
	if f.x.cost = 0; f.Cost != nil {
		multiply(f.Cost, f.sign())
		f.x.cost = f.weight(n) * vector.Dot(dense.Floats(du.Data), dense.Floats(u.Data))
	}
	multiply(f.Operator.Adjoint(f.dual.y), 1)
	last := len(x) - 1
	f.x.size = f.radius * (vector.Dot(x[:last], x) / n)
	normLoss, slope := f.normLoss(f.x.size)
	if slope != 0 {
		vector.Combine(gradient[:last], 1, gradient, slope, x)
	}
	product := f.x.cost + vector.Dot(f.dual.y, f.x.z)
	f.lossValue, f.aligned, f.linear, f.x.cost = loss, product+slope*f.x.size, product+normLoss, f.x.cost+normLoss
	f.tangent = math.Sqrt(n*vector.Combine(gradient, 2*f.radius/n, gradient, -2*f.aligned/n, x)) / 2
	return f.x.cost + value
}

// equilibrate scales each row by its curvature, which differs widely where some rows meet many
// measurements. With too few columns the estimate is mostly noise.
func (f *factor[T]) equilibrate() {
	const leastColumns, samples = 4, 16
	if f.rank < leastColumns {
		return
	}
	stream, x := random.NewKey(f.options.Seed, roleProbe).At(f.iteration), f.solver.X
	f.solver.Equilibrate(sparse.ThinStride[T](f.rank)*dense.Parts[T](), 1+samples/f.rank, func(probe []float64) {
		clear(probe)
		w := f.stack(probe)
		for i := range w.Rows {
			signs(w.Row(i), &stream)
		}
		*slack(probe) = count[float64](*slack(x) != 0)
	})
}

// axes returns the principal axes of the factor, and their squared lengths, falling.
func (f *factor[T]) axes() (dense.Matrix[T], []float64) {
	w := f.stack(f.solver.X)
	return dense.LeftVectors(dense.Product(w.H(), w.N()))
}

// below counts the axes whose squared length is less than a share of the mean.
func (f *factor[T]) below(share float64) (axes int) {
	_, weights := f.axes()
	least := share * floats.Sum(weights) / float64(f.rank)
	return floats.Count(func(weight float64) bool { return weight < least }, weights)
}

// setDescents sets the columns from one on to vectors of the oracle. The first is accurate.
// The others are rough and so differ, each from its own start.
func (f *factor[T]) setDescents(first int) {
	o, g, steps := f.oracle, f.gradient(f.dual.y), 40
	u, v := f.split(f.solver.X)
	for j := first; j < f.rank; j, steps = j+1, 12 {
		draw(o.short, f.options.Seed, roleFactor, f.rank<<32+j)
		o.start(g)
		o.extend(f.ctx, steps)
		o.finish()
		setColumn(u, j, o.u)
		setColumn(v, j, o.v)
	}
}

// reshape keeps the first axes, and fills up a rank with columns that lead down, at the share of X that is best.
func (f *factor[T]) reshape(first, rank int) {
	const tiny = 1e-12
	if first < f.rank {
		axes, _ := f.axes()
		f.stack(f.solver.X).MulInPlace(axes.ColRange(0, first))
	}
	f.allocate(rank)
	x := f.solver.X
	reached := float64(rank-first) / vector.Dot(x, x)
	f.setDescents(first)
	added, slopes := f.stack(x).ColRange(first, rank), f.stack(f.solver.Gradient).ColRange(first, rank)
	probe := func(share float64) descent.Probe {
		added.Scale(math.Sqrt((share + tiny) / reached))
		f.solver.Refresh()
		reached = share + tiny
		p := descent.Probe{Step: share, Value: f.solver.Value}
		for i := range added.Rows {
			p.Slope += vector.Dot(dense.Floats(added.Row(i)), dense.Floats(slopes.Row(i))) / (2 * reached)
		}
		return p
	}
	if start := probe(0); start.Slope < 0 {
		descent.Search(probe, start, 1e-3, 1, 0.1)
	} else {
		probe(1e-6)
	}
}

func (f *factor[T]) answer() factors[T] {
	x := f.solver.X
	u, v := f.split(x)
	if f.solver = nil; f.hermitian() {
		v = dense.Matrix[T]{}
	}
	return orthogonalise(u, v, f.weight(vector.Dot(x, x)))
}
