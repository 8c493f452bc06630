package frankwolfe

import (
	"context"
	"math"

	"github.com/matsketch/matsketch/cgm/internal/certificate"
	"github.com/matsketch/matsketch/cgm/internal/checkpoint"
	"github.com/matsketch/matsketch/cgm/internal/method"
	"github.com/matsketch/matsketch/cgm/internal/model"
	"github.com/matsketch/matsketch/cgm/internal/oracle"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/vector"
	"github.com/matsketch/matsketch/internal/sys/memory"
)

// An atom is H = Size·u·vᴴ, with its image. Over positive semidefinite matrices v is u.
type atom[T dense.Scalar] struct {
	model.Image
	u, v []T
}

func newAtom[T dense.Scalar](p *model.Problem[T]) atom[T] {
	u, v := p.NewRankOne()
	return atom[T]{model.NewImage(p.Measurements), u, v}
}

func (h *atom[T]) persist(a *checkpoint.Archive) {
	a.Numbers("atom", &h.Cost, &h.Size)
	a.Floats("atom_z", h.Z)
	a.Floats("atom_u", dense.Floats(h.u))
	a.Floats("atom_v", dense.Floats(h.v))
}

// A minimizer finds atoms. It decides where the oracle starts, and how many steps it takes.
type minimizer[T dense.Scalar] struct {
	method.Setup[T]
	last         []T  // the shorter vector of the atom before, if the oracle starts from there
	accurate     bool // the method would add up the errors of the usual oracle
	failedProofs int
	product      []T
}

func newMinimizer[T dense.Scalar](s method.Setup[T]) minimizer[T] {
	m, p := minimizer[T]{Setup: s}, s.Problem
	if p.Constraint == nil { // under a constraint it is better that the atoms differ
		m.last = memory.Make[T](min(p.Rows, p.Cols))
	}
	if p.Cost != nil {
		m.product = memory.Make[T](p.Rows)
	}
	return m
}

// minimize sets the atom that minimises Re⟨±C + Σ yᵢ·Aᵢ, H⟩ + NormLoss, and returns that minimum.
func (m *minimizer[T]) minimize(ctx context.Context, h *atom[T], y []float64, iteration int) (least float64) {
	p := m.Problem
	start := oracle.Start[T]{Random: model.Random(m.Options.Seed, model.RoleOracle, iteration), Near: m.last}
	vertex := m.Oracle.Minimize(ctx, p.Gradient(y), start, m.steps(iteration-m.FirstIteration))
	h.Size, least = p.Sharp(vertex.Value)
	copy(h.u, vertex.U)
	copy(h.v, vertex.V)
	p.Operator.Measure(h.Z, h.u, h.v)
	vector.Scale(h.Z, h.Size, h.Z)
	h.Cost, _ = p.EvalNormLoss(h.Size)
	h.Cost += h.Size * p.RankOneCost(h.u, h.v, m.product)
	return least
}

// warmStart makes an atom the oracle's next start.
func (m *minimizer[T]) warmStart(h *atom[T]) {
	if len(h.v) < len(h.u) {
		copy(m.last, h.v)
	} else {
		copy(m.last, h.u)
	}
}

// These trade the time of an iteration against the number of iterations.
const (
	leastSteps    = 3
	tolSteps      = 1.5 // over √tol, the steps that a tolerance needs
	failureDouble = 4   // failed proofs double those
	accurateAhead = 16  // an accurate oracle at t is the usual one at 4·(t + accurateAhead)²
)

// steps returns the Lanczos steps for the atom of iteration t. A loose tolerance needs fewer than
// the theory asks for, unless proofs have failed.
func (m *minimizer[T]) steps(t int) int {
	theory := m.stepsInTheory(t)
	if m.accurate {
		theory = m.stepsInTheory(4 * (t + accurateAhead) * (t + accurateAhead))
	} else if m.Problem.Hermitian() && m.last != nil {
		theory = theory/2 + 2 // it starts from the last atom
	}
	enough := tolSteps/math.Sqrt(m.Options.Tol) + math.Pow(float64(t), 0.25)
	enough *= 1 + float64(m.failedProofs)/failureDouble
	return min(theory, int(math.Ceil(min(enough, certificate.MostSteps))))
}

// stepsInTheory is ⌈t^¼·ln n⌉, which keeps the oracle's error falling as 1/√t. A step on GGᴴ has twice the degree.
func (m *minimizer[T]) stepsInTheory(t int) int {
	n := min(m.Problem.Rows, m.Problem.Cols)
	steps := math.Pow(float64(t+1), 0.25) * math.Log(float64(n))
	if !m.Problem.Hermitian() {
		steps /= 2
	}
	return min(n, max(leastSteps, int(math.Ceil(steps))))
}
