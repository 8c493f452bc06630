package frankwolfe

import (
	"context"
	"math"

	"github.com/matsketch/matsketch/cgm/internal/method"
	"github.com/matsketch/matsketch/cgm/internal/model"
	"github.com/matsketch/matsketch/internal/linalg/dense"
)

// CGAL is the conditional gradient augmented Lagrangian method (thesis 5.2.1). In the scaled problem the penalty
// parameter is β₀·√(t+2), and the dual step is the longest that keeps the rate of convergence, up to β₀.
func CGAL[T dense.Scalar]() method.Kind[T] { return kind(isProjectable, nil, newCGAL[T]) }

// isProjectable reports whether there are terms that are not smooth, and each has a proximal map.
func isProjectable(t model.Terms) bool { return t.TakesMultipliers() && len(t.Hulls) == 0 }

type cgal[T dense.Scalar] struct {
	*base[T]
	beta0 float64
}

// β₀ = cgalBeta·n^cgalBetaPower, for a side n of at least cgalLeastSide. A larger one gives feasibility
// sooner and the objective later; this took the fewest iterations on SDPLIB, Gset and meshes.
const (
	cgalBeta      = 0.15
	cgalBetaPower = 0.2
	cgalLeastSide = 100
)

func newCGAL[T dense.Scalar](b *base[T]) method.Method[T] {
	n := max(b.Problem.Rows, b.Problem.Cols, cgalLeastSide)
	return cgal[T]{b, cgalBeta * math.Pow(float64(n), cgalBetaPower)}
}

func (m cgal[T]) Evaluate(ctx context.Context, iteration int) bool {
	t := float64(iteration - m.FirstIteration)
	m.lagrangian.Beta = m.beta0 * math.Sqrt(t+2)
	return m.base.Evaluate(ctx, iteration)
}

func (m cgal[T]) Step(context.Context) (bool, error) {
	if err := m.step(m.stepSize(), m.Options.LineSearch); err != nil {
		return false, err
	}
	t, l := float64(m.t()), m.lagrangian
	l.Beta = m.beta0 * math.Sqrt(t+3)
	longest := 4 * l.Beta / ((t + 2) * (t + 2) * l.SquaredResidual(m.x.Z)) // β·η²/‖A(X) − w‖²
	l.Ascend(min(m.beta0, longest))
	return true, nil
}
