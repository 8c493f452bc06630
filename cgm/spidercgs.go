package cgm

import (
	"cmp"
	"math"
	"slices"

	"github.com/matsketch/matsketch/internal/linalg/vector"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/sketch"
)

// sliding is SPIDER-CGS (thesis algorithm 7.2): an accelerated gradient method whose proximal steps
// are taken by CGM. The thesis's y is X here, and distances are those of the measurements.
//
// The inner loop starts from X rather than from its last result. That result is then needed
// only as measurements, and one store is enough.
type sliding[T sketch.Scalar] struct {
	*estimator[T]
	centre []float64 // A(x) of the thesis
	inner  image     // u = share·X + Σ weights[i]·atoms[i]
	slopes []float64

	share   float64
	weights []float64
	atoms   []atom[T] // without their images
}

// mostSlides returns the most atoms of an inner loop, which wait until their weights are known.
func (r *run[T]) mostSlides() int { return int(max(8, min(256, 64e6/r.factorBytes(1)))) }

func newSliding[T sketch.Scalar](w *walk[T]) *sliding[T] {
	d := len(w.x.z)
	return &sliding[T]{estimator: newEstimator(w), centre: memory.Make[float64](d), inner: image{z: memory.Make[float64](d)}, slopes: memory.Make[float64](d)}
}

func (m *sliding[T]) move() bool {
	s := float64(m.t() + 1)
	gamma, slack := 3/(s+2), 2/((s+1)*(s+1))
	if m.schedule == Expectation {
		gamma = 2 / (s + 1)
	} else if !m.convex() {
		gamma = m.fixedStep()
		slack = gamma
	}
	vector.Combine(m.slopes, 1-gamma, m.x.z, gamma, m.centre)
	m.follow(m.slopes, func(t int, noise float64) epoch {
		k := math.Ceil(math.Pow(2, float64(t)/2))
		last := s - 1 + k
		return epoch{k: k, q: max(1, noise*math.Pow(last, 4)), s: 9 * k * last * last}
	})
	m.slide(gamma, slack)
	copy(m.centre, m.inner.z)
	m.x.toward(m.inner, gamma)
	keep := 1 - gamma + gamma*m.share
	for i, weight := range m.weights {
		m.add(&m.atoms[i], keep, gamma*weight)
		keep = 1
	}
	return true
}

// slide is CndG. It minimises v·A(u) + β/2·‖A(u) − centre‖² until the gap is at most slack·L·D².
func (m *sliding[T]) slide(gamma, slack float64) {
	u := &m.inner
	u.toward(m.x, 1)
	m.share, m.weights = 1, m.weights[:0]
	for i := 0; i < m.mostSlides(); i++ {
		vector.Combine(m.slopes, 1, u.z, -1, m.centre)
		vector.Combine(m.slopes, 1, m.v, 1.5*m.curvature*gamma, m.slopes)
		gap, distance2 := m.sight(&m.atom, m.slopes, *u)
		if i == 0 {
			m.calibrate(m.atom.z)
			m.estimate = m.measured.objective - gap
		}
		theta := max(0, min(1, gap/cmp.Or(1.5*m.curvature*gamma*distance2, math.SmallestNonzeroFloat64)))
		if i == 0 && m.t() == 0 && m.Domain == FixedTrace {
			theta, gap = 1, math.Inf(1)
		}
		u.toward(m.atom.image, theta)
		m.hold(theta)
		if gap <= slack*m.curvature*m.diameter2 || m.ctx.Err() != nil {
			return
		}
	}
}

// hold notes that u has moved toward the atom.
func (m *sliding[T]) hold(theta float64) {
	vector.Scale(m.weights, 1-theta, m.weights)
	m.share, m.weights = (1-theta)*m.share, append(m.weights, theta*m.atom.size)
	if len(m.atoms) < len(m.weights) {
		m.atoms = append(m.atoms, atom[T]{u: slices.Clone(m.atom.u)})
	}
	held := &m.atoms[len(m.weights)-1]
	if copy(held.u, m.atom.u); !m.hermitian() {
		held.v = append(held.v[:0], m.atom.v...)
	}
	m.remember()
}

func (m *sliding[T]) persist(l *ledger) {
	m.estimator.persist(l)
	l.floats("centre", m.centre)
}
