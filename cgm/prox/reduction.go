package prox

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/matsketch/matsketch/internal/linalg/vector"
)

// reduction is model-based gap reduction: accelerated ascent on a dual that is smoothed by γ, with x̄ the
// mean of its minimisers, and a primal that is smoothed by β. These are schemes (6) and (7) of the slides.
type reduction struct {
	*run
	centre, mean, star, ahead *point
	anchor, dualPoint, mixed  []float64 // the dual's centre, λ and λ̂
	sloped                    []float64

	tau, beta float64 // of the next step, and of the last
	weight    float64 // about how far λ has to go, over how far x has
}

func newReduction(r *run) *reduction {
	n, rows := r.Cols, len(r.B)
	m := &reduction{
		run: r, centre: newPoint(n, rows), mean: newPoint(n, rows), star: newPoint(n, rows), ahead: newPoint(n, rows),
		anchor: slices.Clone(r.y), dualPoint: slices.Clone(r.y), mixed: make([]float64, rows), sloped: make([]float64, rows),
		weight: cmp.Or(vector.Norm(r.y)*math.Sqrt(r.stretch)/cmp.Or(vector.Norm(r.B), 1), 1),
	}
	m.geometry.place(m.centre, r.x)
	m.geometry.place(m.star, r.x)
	m.restart()
	return m
}

// restart moves the centres to the last points, and weighs the two sides by how far they have come.
func (m *reduction) restart() {
	if ratio := floats.Distance(m.dualPoint, m.anchor, 2) / floats.Distance(m.x, m.centre.x, 2); ratio > 0 && !math.IsInf(ratio, 0) {
		m.weight = math.Sqrt(m.weight * ratio)
	}
	m.geometry.place(m.centre, m.x)
	copy(m.anchor, m.dualPoint)
	m.tau = 1
}

// stiffness is the first step of the augmented scheme, over that of the smoothed one.
const stiffness = 10

func (m *reduction) step() {
	tau, sigma := m.tau, m.weight/math.Sqrt(m.stretch) // σ is the step of λ, and β = τ²/σ
	if copy(m.mixed, m.anchor); tau < 1 {
		m.ascend(m.mixed, m.anchor, 1/m.beta, m.mean.residual)
		vector.Combine(m.mixed, tau, m.mixed, 1-tau, m.dualPoint)
	}
	if m.Smoothed {
		sigma *= tau
		gamma := sigma * m.stretch
		m.geometry.step(m.star, m.centre, 1/gamma, m.pull(m.mixed), m.lambda/gamma)
		m.tau = tau / (1 + tau)
	} else {
		sigma *= stiffness
		m.minimiseAugmented(sigma)
		m.tau = tau * (math.Sqrt(tau*tau+4) - tau) / 2
	}
	m.ascend(m.dualPoint, m.mixed, sigma, m.apply(m.star.residual, m.star.x))
	vector.Combine(m.mean.x, 1-tau, m.mean.x, tau, m.star.x)
	vector.Combine(m.mean.residual, 1-tau, m.mean.residual, tau, m.star.residual)
	m.beta = tau * tau / sigma
	m.offer(m.mean.x, m.mean.residual)
}

// minimiseAugmented takes accelerated steps from the last minimiser, until they are short beside the step of λ that will follow.
func (m *reduction) minimiseAugmented(gamma float64) {
	const mostSteps = 100
	lipschitz, last := gamma*m.stretch, slices.Clone(m.star.x)
	copy(m.ahead.theta, last)
	for k := 0.0; k < mostSteps; k++ {
		m.ascend(m.sloped, m.mixed, gamma, m.apply(m.ahead.residual, m.ahead.theta))
		m.geometry.step(m.star, m.ahead, 1/lipschitz, m.pull(m.sloped), m.lambda/lipschitz)
		if lipschitz*floats.Distance(m.star.x, m.ahead.theta, 2) <= 0.1*m.tau*math.Sqrt(m.stretch)*floats.Distance(m.sloped, m.mixed, 2) {
			return
		}
		vector.Combine(m.ahead.theta, 1+k/(k+3), m.star.x, -k/(k+3), last)
		copy(last, m.star.x)
	}
}
