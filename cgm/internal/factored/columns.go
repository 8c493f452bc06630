package factored

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/matsketch/matsketch/cgm/internal/descent"
	"github.com/matsketch/matsketch/cgm/internal/model"
	"github.com/matsketch/matsketch/cgm/internal/oracle"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/vector"
)

// A guesser is an operator that knows a better first column than the oracle's, which it is given.
type guesser[T dense.Scalar] interface{ Guess(u []T) }

// firstSlack, beside a factor of length 1, starts X at four fifths of the radius, from where it can grow or shrink.
const firstSlack = 0.5

// initialise draws the first columns. Without a constraint they are the oracle's at X = 0.
func (f *burerMonteiro[T]) initialise(ctx context.Context, rank int) {
	f.allocate(rank)
	p, x := f.Problem, f.lbfgs.X
	w := f.stacked(x)
	if p.Constraint == nil {
		f.lagrangian.Eval(&f.dual, f.image.Z)
		last := f.setDescentColumns(ctx, 0)
		if operator, ok := p.Operator.(guesser[T]); ok && p.Hermitian() {
			operator.Guess(last.U)
			model.SetColumn(w, 0, last.U)
		}
	} else {
		for i := range w.Rows {
			model.FillNormal(w.Row(i), model.Random(f.Options.Seed, model.RoleFactor, i))
		}
	}
	vector.Normalise(x)
	if p.Domain != model.FixedTrace {
		*slack(x) = firstSlack
	}
	f.lbfgs.Refresh()
}

// The Lanczos steps for new columns. The first is accurate, so that it leads down. The others
// are rough and so differ, each from its own start.
const (
	accurateColumnSteps = 40
	roughColumnSteps    = 12
)

// setDescentColumns sets the columns from one on to vertices of the oracle, and returns the last.
func (f *burerMonteiro[T]) setDescentColumns(ctx context.Context, first int) (vertex oracle.Vertex[T]) {
	g, steps := f.Problem.Gradient(f.dual.Y), accurateColumnSteps
	u, v := f.split(f.lbfgs.X)
	for j := first; j < f.rank; j++ {
		start := oracle.Start[T]{Random: model.Random(f.Options.Seed, model.RoleFactor, f.rank<<32+j)}
		vertex = f.Oracle.Minimize(ctx, g, start, steps)
		model.SetColumn(u, j, vertex.U)
		model.SetColumn(v, j, vertex.V)
		steps = roughColumnSteps
	}
	return vertex
}

// principalAxes returns those of the factor, and their squared lengths, falling.
func (f *burerMonteiro[T]) principalAxes() (dense.Matrix[T], []float64) {
	w := f.stacked(f.lbfgs.X)
	return dense.LeftVectors(dense.Product(w.H(), w.N()))
}

// axesBelow counts the axes whose squared length is less than a share of the mean.
func (f *burerMonteiro[T]) axesBelow(share float64) int {
	_, weights := f.principalAxes()
	least := share * floats.Sum(weights) / float64(f.rank)
	return floats.Count(func(weight float64) bool { return weight < least }, weights)
}

// The shares of X that new columns take.
const (
	leastShare = 1e-12 // stands for none, at which they could not be scaled up again
	seedShare  = 1e-6  // where they do not lead down: too little to harm, and enough to grow from
	firstShare = 1e-3  // where the line search starts
)

// columnSearchSlope is the share of the first slope at which that search ends. L-BFGS does the rest.
const columnSearchSlope = 0.1

// changeRank keeps the first principal axes, and fills up a rank with columns that lead down, at the share of X that is best.
func (f *burerMonteiro[T]) changeRank(ctx context.Context, kept, rank int) {
	if kept < f.rank {
		axes, _ := f.principalAxes()
		f.stacked(f.lbfgs.X).MulInPlace(axes.ColRange(0, kept))
	}
	f.allocate(rank)
	x := f.lbfgs.X
	reached := float64(rank-kept) / vector.Dot(x, x)
	f.setDescentColumns(ctx, kept)
	added := f.stacked(x).ColRange(kept, rank)
	slopes := f.stacked(f.lbfgs.Gradient).ColRange(kept, rank)
	probe := func(share float64) descent.Probe {
		added.Scale(math.Sqrt((share + leastShare) / reached))
		reached = share + leastShare
		f.lbfgs.Refresh()
		p := descent.Probe{Step: share, Value: f.lbfgs.Value}
		for i := range added.Rows {
			p.Slope += vector.Dot(dense.Floats(added.Row(i)), dense.Floats(slopes.Row(i))) / (2 * reached)
		}
		return p
	}
	if start := probe(0); start.Slope < 0 {
		descent.Search(probe, start, firstShare, 1, columnSearchSlope)
	} else {
		probe(seedShare)
	}
}
