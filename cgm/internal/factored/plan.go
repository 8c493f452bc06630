package factored

import (
	"cmp"
	"fmt"
	"math"
	"sort"

	"github.com/matsketch/matsketch/cgm/internal/checkpoint"
	"github.com/matsketch/matsketch/cgm/internal/descent"
	"github.com/matsketch/matsketch/cgm/internal/model"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/sparse"
)

// A rankPlan says how many columns the factor has: at first, next and at most.
type rankPlan[T dense.Scalar] struct {
	problem *model.Problem[T]
	options model.Options
}

// The first rank trades the cost of an iteration against the iterations spent on finding that it is too low.
// The mixing method's columns are cheap, and spare ones speed it up.
const (
	usualRank       = 8
	mixingRank      = 24
	looseMixingRank = 12
	looseTol        = 3e-3
)

func (r rankPlan[T]) first() int {
	p := r.problem
	_, thin := p.Operator.(thinOperator[T])
	switch {
	case !thin && p.Constraint == nil:
		return 1 // each column costs as much as the first
	case p.DiagonalCost == nil:
		return r.limit(usualRank)
	case r.options.Tol >= looseTol:
		return r.limit(looseMixingRank)
	}
	return r.limit(mixingRank)
}

// next returns the rank that follows one that is too low: half as much again, filling the padding of the rows from 4 up.
func (r rankPlan[T]) next(rank int) int {
	next := rank + (rank+1)/2
	if rank >= 4 {
		next = sparse.ThinStride[T](next)
	}
	return min(next, r.most())
}

// most returns the most columns that the memory and the options allow.
func (r rankPlan[T]) most() int {
	fits := sort.Search(r.sufficient(), func(rank int) bool { return r.bytes(rank+1) > float64(r.options.Memory) })
	return min(fits, cmp.Or(r.options.Rank, r.problem.AnswerRank, fits))
}

// sufficient returns a rank at which the factor loses nothing: some optimum has at most √(2d) (Barvinok, Pataki).
func (r rankPlan[T]) sufficient() int {
	p := r.problem
	return min(p.Rows, p.Cols, int(math.Sqrt(2*float64(p.Measurements)))+2)
}

// limit lowers a rank to what the problem and the options can use.
func (r rankPlan[T]) limit(rank int) int {
	return min(r.problem.LimitRank(rank, r.options), r.sufficient())
}

// bytes is what the method takes at a rank, with the fewest pairs of L-BFGS.
func (r rankPlan[T]) bytes(rank int) float64 {
	p, width := r.problem, sparse.ThinStride[T](rank)
	if p.DiagonalCost != nil {
		return p.BaseBytes() + p.DiagonalCost.Bytes()/2 + p.FactorBytes(3+2*width)
	}
	return p.BaseBytes() + p.FactorBytes(width*(descent.Vectors(leastPairs)+2))
}

// accepts reports whether a restored rank can be used, and fails the archive if not.
func (r rankPlan[T]) accepts(a *checkpoint.Archive, rank int) bool {
	if rank < 1 || rank > r.most() {
		a.Fail(fmt.Errorf("its factor has rank %d, and the options allow %d", rank, r.most()))
	}
	return a.Err() == nil
}
