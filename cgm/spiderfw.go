package cgm

import (
	"math"

	"github.com/matsketch/matsketch/sketch"
)

// spider is SPIDER-FW (thesis algorithm 7.1): CGM on the estimate of the gradient.
type spider[T sketch.Scalar] struct{ *estimator[T] }

func (m spider[T]) move() bool {
	m.follow(m.x.z, func(t int, noise float64) epoch {
		k := math.Ldexp(1, t-1)
		return epoch{k: k, q: max(1, noise*k*k/5), s: k}
	})
	gap, _ := m.sight(&m.atom, m.v, m.x)
	m.estimate = m.measured.objective - gap
	if m.schedule == Expectation || m.schedule == NonConvexExpectation {
		m.calibrate(m.atom.z)
	}
	if m.convex() {
		m.step(m.usualStep())
	} else {
		m.step(m.fixedStep())
	}
	return true
}
