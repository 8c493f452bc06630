package cgm

import (
	"math"

	"github.com/matsketch/matsketch/internal/linalg/sparse"
	"github.com/matsketch/matsketch/internal/linalg/vector"
	"github.com/matsketch/matsketch/sketch"
)

// factored is the method of multipliers on a [factor]. An iteration is a step of L-BFGS. Each
// time the gradient has fallen tenfold it reviews the rank, the multipliers and the penalties.
type factored[T sketch.Scalar] struct {
	factor[T]

	steps     int     // since the review
	target    float64 // the tangent at which the next is due
	strict    float64 // the tangent at which a proof is tried, over the allowed gap
	violation float64 // of the scaled constraints, at the review
	least     float64 // the violation when it last halved
	futile    int     // raises of the penalties since then
	before    float64 // the value just after it
	blocked   int     // line searches that have failed
}

const (
	mostInner   = 500 // steps between reviews
	mostBlocked = 10
	suspicious  = 8 // futile raises of the penalties
)

func (r *run[T]) newFactored() method[T] {
	if r.diagonal != nil {
		return any(newSpheres(any(r).(*run[float64]))).(method[T])
	}
	m := &factored[T]{factor: factor[T]{run: r, lagrangian: r.newLagrangian()}, strict: 1, violation: math.Inf(1), least: math.Inf(1)}
	m.penalty = 40
	m.start(min(r.firstRank(), r.mostRank()))
	m.target, m.before = m.tangent/100, m.solver.Value
	return m
}

func (m *factored[T]) allowed() float64 {
	return m.allowance(m.measured.objective, m.measured.objective)
}

func (m *factored[T]) look() bool {
	m.measured = m.measure(m.x, m.lossValue, m.dual.y)
	if m.Penalty != nil { // the part of the gap that only the multipliers can close
		m.measured.pull = max(m.measured.pull, m.lossValue-m.dual.offset-vector.Dot(m.dual.y, m.x.z))
	}
	return m.tangent <= m.strict*m.allowed() && m.feasible(m.measured) && m.steps > 0
}

func (m *factored[T]) settle() float64 { return 0.9 }

// unproved calls a review. If the inner solve was at fault, the next must go further.
func (m *factored[T]) unproved() {
	if m.target = math.Inf(1); m.innerGap() > 0.3*m.allowed() {
		m.strict /= 2
	}
}

// innerGap estimates how far the lagrangian is above its minimum over the whole domain.
func (m *factored[T]) innerGap() float64 { return m.linear - (m.estimate - m.dual.offset) }

func (m *factored[T]) move() bool {
	if (m.tangent <= m.target || m.steps >= mostInner) && !m.review() {
		return false
	}
	if m.steps++; !m.solver.Step() {
		m.blocked, m.target = m.blocked+1, math.Inf(1)
	}
	return m.blocked < mostBlocked
}

// review returns false if the method has stalled.
func (m *factored[T]) review() bool {
	if o := m.oracle; !math.IsInf(m.target, 1) || m.blocked > 0 { // otherwise a proof has just given the estimate
		draw(o.short, m.options.Seed, roleOracle, m.iteration)
		o.start(m.gradient(m.dual.y))
		o.extend(m.ctx, min(40+m.steps*m.rank/8, len(o.short)))
		_, least := m.sharp(o.least(o.process.Least()))
		m.estimate = m.dual.offset + least
	}
	feasible, rough := m.feasible(m.measured), m.isRough()
	converged := m.tangent <= m.target && !rough
	if m.atSaddle() {
		if converged = false; !m.escape() && m.innerGap() > 30*m.tangent && m.tangent <= m.allowed() && feasible {
			return false
		}
	}
	if m.Constraint != nil && (!rough || m.steps >= mostInner || !feasible && m.futile < suspicious) {
		m.ascend(m.penalty)
		going := !converged || m.stiffen()
		if m.solver.Refresh(); !going {
			return false
		}
	}
	m.equilibrate()
	m.steps, m.before = 0, m.solver.Value
	if m.target = min(m.tangent/2, max(0.9*m.strict*m.allowed(), m.tangent/10)); rough {
		m.target = min(m.target, m.tangent/3)
	}
	return true
}

