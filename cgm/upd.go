package cgm

import (
	"math"
	"slices"

	"github.com/matsketch/matsketch/internal/linalg/vector"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/sketch"
)

// universal is UPD (thesis 3.2.2): proximal gradient ascent on the dual, with X the mean of the
// atoms that it meets, weighted by the steps. Between moves the atom is the one for y.
type universal[T sketch.Scalar] struct {
	*walk[T]
	// ascent has y as its multipliers, the step σ as its penalty, and any loss as its term.
	// Its gradient at A(H) is then the proximal step from y along A(H).
	ascent  *lagrangian
	reached dual    // by the last such step
	trial   atom[T] // for that point
	total   float64 // S, the sum of the weights
}

const longestStep = 1e12

func newUniversal[T sketch.Scalar](w *walk[T]) *universal[T] {
	a, d := w.newLagrangian(), len(w.x.z)
	if w.Loss != nil {
		a.loss, a.term, a.weights = nil, w.Loss.(Penalty), slices.Repeat([]float64{1}, d)
		a.multipliers, a.residual = memory.Make[float64](d), memory.Make[float64](d)
	}
	w.last = nil                               // a start near the last atom would bias the ascent
	a.penalty, w.estimate = 1024, math.Inf(-1) // the first search comes down from there
	return &universal[T]{walk: w, ascent: a, reached: dual{memory.Make[float64](d), math.Inf(-1)}, trial: w.newAtom()}
}

func (m *universal[T]) look() bool {
	m.penalty = math.Sqrt(float64(m.t() + 2)) // of the lagrangian that a greedy step minimises
	copy(m.multipliers, m.reached.y)
	m.describe()
	return m.promising()
}

// settle gives the proof the point of the ascent, which is better than the gradient at X.
func (m *universal[T]) settle() float64 {
	copy(m.dual.y, m.reached.y)
	m.dual.offset = m.reached.offset
	return 1
}

func (m *universal[T]) move() bool {
	if m.t() == 0 {
		m.aim(&m.atom, m.ascent.multipliers)
	}
	m.ascent.penalty = min(2*m.ascent.penalty, longestStep)
	m.backtrack(m.accuracy() / 2)
	m.average(m.ascent.penalty)
	copy(m.ascent.multipliers, m.reached.y)
	m.atom, m.trial = m.trial, m.atom
	return true
}

// accuracy is ε. It starts wide and narrows to the tolerance, since the steps are about as long as it.
func (m *universal[T]) accuracy() float64 {
	x := m.measured.objective
	return max(m.allowance(x, x), m.allowance(x, x)/m.options.Tol/math.Sqrt(float64(m.t()+1)))
}

// backtrack halves σ until the dual falls short of its model by at most a slack (3.16).
//
// With Ĥ the atom for ŷ, that shortfall is L(H, y) − L(Ĥ, y) + (ŷ − y)·A(H − Ĥ). The first part is
// at most 0 if the oracle is exact, and is taken so if not. The second falls with σ, so the search ends.
func (m *universal[T]) backtrack(slack float64) {
	a, h, next := m.ascent, &m.atom, &m.trial
	for ; ; a.penalty /= 2 {
		a.eval(&m.reached, h.z)
		m.estimate = m.reached.offset + m.aim(next, m.reached.y)
		first, second, room := h.cost-next.cost, 0.0, slack
		for i, r := range a.residual {
			change := a.penalty * a.weights[i] * r
			first, second, room = first+a.multipliers[i]*(h.z[i]-next.z[i]), second+change*(h.z[i]-next.z[i]), room+change*r/2
		}
		if !(min(first, 0)+second > room) || a.penalty < 1e-200 || m.ctx.Err() != nil {
			return
		}
	}
}

// average mixes the atom into X, with a weight or else greedily. The factor t² makes X forget
// the atoms that were found while ε was wide.
func (m *universal[T]) average(weight float64) {
	weight *= float64(m.t()+1) * float64(m.t()+1)
	if m.total += weight; m.options.LineSearch {
		m.describe()
	}
	m.stride(weight/m.total, m.options.LineSearch)
}

func (m *universal[T]) persist(l *ledger) {
	m.walk.persist(l)
	m.atom.persist(l)
	l.numbers("ascent", &m.ascent.penalty, &m.total, &m.reached.offset, &m.estimate)
	l.floats("ascent_from", m.ascent.multipliers)
	l.floats("ascent_to", m.reached.y)
}

// accelerated is AUPD (thesis 3.3.1), which adds the momentum of FISTA.
type accelerated[T sketch.Scalar] struct {
	*universal[T]
	tau    float64
	before []float64 // the point that was reached before the last
}

func (m *accelerated[T]) move() bool {
	if m.Loss != nil && m.tau > 4+float64(m.t())/8 { // a smooth loss makes the dual strongly concave, where restarts pay
		m.tau, m.ascent.penalty = 1, min(16*m.ascent.penalty, longestStep)
	}
	y := m.ascent.multipliers
	m.aim(&m.atom, y)
	copy(m.before, m.reached.y)
	m.backtrack(m.accuracy() / (2 * m.tau))
	m.average(m.tau * m.ascent.penalty)
	next := (1 + math.Sqrt(1+4*m.tau*m.tau)) / 2
	momentum := (m.tau - 1) / next
	vector.Combine(y, 1+momentum, m.reached.y, -momentum, m.before)
	m.tau = next
	return true
}

func (m *accelerated[T]) persist(l *ledger) {
	m.universal.persist(l)
	l.numbers("tau", &m.tau)
}
