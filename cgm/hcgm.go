package cgm

import (
	"math"

	"github.com/matsketch/matsketch/sketch"
)

// homotopy is HCGM (thesis 4.2.1): a step of CGM on the smoothed problem, whose smoothing falls
// as 1/√(t+2). That problem is the lagrangian without multipliers.
type homotopy[T sketch.Scalar] struct {
	*walk[T]
	split *split
}

func newHomotopy[T sketch.Scalar](w *walk[T]) homotopy[T] {
	s, ok := w.Constraint.(*split)
	if !ok {
		s = new(split)
	}
	return homotopy[T]{w, s}
}

func (m homotopy[T]) look() bool {
	first := 4.0 // in the scaled problem; without multipliers it must be higher than CGAL's
	if m.Penalty != nil {
		first = 20
	}
	m.penalty = first * math.Sqrt(float64(m.t()+2))
	m.walk.look()
	rise := m.split.aim(m.dual.y)
	m.dual.offset, m.estimate = m.dual.offset-rise, m.estimate-rise
	return m.promising()
}

func (m homotopy[T]) move() bool {
	m.stride(m.usualStep(), m.options.LineSearch && m.Hulls == nil)
	m.split.step(m.usualStep())
	return true
}

func (m homotopy[T]) persist(l *ledger) {
	m.walk.persist(l)
	l.floats("slack", m.split.slack)
}
