package factored

import (
	"context"
	"math"

	"github.com/matsketch/matsketch/cgm/internal/checkpoint"
	"github.com/matsketch/matsketch/cgm/internal/method"
	"github.com/matsketch/matsketch/cgm/internal/model"
	"github.com/matsketch/matsketch/cgm/internal/oracle"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/vector"
)

// methodOfMultipliers is that of Hestenes and Powell on a factor of X, as in Burer and Monteiro's SDPLR. An iteration is a
// step of L-BFGS. Each time the gradient has fallen tenfold, an outer step updates the rank, the multipliers and the penalties.
type methodOfMultipliers[T dense.Scalar] struct {
	*burerMonteiro[T]
	penalties penaltySchedule

	iteration int
	residuals model.Residuals

	innerSteps     int     // since the outer step
	innerTarget    float64 // the gradientNorm at which the next is due; +∞ if that is at once
	startValue     float64 // the Lagrangian just after the outer step
	proofThreshold float64 // the gradientNorm at which a proof is tried, over the allowed gap
	failedSearches int     // of L-BFGS along a line
}

// These trade work on the inner problem against outer steps that are taken on too rough a solution of it.
const (
	firstBeta      = 40  // the penalty parameter in the scaled problem
	firstReduction = 100 // of the gradient, before the first outer step
	usualReduction = 10  // between outer steps
	leastReduction = 2   // where the gradient is small enough for a proof
	roughReduction = 3   // at the least, after an inner solve that was too rough
	mostInnerSteps = 500
)

// mostFailedSearches are taken to mean that rounding hides any progress.
const mostFailedSearches = 10

// proofShare of the allowed gap is what a dual point may use up, and where the inner solve aims. The rest is for the proof's margin.
const proofShare = 0.9

func newMethodOfMultipliers[T dense.Scalar](ctx context.Context, s method.Setup[T]) *methodOfMultipliers[T] {
	m := &methodOfMultipliers[T]{burerMonteiro: newBurerMonteiro(s), proofThreshold: 1}
	m.penalties = newPenaltySchedule(s.Scaling, s.Problem.IsSeparable(), s.Problem.Radius)
	m.lagrangian.Beta = firstBeta
	m.initialise(ctx, min(m.ranks.first(), m.ranks.most()))
	m.innerTarget = m.gradientNorm / firstReduction
	m.startValue = m.lbfgs.Value
	return m
}

func (m *methodOfMultipliers[T]) allowedGap() float64 {
	return m.Rule.AllowedGapAt(m.residuals.Objective)
}

// innerGap estimates how far the Lagrangian is above its minimum over the whole domain.
func (m *methodOfMultipliers[T]) innerGap() float64 {
	return m.linearised - (m.dual.Estimate - m.dual.Offset)
}

func (m *methodOfMultipliers[T]) Evaluate(_ context.Context, iteration int) bool {
	m.iteration = iteration
	m.residuals = m.Rule.Residuals(m.image, m.loss, m.dual.Y)
	if m.Problem.Penalty != nil {
		fenchelGap := m.loss - m.dual.Offset - vector.Dot(m.dual.Y, m.image.Z) // only the multipliers can close it
		m.residuals.Complementarity = max(m.residuals.Complementarity, fenchelGap)
	}
	return m.gradientNorm <= m.proofThreshold*m.allowedGap() && m.Rule.Feasible(m.residuals) && m.innerSteps > 0
}

func (m *methodOfMultipliers[T]) Iterate() method.Iterate {
	return method.Iterate{Residuals: m.residuals, Estimate: m.dual.Estimate, Size: m.image.Size, Rank: m.rank}
}

func (m *methodOfMultipliers[T]) RecoverDual() (*model.DualPoint, float64) {
	return &m.dual, proofShare
}

// innerFaultShare of the allowed gap, left by the inner solve, puts a failed proof down to it.
// Less makes inner solves longer, and more makes further proofs fail.
const innerFaultShare = 0.3

// ProofFailed calls an outer step. If the inner solve was at fault, the next must go further.
func (m *methodOfMultipliers[T]) ProofFailed(*oracle.Search[T]) {
	m.innerTarget = math.Inf(1)
	if m.innerGap() > innerFaultShare*m.allowedGap() {
		m.proofThreshold /= 2
	}
}

