package prox

import (
	"cmp"
	"math"

	"github.com/matsketch/matsketch/internal/linalg/vector"
)

// A pair is a point of the saddle problem Φ(ρ) = min over ‖u‖ ≤ 1, max over ‖v‖_* ≤ 1 of v·(A·u − ρ·b) − ρ·δ.
// The residual of u is A·u, and that of v is Aᵀ·v.
type pair struct{ u, v *point }

// mirrorProx finds the greatest root ρ of Φ, which is 1 over the optimum (algorithm 3.4). Each stage runs Mirror
// Prox (algorithm 3.2) until Φ(ρ) is known within a factor, and moves ρ to the root of the lower estimate.
type mirrorProx struct {
	*instance
	ball          geometry // of v
	z, w, next    pair
	mean          pair // of the w, weighted by the steps
	field, scaled []float64

	rho, gamma, total float64
	upper, lower      float64 // Φ(ρ) lies between them
}

func newMirrorProx(in *instance) method {
	n, rows := in.Cols, len(in.B)
	m := &mirrorProx{instance: in, field: make([]float64, rows), scaled: make([]float64, n), gamma: 1 / math.Sqrt(cmp.Or(in.squaredNorm, 1))}
	m.ball = geometry{make(Groups, rows), 2}
	if math.IsInf(in.fit.exponent, 1) {
		m.ball = newGeometry(l1Norm{}, rows, in.L1Geometry)
	}
	for _, p := range []*pair{&m.z, &m.w, &m.next, &m.mean} {
		*p = pair{newPoint(n, rows), newPoint(rows, n)}
	}
	vector.Scale(m.mean.u.x, 1/cmp.Or(max(in.best.bound, in.best.objective), 1), in.best.x)
	vector.Scale(m.mean.v.x, 1/cmp.Or(value(m.ball, in.best.y), 1), in.best.y)
	m.total = 1
	m.restart()
	return m
}

// restart begins a stage, from the mean of the last.
func (m *mirrorProx) restart() {
	if m.total > 0 {
		m.geometry.place(m.z.u, m.mean.u.x)
		m.ball.place(m.z.v, m.mean.v.x)
	}
	m.rho, m.total = 1/cmp.Or(m.best.bound, 1), 0
}

// evaluate sets the products of a pair.
func (m *mirrorProx) evaluate(p pair) {
	vector.Combine(p.u.residual, 1, m.residual(p.u.residual, p.u.x), 1, m.B)
	copy(p.v.residual, m.applyAdjoint(p.v.x))
}

// prox steps from z along the field F = (Aᵀ·v, ρ·b − A·u) of a pair. It leaves the second part in field.
func (m *mirrorProx) prox(to, along pair) {
	vector.Combine(m.field, m.rho, m.B, -1, along.u.residual)
	m.geometry.stepInBall(to.u, m.z.u, m.gamma, along.v.residual)
	m.ball.stepInBall(to.v, m.z.v, m.gamma, m.field)
}

// holds is condition 3.17, or a step so short that it is sure to hold but for rounding.
func (m *mirrorProx) holds() bool {
	vector.Combine(m.scaled, 1, m.w.u.x, -1, m.next.u.x)
	product := vector.Dot(m.w.v.residual, m.scaled) + vector.Dot(m.field, m.w.v.x) - vector.Dot(m.field, m.next.v.x)
	return !(m.gamma*product > m.geometry.distance(m.z.u, m.next.u)+m.ball.distance(m.z.v, m.next.v)) ||
		m.gamma*m.gamma*m.squaredNorm*float64((m.geometry.q-1)*(m.ball.q-1)) <= 1
}

// Each step is first stepGrowth times the last, which trades long steps against failed ones, and at most longestStep/‖A‖₂.
const (
	stepGrowth  = 1.1
	longestStep = 1e6
)

// extrapolate takes one step of Mirror Prox.
func (m *mirrorProx) extrapolate() {
	m.evaluate(m.z)
	m.gamma = min(stepGrowth*m.gamma, longestStep/math.Sqrt(m.squaredNorm))
	for {
		m.prox(m.w, m.z)
		m.evaluate(m.w)
		m.prox(m.next, m.w)
		if m.holds() {
			break
		}
		m.gamma /= 2
	}
	m.z, m.next = m.next, m.z
	m.total += m.gamma
	for _, p := range [][2]*point{{m.mean.u, m.w.u}, {m.mean.v, m.w.v}} {
		vector.Combine(p[0].x, 1-m.gamma/m.total, p[0].x, m.gamma/m.total, p[1].x)
		vector.Combine(p[0].residual, 1-m.gamma/m.total, p[0].residual, m.gamma/m.total, p[1].residual)
	}
	u, v := m.mean.u, m.mean.v
	vector.Combine(m.field, 1/m.rho, u.residual, -1, m.B)
	m.upper = m.rho * (m.fit.norm(m.field) - m.fit.delta)
	m.lower = -dualValue(m.geometry, v.residual) - m.rho*(vector.Dot(v.x, m.B)+m.fit.delta)
}

// stageRatio is the θ within which a stage must know Φ(ρ). Nearer 1 takes longer stages, and fewer.
const stageRatio = 1.5

func (m *mirrorProx) step() {
	m.extrapolate()
	vector.Scale(m.scaled, 1/m.rho, m.mean.u.x)
	m.offer(m.scaled, m.field)
	m.offerDual(m.mean.v.x, m.mean.v.residual)
	if m.lower > 0 && m.upper <= stageRatio*m.lower {
		m.restart()
	}
}
