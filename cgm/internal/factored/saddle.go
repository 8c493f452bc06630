package factored

import (
	"context"
	"math"

	"github.com/matsketch/matsketch/cgm/internal/model"
	"github.com/matsketch/matsketch/internal/linalg/sparse"
	"github.com/matsketch/matsketch/internal/linalg/vector"
)

// A saddle point shows as an inner gap that is some times the gradient. Lower ratios add columns
// sooner, and more often for nothing.
const (
	saddleRatio       = 3   // when every column is in use
	idleSaddleRatio   = 20  // at the least, while a column is idle and could still take the way down
	idleSaddleRoots   = 1.5 // times √n: a way along one row shows in the gradient √n times weaker
	localMinimumRatio = 30  // from which a factor that cannot grow is given up
)

// The shares of the mean weight below which a column is idle, and below which it may be dropped.
const (
	idleShare       = 0.02
	negligibleShare = 1e-4
)

// atSaddle reports whether the oracle sees a way down that the gradient does not.
func (m *methodOfMultipliers[T]) atSaddle() bool {
	p, gap, value := m.Problem, m.innerGap(), m.lbfgs.Value
	stillFalling := p.Constraint == nil && m.startValue-value > 2*(value-m.Rule.Floor)
	if gap < saddleRatio*m.gradientNorm || gap < m.allowedGap()/2 || stillFalling {
		return false
	}
	ratio := max(idleSaddleRatio, idleSaddleRoots*math.Sqrt(float64(min(p.Rows, p.Cols))))
	return gap > ratio*m.gradientNorm || m.axesBelow(idleShare) == 0
}

// atLocalMinimum reports whether the factor is as good as its rank allows, and far from the optimum.
func (m *methodOfMultipliers[T]) atLocalMinimum() bool {
	return m.innerGap() > localMinimumRatio*m.gradientNorm && m.gradientNorm <= m.allowedGap()
}

const (
	// revivedSlack, beside the factor's length, is enough for the gradient to see that X should shrink, and moves X little.
	revivedSlack = 0.01
	// With idle columns the rank grows by one and this part only, since it is likely to be near enough.
	idleGrowthPart = 8
)

// escapeSaddle gives the factor a way down, and returns false if the rank is at its limit.
func (m *methodOfMultipliers[T]) escapeSaddle(ctx context.Context) bool {
	if gainsByShrinking := m.Problem.Domain != model.FixedTrace && m.innerProduct > m.innerGap()/2; gainsByShrinking {
		x := m.lbfgs.X
		*slack(x) = max(math.Abs(*slack(x)), revivedSlack*vector.Norm(x))
		m.lbfgs.Refresh()
		return true
	}
	kept, rank := m.rank, m.ranks.next(m.rank)
	if m.axesBelow(idleShare) > 0 {
		kept -= m.axesBelow(min(m.Options.Tol, negligibleShare))
		rank = min(rank, sparse.ThinStride[T](kept+1+kept/idleGrowthPart))
	}
	if kept == rank {
		return rank == m.ranks.sufficient()
	}
	m.changeRank(ctx, kept, rank)
	return true
}
