package prox

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/matsketch/matsketch/internal/linalg/vector"
)

// composite is what the gradient methods share, for f = ‖A·x − b‖² and its gradient 2·Aᵀ(A·x − b).
type composite struct {
	*instance
	from, to  *point
	lipschitz float64
}

func newComposite(in *instance) composite {
	n, m := in.Cols, len(in.B)
	return composite{in, newPoint(n, m), newPoint(n, m), cmp.Or(in.squaredNorm, 1)}
}

func (c *composite) startAtBest(p *point) {
	c.geometry.place(p, c.best.x)
	copy(p.residual, c.best.residual)
}

// Each step first lowers the estimate L of the Lipschitz constant by a factor. A smaller one finds long steps
// sooner, and wastes more products on steps that fail; the fast method repeats two for each.
const (
	gradientRelaxation = 0.5
	fastRelaxation     = 0.85
)

// L stays between these multiples of ‖A‖₂². Beyond them only rounding would move it.
const (
	leastLipschitz = 1e-12
	mostLipschitz  = 1e3
)

// accepts takes the step of length a along half a gradient. It reports whether f stays below its model
// for the constant L (algorithm 2.15).
func (c *composite) accepts(a float64, half []float64) bool {
	c.geometry.step(c.to, c.from, 2*a, half, a*c.fit.lambda)
	curve := floats.Distance(c.residual(c.to.residual, c.to.x), c.from.residual, 2)
	return !(curve*curve > c.lipschitz*c.geometry.distance(c.from, c.to)) || c.lipschitz > mostLipschitz*c.squaredNorm
}

// descend finds a step from c.from, offers it, and returns its length and half the gradient.
func (c *composite) descend() (a float64, half []float64) {
	half = c.applyAdjoint(c.from.residual)
	c.relax(gradientRelaxation)
	for !c.accepts(1/c.lipschitz, half) {
		c.lipschitz *= 2
	}
	c.offer(c.to.x, c.to.residual)
	return 1 / c.lipschitz, half
}

func (c *composite) relax(factor float64) {
	c.lipschitz = max(factor*c.lipschitz, leastLipschitz*c.squaredNorm)
}

// primalGradient is the primal gradient method (algorithm 2.8).
type primalGradient struct{ composite }

func newPrimalGradient(in *instance) method {
	m := &primalGradient{newComposite(in)}
	m.startAtBest(m.from)
	return m
}

func (m *primalGradient) restart() {} // it has no memory

func (m *primalGradient) step() {
	m.descend()
	m.from, m.to = m.to, m.from
}

// dualGradient is the dual gradient method (algorithm 2.10), which steps from the minimum of all its models of f.
type dualGradient struct {
	composite
	centre *point
	sum    []float64 // of the gradients, each times its step
	total  float64   // of the steps
}

func newDualGradient(in *instance) method { return startDualGradient(in) }

func startDualGradient(in *instance) *dualGradient {
	m := &dualGradient{composite: newComposite(in), centre: newPoint(in.Cols, len(in.B)), sum: make([]float64, in.Cols)}
	m.restart()
	return m
}

func (m *dualGradient) restart() {
	m.startAtBest(m.centre)
	clear(m.sum)
	m.total = 0
}

func (m *dualGradient) minimiseModels() {
	m.geometry.step(m.from, m.centre, 1, m.sum, m.total*m.fit.lambda)
	m.residual(m.from.residual, m.from.x)
}

func (m *dualGradient) addModel(a float64, half []float64) {
	vector.Combine(m.sum, 1, m.sum, 2*a, half)
	m.total += a
}

func (m *dualGradient) step() {
	m.minimiseModels()
	m.addModel(m.descend())
}

// fastGradient is the fast gradient method (algorithm 2.13), with steps a that solve L·a² = total + a.
type fastGradient struct {
	*dualGradient
	mean  *point    // y
	mixed []float64 // the residual where the gradient is taken
}

func newFastGradient(in *instance) method {
	m := &fastGradient{startDualGradient(in), newPoint(in.Cols, len(in.B)), make([]float64, len(in.B))}
	m.restart()
	return m
}

func (m *fastGradient) restart() {
	m.dualGradient.restart()
	m.startAtBest(m.mean)
}

func (m *fastGradient) step() {
	m.minimiseModels()
	m.relax(fastRelaxation)
	for {
		a := (1 + math.Sqrt(1+4*m.lipschitz*m.total)) / (2 * m.lipschitz)
		tau := a / (m.total + a)
		vector.Combine(m.mixed, tau, m.from.residual, 1-tau, m.mean.residual)
		if half := m.applyAdjoint(m.mixed); m.accepts(a, half) {
			m.addModel(a, half)
			vector.Combine(m.mean.x, tau, m.to.x, 1-tau, m.mean.x)
			vector.Combine(m.mean.residual, tau, m.to.residual, 1-tau, m.mean.residual)
			m.offer(m.mean.x, m.mean.residual)
			return
		}
		m.lipschitz *= 2
	}
}
