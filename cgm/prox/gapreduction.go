package prox

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/matsketch/matsketch/internal/linalg/vector"
)

// gapReduction is model-based gap reduction: accelerated ascent on a dual that is smoothed by γ, with x̄ the
// mean of its minimisers, and a primal that is smoothed by β. These are schemes (6) and (7) of the slides.
type gapReduction struct {
	*instance
	centre, mean, star, ahead *point
	anchor, dualPoint, mixed  []float64 // the dual's centre, λ and λ̂
	innerDual                 []float64

	tau, beta float64 // of the next step, and of the last
	weight    float64 // about how far λ has to go, over how far x has
}

func newGapReduction(in *instance) method {
	n, rows := in.Cols, len(in.B)
	m := &gapReduction{
		instance: in, centre: newPoint(n, rows), mean: newPoint(n, rows), star: newPoint(n, rows), ahead: newPoint(n, rows),
		anchor: slices.Clone(in.best.y), dualPoint: slices.Clone(in.best.y), mixed: make([]float64, rows), innerDual: make([]float64, rows),
		weight: cmp.Or(vector.Norm(in.best.y)*math.Sqrt(in.squaredNorm)/cmp.Or(vector.Norm(in.B), 1), 1),
	}
	m.geometry.place(m.centre, in.best.x)
	m.geometry.place(m.star, in.best.x)
	m.restart()
	return m
}

// restart moves the centres to the last points, and weighs the two sides by how far they have come.
func (m *gapReduction) restart() {
	if ratio := floats.Distance(m.dualPoint, m.anchor, 2) / floats.Distance(m.best.x, m.centre.x, 2); ratio > 0 && !math.IsInf(ratio, 0) {
		m.weight = math.Sqrt(m.weight * ratio)
	}
	m.geometry.place(m.centre, m.best.x)
	copy(m.anchor, m.dualPoint)
	m.tau = 1
}

// These trade the outer steps of the augmented scheme against the products in each.
const (
	augmentedStep  = 10 // its first step, over that of the smoothed scheme
	mostInnerSteps = 100
	innerAccuracy  = 0.1 // an inner step that is this share of the dual step to follow ends the inner loop
)

func (m *gapReduction) step() {
	tau, sigma := m.tau, m.weight/math.Sqrt(m.squaredNorm) // σ is the step of λ, and β = τ²/σ
	copy(m.mixed, m.anchor)
	if tau < 1 {
		m.fit.ascend(m.mixed, m.anchor, 1/m.beta, m.mean.residual)
		vector.Combine(m.mixed, tau, m.mixed, 1-tau, m.dualPoint)
	}
	if m.Smoothed {
		sigma *= tau
		gamma := sigma * m.squaredNorm
		m.geometry.step(m.star, m.centre, 1/gamma, m.applyAdjoint(m.mixed), m.fit.lambda/gamma)
		m.tau = tau / (1 + tau)
	} else {
		sigma *= augmentedStep
		m.minimiseAugmented(sigma)
		m.tau = tau * (math.Sqrt(tau*tau+4) - tau) / 2
	}
	m.fit.ascend(m.dualPoint, m.mixed, sigma, m.residual(m.star.residual, m.star.x))
	vector.Combine(m.mean.x, 1-tau, m.mean.x, tau, m.star.x)
	vector.Combine(m.mean.residual, 1-tau, m.mean.residual, tau, m.star.residual)
	m.beta = tau * tau / sigma
	m.offer(m.mean.x, m.mean.residual)
}

// minimiseAugmented takes accelerated steps from the last minimiser, until they are short beside the step of λ that will follow.
func (m *gapReduction) minimiseAugmented(gamma float64) {
	lipschitz, last := gamma*m.squaredNorm, slices.Clone(m.star.x)
	copy(m.ahead.theta, last)
	for k := 0.0; k < mostInnerSteps; k++ {
		m.fit.ascend(m.innerDual, m.mixed, gamma, m.residual(m.ahead.residual, m.ahead.theta))
		m.geometry.step(m.star, m.ahead, 1/lipschitz, m.applyAdjoint(m.innerDual), m.fit.lambda/lipschitz)
		if lipschitz*floats.Distance(m.star.x, m.ahead.theta, 2) <= innerAccuracy*m.tau*math.Sqrt(m.squaredNorm)*floats.Distance(m.innerDual, m.mixed, 2) {
			return
		}
		vector.Combine(m.ahead.theta, 1+k/(k+3), m.star.x, -k/(k+3), last)
		copy(last, m.star.x)
	}
}