// isRough reports whether the inner solve is further from its minimum than a step of the
// multipliers would move that. Where the constraints seem not to be met at all, it asks for more.
func (m *factored[T]) isRough() bool {
	energy := m.measured.pull
	for i, r := range m.residual {
		energy += m.penalty * m.weights[i] * r * r
	}
	energy = math.Ldexp(energy, -max(0, m.futile-suspicious+1))
	return m.Constraint != nil && max(m.innerGap(), m.tangent) > 3*energy+m.allowed()
}

// atSaddle reports whether the oracle sees a way down that the gradient does not. A way
// along one row shows in the gradient √n times weaker, so while a column is idle that is not enough.
func (m *factored[T]) atSaddle() bool {
	gap := m.innerGap()
	if gap < 3*m.tangent || gap < m.allowed()/2 || m.Constraint == nil && m.before-m.solver.Value > 2*(m.solver.Value-m.floor()) {
		return false
	}
	return gap > max(20, 1.5*math.Sqrt(float64(len(m.oracle.short))))*m.tangent || m.below(idleShare) == 0
}

// The parts of the mean weight below which a column is idle, and below which it may be dropped.
const idleShare, spentShare = 0.02, 1e-4

// escape gives the factor a way off a saddle, and returns false if the rank is at its limit.
func (m *factored[T]) escape() bool {
	if x := m.solver.X; m.Domain != FixedTrace && m.aligned > m.innerGap()/2 { // it would gain by a smaller X
		*slack(x) = max(math.Abs(*slack(x)), 0.01*vector.Norm(x))
		m.solver.Refresh()
		return true
	}
	kept, rank := m.rank, m.wider(m.rank)
	if m.below(idleShare) > 0 {
		kept = m.rank - m.below(min(m.options.Tol, spentShare))
		rank = min(rank, sparse.ThinStride[T](kept+1+kept/8))
	}
	if kept == rank {
		return rank == m.ampleRank()
	}
	m.reshape(kept, rank)
	return true
}

// stiffen raises the penalties if the violation has not halved, most for the constraints that
// are violated most. It returns false once they are so high that the cost is lost in rounding.
func (m *factored[T]) stiffen() bool {
	const mostGrowth = 1e14
	violation, largest := 0.0, 0.0
	for i, r := range m.residual {
		square := r * r * m.norms.weights[i]
		violation, largest = violation+square, max(largest, square)
	}
	slow, settled := violation > m.violation/4, m.feasible(m.measured) && m.measured.pull < m.allowed()/2
	if m.futile++; violation < m.least/2 || settled {
		m.futile, m.least = 0, violation
	}
	if m.violation = violation; settled || !slow {
		return true
	}
	stiffest := 0.0
	for i, r := range m.residual {
		if m.weighsEach() && m.futile < suspicious {
			m.weights[i] *= max(1, 4*r*r*m.norms.weights[i]/largest)
		} else {
			m.weights[i] *= 2
		}
		stiffest = max(stiffest, m.weights[i]/m.norms.weights[i])
	}
	return stiffest < mostGrowth*m.scale/(m.radius*m.radius)
}

func (m *factored[T]) persist(l *ledger) {
	rank := m.rank
	if l.counts("factored", &rank, &m.steps, &m.futile); l.restoring() && m.checkRank(l, rank) {
		m.solver = nil
		m.allocate(rank)
	}
	l.numbers("schedule", &m.penalty, &m.target, &m.strict, &m.violation, &m.least, &m.before)
	l.floats("multipliers", m.multipliers)
	l.floats("weights", m.weights)
	if l.floats("x", m.solver.X); l.restoring() {
		m.solver.Refresh()
	}
}
