package frankwolfe

import (
	"context"
	"math"

	"github.com/matsketch/matsketch/cgm/internal/checkpoint"
	"github.com/matsketch/matsketch/cgm/internal/method"
	"github.com/matsketch/matsketch/cgm/internal/model"
	"github.com/matsketch/matsketch/internal/linalg/dense"
)

// HCGM is the homotopy conditional gradient method (thesis 4.2.1): a step of CGM on the smoothed problem,
// whose smoothing falls as 1/√(t+2). That problem is the augmented Lagrangian without multipliers.
func HCGM[T dense.Scalar]() method.Kind[T] {
	return kind(func(model.Terms) bool { return true }, nil, newHCGM[T])
}

type hcgm[T dense.Scalar] struct {
	*base[T]
	splitting *model.Splitting
	beta0     float64
}

// β₀ in the scaled problem. A larger one gives feasibility sooner and the objective later, and
// without multipliers it must be larger than CGAL's.
const (
	hcgmBeta            = 4
	hcgmBetaWithPenalty = 20
)

func newHCGM[T dense.Scalar](b *base[T]) method.Method[T] {
	m := hcgm[T]{b, new(model.Splitting), hcgmBeta}
	if splitting, ok := b.Problem.Constraint.(*model.Splitting); ok {
		m.splitting = splitting
	}
	if b.Problem.Penalty != nil {
		m.beta0 = hcgmBetaWithPenalty
	}
	return m
}

func (m hcgm[T]) Evaluate(ctx context.Context, iteration int) bool {
	t := float64(iteration - m.FirstIteration)
	m.lagrangian.Beta = m.beta0 * math.Sqrt(t+2)
	m.base.Evaluate(ctx, iteration)
	rise := m.splitting.LinearMaximize(m.dual.Y)
	m.dual.Offset -= rise
	m.dual.Estimate -= rise
	return m.promising()
}

func (m hcgm[T]) Step(context.Context) (bool, error) {
	err := m.step(m.stepSize(), m.Options.LineSearch && m.Problem.Hulls == nil)
	m.splitting.Step(m.stepSize())
	return true, err
}

func (m hcgm[T]) Persist(a *checkpoint.Archive) {
	m.base.Persist(a)
	a.Floats("slack", m.splitting.Slack)
}
