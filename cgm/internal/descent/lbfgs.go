package descent

import (
	"cmp"
	"slices"

	"github.com/matsketch/matsketch/internal/linalg/simd"
	"github.com/matsketch/matsketch/internal/linalg/vector"
	"github.com/matsketch/matsketch/internal/sys/memory"
)

const (
	// wolfeCurvature is c₂ of the Wolfe conditions. Near 1 it accepts most first trials, and
	// a smaller one buys better pairs with more calls of F.
	wolfeCurvature = 0.9
	// firstMove is the first trial's length relative to ‖X‖, while no curvature is known.
	// A poor guess costs a few calls of F, once.
	firstMove = 0.1
	// maxMove is the longest step relative to ‖X‖. Beyond it, going back would cancel the digits of X.
	maxMove = 10
)

// A Function returns its value at x, and sets gradient.
type Function func(gradient, x []float64) float64

// LBFGS is the quasi-Newton method of Nocedal, which keeps a few pairs of a step s and
// the change y that it made in the gradient. They define the inverse Hessian by
//
//	H ← (I − ρ·s·yᵀ)·H·(I − ρ·y·sᵀ) + ρ·s·sᵀ,    ρ = 1/(yᵀs).
type LBFGS struct {
	F           Function
	X, Gradient []float64
	Value       float64

	scales []float64 // of rows of width variables, in proportion to the inverse of their curvature
	width  int

	pairs []pair // the newest first; the one after the last that is held is spare
	held  int
	gamma float64 // what the scales are multiplied by; 0 before the first step
}

type pair struct {
	s, y       []float64
	rho, alpha float64
}

// Vectors is the number of vectors that an LBFGS of some pairs takes, with X.
func Vectors(pairs int) int { return 2*pairs + 4 }

// NewLBFGS returns a minimiser that moves x. Call Refresh before the first step.
func NewLBFGS(f Function, x []float64, pairs int) *LBFGS {
	m := &LBFGS{F: f, X: x, Gradient: memory.Make[float64](len(x)), pairs: make([]pair, pairs+1)}
	for i := range m.pairs {
		m.pairs[i] = pair{s: memory.Make[float64](len(x)), y: memory.Make[float64](len(x))}
	}
	return m
}

// Refresh evaluates F, after it or X has changed. The pairs are kept.
func (m *LBFGS) Refresh() { m.Value = m.F(m.Gradient, m.X) }

// dropPairs restarts from steepest descent.
func (m *LBFGS) dropPairs() { m.held = 0 }

// Step moves X, and reports whether it could go down. Its last call of F is at X.
func (m *LBFGS) Step() bool {
	for !m.lineSearch() {
		if m.held == 0 {
			return false
		}
		m.dropPairs()
	}
	return true
}

func (m *LBFGS) lineSearch() bool {
	next := m.pairs[m.held]
	d := next.s
	slope := m.direction(d)
	if !(slope < 0) {
		return false
	}
	first := 1.0
	if m.gamma == 0 {
		first = firstMove * vector.Norm(m.X) / vector.Norm(d)
	}
	copy(next.y, m.Gradient)
	reached := 0.0 // the step at which X stands
	moveTo := func(step float64) Probe {
		vector.Combine(m.X, 1, m.X, step-reached, d)
		reached = step
		m.Refresh()
		return Probe{step, m.Value, vector.Dot(m.Gradient, d)}
	}
	maxStep := maxMove * vector.Norm(m.X) / vector.Norm(d)
	end := Search(moveTo, Probe{0, m.Value, slope}, first, maxStep, wolfeCurvature)
	if curvature := end.Step * (end.Slope - slope); curvature > 0 {
		m.addPair(next, end.Step, curvature)
	}
	return end.Step > 0
}

func (m *LBFGS) addPair(p pair, step, curvature float64) {
	if step != 1 {
		vector.Scale(p.s, step, p.s)
	}
	size := vector.Combine(p.y, 1, m.Gradient, -1, p.y)
	if m.scales != nil {
		size = m.eachRow(p.y, func(scale float64, row []float64) float64 { return scale * simd.Active.Dot(row, row) })
	}
	p.rho = 1 / curvature
	m.gamma = curvature / size
	copy(m.pairs[1:], m.pairs[:m.held])
	m.pairs[0] = p
	m.held = min(m.held+1, len(m.pairs)-1)
}

// direction sets d to −H·gradient by the two-loop recursion, and returns the slope along it.
// Each pass over d also takes the product that the next one needs.
func (m *LBFGS) direction(d []float64) float64 {
	pairs, g := m.pairs[:m.held], m.Gradient
	s := func(i int) []float64 {
		if i < len(pairs) {
			return pairs[i].s
		}
		return d
	}
	y := func(i int) []float64 {
		if i >= 0 {
			return pairs[i].y
		}
		return g
	}
	product := vector.CombineDot(d, -1, g, 0, g, s(0))
	for i := range pairs {
		pairs[i].alpha = pairs[i].rho * product
		product = vector.CombineDot(d, 1, d, -pairs[i].alpha, pairs[i].y, s(i+1))
	}
	if m.scales != nil {
		m.eachRow(d, func(scale float64, row []float64) float64 { return simd.Active.Combine(row, scale, row, 0, row, row) })
	}
	product = vector.CombineDot(d, cmp.Or(m.gamma, 1), d, 0, d, y(len(pairs)-1))
	for i, p := range slices.Backward(pairs) {
		product = vector.CombineDot(d, 1, d, p.alpha-p.rho*product, p.s, y(i-1))
	}
	return product
}
