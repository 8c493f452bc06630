package frankwolfe

import (
	"context"
	"math"

	"github.com/matsketch/matsketch/cgm/internal/checkpoint"
	"github.com/matsketch/matsketch/cgm/internal/method"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/vector"
)

// AUPD is accelerated UPD (thesis 3.3.1), which adds the momentum of FISTA.
func AUPD[T dense.Scalar]() method.Kind[T] { return kind(hasProximalDual, updBytes[T], newAUPD[T]) }

type aupd[T dense.Scalar] struct {
	*upd[T]
	tau      float64
	previous []float64 // the point that was reached before the last
}

func newAUPD[T dense.Scalar](b *base[T]) method.Method[T] {
	b.minimizer.accurate = true
	return &aupd[T]{upd: newUPD(b), tau: 1, previous: make([]float64, b.Problem.Measurements)}
}

// A smooth loss makes the dual strongly concave, where restarts pay. The momentum restarts when τ passes
// restartTau + t/restartPart: sooner loses the acceleration, and later lets it overshoot.
const (
	restartTau    = 4
	restartPart   = 8
	restartGrowth = 16 // of σ, which the line search takes back if need be
)

func (m *aupd[T]) Step(ctx context.Context) (bool, error) {
	if m.Problem.Loss != nil && m.tau > restartTau+float64(m.t())/restartPart {
		m.tau = 1
		m.lengthenStep(restartGrowth)
	}
	y := m.ascent.Multipliers
	m.linearMinimize(ctx, &m.atom, y)
	copy(m.previous, m.reached.Y)
	m.backtrack(ctx, m.accuracy()/(2*m.tau))
	err := m.average(m.tau * m.ascent.Beta)

	next := (1 + math.Sqrt(1+4*m.tau*m.tau)) / 2
	momentum := (m.tau - 1) / next
	vector.Combine(y, 1+momentum, m.reached.Y, -momentum, m.previous)
	m.tau = next
	return true, err
}

func (m *aupd[T]) Persist(a *checkpoint.Archive) {
	m.upd.Persist(a)
	a.Numbers("tau", &m.tau)
}
