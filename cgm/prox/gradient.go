package prox

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/matsketch/matsketch/internal/linalg/vector"
)

// composite is what the gradient methods share, for f = ‖A·x − b‖² and its gradient 2·Aᵀ(A·x − b).
type composite struct {
	*run
	from, to  *point
	lipschitz float64
}

func newComposite(r *run) composite {
	n, m := r.Cols, len(r.B)
	return composite{r, newPoint(n, m), newPoint(n, m), cmp.Or(r.stretch, 1)}
}

func (c *composite) startAtBest(p *point) {
	c.geometry.place(p, c.x)
	copy(p.residual, c.residual)
}

// try takes the step of length a along half a gradient. It reports whether f stays below its model
// for the constant L, which it doubles if not (algorithm 2.15).
func (c *composite) try(a float64, half []float64) bool {
	c.geometry.step(c.to, c.from, 2*a, half, a*c.lambda)
	curve := floats.Distance(c.apply(c.to.residual, c.to.x), c.from.residual, 2)
	// The last test ends a search that rounding would keep going.
	if !(curve*curve > c.lipschitz*c.geometry.distance(c.from, c.to)) || c.lipschitz > 1e3*c.stretch {
		return true
	}
	c.lipschitz *= 2
	return false
}

// descend finds a step from c.from, offers it, and returns its length and half the gradient.
func (c *composite) descend() (a float64, half []float64) {
	half = c.pull(c.from.residual)
	for c.relax(0.5); !c.try(1/c.lipschitz, half); {
		continue
	}
	c.offer(c.to.x, c.to.residual)
	return 1 / c.lipschitz, half
}

func (c *composite) relax(factor float64) { c.lipschitz = max(factor*c.lipschitz, 1e-12*c.stretch) }

// primal is the primal gradient method (algorithm 2.8).
type primal struct{ composite }

func newPrimal(r *run) *primal {
	m := &primal{newComposite(r)}
	m.startAtBest(m.from)
	return m
}

func (m *primal) restart() {} // it has no memory

func (m *primal) step() {
	m.descend()
	m.from, m.to = m.to, m.from
}

// dual is the dual gradient method (algorithm 2.10), which steps from the minimum of all its models of f.
type dual struct {
	composite
	centre *point
	sum    []float64 // of the gradients, each times its step
	total  float64   // of the steps
}

func newDual(r *run) *dual {
	m := &dual{composite: newComposite(r), centre: newPoint(r.Cols, len(r.B)), sum: make([]float64, r.Cols)}
	m.restart()
	return m
}

func (m *dual) restart() {
	m.startAtBest(m.centre)
	clear(m.sum)
	m.total = 0
}

func (m *dual) minimiseModels() {
	m.geometry.step(m.from, m.centre, 1, m.sum, m.total*m.lambda)
	m.apply(m.from.residual, m.from.x)
}

func (m *dual) addModel(a float64, half []float64) {
	vector.Combine(m.sum, 1, m.sum, 2*a, half)
	m.total += a
}

func (m *dual) step() {
	m.minimiseModels()
	m.addModel(m.descend())
}

// fast is the fast gradient method (algorithm 2.13), with steps a that solve L·a² = total + a.
type fast struct {
	*dual
	mean  *point    // y
	mixed []float64 // the residual where the gradient is taken
}

func newFast(r *run) *fast {
	m := &fast{newDual(r), newPoint(r.Cols, len(r.B)), make([]float64, len(r.B))}
	m.restart()
	return m
}

func (m *fast) restart() {
	m.dual.restart()
	m.startAtBest(m.mean)
}

func (m *fast) step() {
	m.minimiseModels()
	for m.relax(0.85); ; {
		a := (1 + math.Sqrt(1+4*m.lipschitz*m.total)) / (2 * m.lipschitz)
		tau := a / (m.total + a)
		vector.Combine(m.mixed, tau, m.from.residual, 1-tau, m.mean.residual)
		if half := m.pull(m.mixed); m.try(a, half) {
			m.addModel(a, half)
			vector.Combine(m.mean.x, tau, m.to.x, 1-tau, m.mean.x)
			vector.Combine(m.mean.residual, tau, m.to.residual, 1-tau, m.mean.residual)
			m.offer(m.mean.x, m.mean.residual)
			return
		}
	}
}