func (m *methodOfMultipliers[T]) Step(ctx context.Context) (bool, error) {
	if m.gradientNorm <= m.innerTarget || m.innerSteps >= mostInnerSteps {
		if stalled := m.outerStep(ctx); stalled {
			return false, nil
		}
	}
	m.innerSteps++
	if !m.lbfgs.Step() {
		m.failedSearches++
		m.innerTarget = math.Inf(1)
	}
	return m.failedSearches < mostFailedSearches, nil
}

func (m *methodOfMultipliers[T]) outerStep(ctx context.Context) (stalled bool) {
	if justProved := math.IsInf(m.innerTarget, 1) && m.failedSearches == 0; !justProved {
		m.estimateBound(ctx)
	}
	feasible, rough := m.Rule.Feasible(m.residuals), m.innerSolveIsRough()
	converged := m.gradientNorm <= m.innerTarget && !rough
	if m.atSaddle() {
		converged = false
		if escaped := m.escapeSaddle(ctx); !escaped && feasible && m.atLocalMinimum() {
			return true
		}
	}
	worthUpdating := !rough || m.innerSteps >= mostInnerSteps || !feasible && !m.penalties.suspectsInfeasibility()
	if m.Problem.Constraint != nil && worthUpdating {
		if stalled := m.updateMultipliers(converged); stalled {
			return true
		}
	}
	m.equilibrate(m.iteration)
	m.beginInnerSolve(rough)
	return false
}

// An estimate takes leastEstimateSteps of Lanczos, and one more for each estimatePart products with a column since
// the last. So it costs a small share of the inner solve, and is accurate when that was long.
const (
	leastEstimateSteps = 40
	estimatePart       = 8
)

func (m *methodOfMultipliers[T]) estimateBound(ctx context.Context) {
	p := m.Problem
	search := m.Oracle.Search(p.Gradient(m.dual.Y), oracle.Start[T]{Random: model.Random(m.Options.Seed, model.RoleOracle, m.iteration)})
	search.Extend(ctx, min(leastEstimateSteps+m.innerSteps*m.rank/estimatePart, p.Rows, p.Cols))
	_, least := p.Sharp(search.Upper())
	m.dual.Estimate = m.dual.Offset + least
}

// roughFactor is how many times further than a step of the multipliers would move it, an inner solve may be from its minimum.
const roughFactor = 3

// innerSolveIsRough reports whether the multipliers would move on noise. Where the constraints seem not to be met at all, it asks for more.
func (m *methodOfMultipliers[T]) innerSolveIsRough() bool {
	l, energy := m.lagrangian, m.residuals.Complementarity
	for i, r := range l.Residual {
		energy += l.Beta * l.Weights[i] * r * r
	}
	energy = math.Ldexp(energy, -m.penalties.suspicion())
	return m.Problem.Constraint != nil && max(m.innerGap(), m.gradientNorm) > roughFactor*energy+m.allowedGap()
}

// updateMultipliers takes the dual step, and after an inner solve that converged it may increase the penalties.
func (m *methodOfMultipliers[T]) updateMultipliers(converged bool) (stalled bool) {
	m.lagrangian.Ascend(m.lagrangian.Beta)
	if converged {
		met := m.Rule.Feasible(m.residuals) && m.residuals.Complementarity < m.allowedGap()/2
		stalled = m.penalties.increasePenalty(m.lagrangian, met)
	}
	m.lbfgs.Refresh()
	return stalled
}

func (m *methodOfMultipliers[T]) beginInnerSolve(wasRough bool) {
	m.innerSteps = 0
	m.startValue = m.lbfgs.Value
	forProof := proofShare * m.proofThreshold * m.allowedGap()
	m.innerTarget = min(m.gradientNorm/leastReduction, max(forProof, m.gradientNorm/usualReduction))
	if wasRough {
		m.innerTarget = min(m.innerTarget, m.gradientNorm/roughReduction)
	}
}

func (m *methodOfMultipliers[T]) Persist(a *checkpoint.Archive) {
	rank, l, p := m.rank, m.lagrangian, &m.penalties
	a.Counts("factored", &rank, &m.innerSteps, &p.futileIncreases)
	if a.Restoring() && m.ranks.accepts(a, rank) {
		m.lbfgs = nil
		m.allocate(rank)
	}
	a.Numbers("schedule", &l.Beta, &m.innerTarget, &m.proofThreshold, &p.violation, &p.violationAtHalving, &m.startValue)
	a.Floats("multipliers", l.Multipliers)
	a.Floats("weights", l.Weights)
	a.Floats("x", m.lbfgs.X)
	if a.Restoring() {
		m.lbfgs.Refresh()
	}
}
