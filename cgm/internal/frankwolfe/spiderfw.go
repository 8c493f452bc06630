package frankwolfe

import (
	"context"
	"math"

	"github.com/matsketch/matsketch/cgm/internal/method"
	"github.com/matsketch/matsketch/cgm/internal/model"
	"github.com/matsketch/matsketch/internal/linalg/dense"
)

// SpiderFW is SPIDER-FW (thesis algorithm 7.1): CGM on the estimate of the gradient.
func SpiderFW[T dense.Scalar]() method.Kind[T] {
	bytes := func(p *model.Problem[T]) float64 { return p.MeasurementBytes(2) }
	return kind(isSampled, bytes, func(b *base[T]) method.Method[T] { return spiderFW[T]{newStochastic(b)} })
}

type spiderFW[T dense.Scalar] struct{ *stochastic[T] }

// doublingEpoch is the schedule of theorems 7.1 and 7.2.
func doublingEpoch(number int, noise float64) epoch {
	k := math.Ldexp(1, number-1)
	return epoch{k: k, q: max(1, noise*k*k/5), s: k}
}

func (m spiderFW[T]) Step(ctx context.Context) (bool, error) {
	gradient := m.estimateGradient(m.x.Z, doublingEpoch)
	gap, _ := m.findAtom(ctx, gradient, m.x)
	m.dual.Estimate = m.residuals.Objective - gap
	if m.schedule == expectation || m.schedule == nonconvexExpectation {
		m.calibrate()
	}
	eta := m.stepSize()
	if !m.convex() {
		eta = m.constantStep()
	}
	return true, m.step(eta, false)
}
