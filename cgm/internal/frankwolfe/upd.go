package frankwolfe

import (
	"context"
	"math"
	"slices"

	"github.com/matsketch/matsketch/cgm/internal/checkpoint"
	"github.com/matsketch/matsketch/cgm/internal/lagrangian"
	"github.com/matsketch/matsketch/cgm/internal/method"
	"github.com/matsketch/matsketch/cgm/internal/model"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/sys/memory"
)

// UPD is the universal primal-dual gradient method (thesis 3.2.2): proximal gradient ascent on the
// dual, with X the mean of the atoms that it meets, weighted by the steps.
func UPD[T dense.Scalar]() method.Kind[T] {
	return kind(hasProximalDual, updBytes[T], func(b *base[T]) method.Method[T] { return newUPD(b) })
}

// hasProximalDual reports whether the terms together have a proximal map.
func hasProximalDual(t model.Terms) bool {
	if t.Loss == nil {
		return isProjectable(t)
	}
	_, proximal := t.Loss.(model.Penalty)
	return proximal && t.IsSeparable() && len(t.Hulls) == 0
}

func updBytes[T dense.Scalar](p *model.Problem[T]) float64 {
	return p.FactorBytes(1) + p.MeasurementBytes(6)
}

// Between steps, the atom of a upd is the one for its dual variable y.
type upd[T dense.Scalar] struct {
	*base[T]
	// ascent has y as its multipliers, the step σ as its β, and any loss as its Penalty.
	// Its gradient at A(H) is then the proximal step from y along A(H).
	ascent      *lagrangian.Augmented
	reached     model.DualPoint // by the last such step
	trial       atom[T]         // for that point
	totalWeight float64         // S
}

// The line search starts at firstDualStep, and takes an oracle call for each halving. The limits keep σ finite and normal.
const (
	firstDualStep    = 1024
	longestDualStep  = 1e12
	shortestDualStep = 1e-200
)

func newUPD[T dense.Scalar](b *base[T]) *upd[T] {
	p, d := b.Problem, b.Problem.Measurements
	ascent := lagrangian.New(p, b.Scaling)
	ascent.Beta = firstDualStep
	if p.Loss != nil {
		ascent.Loss, ascent.Penalty = nil, p.Loss.(model.Penalty)
		ascent.Weights = slices.Repeat([]float64{1}, d)
		ascent.Multipliers, ascent.Residual = memory.Make[float64](d), memory.Make[float64](d)
	}
	b.minimizer.last = nil // a start near the last atom would bias the ascent
	reached := model.NewDualPoint(d)
	reached.Offset = math.Inf(-1) // it proves nothing yet
	return &upd[T]{base: b, ascent: ascent, reached: reached, trial: newAtom(p)}
}

// Evaluate measures X by the Lagrangian that a greedy step minimises.
func (m *upd[T]) Evaluate(_ context.Context, iteration int) bool {
	m.iteration = iteration
	m.lagrangian.Beta = math.Sqrt(float64(m.t() + 2))
	copy(m.lagrangian.Multipliers, m.reached.Y)
	m.measure()
	return m.promising()
}

// RecoverDual gives the point of the ascent, which is better than the gradient at X.
func (m *upd[T]) RecoverDual() (*model.DualPoint, float64) {
	copy(m.dual.Y, m.reached.Y)
	m.dual.Offset = m.reached.Offset
	return m.base.RecoverDual()
}

func (m *upd[T]) Step(ctx context.Context) (bool, error) {
	y := m.ascent.Multipliers
	if m.t() == 0 {
		m.linearMinimize(ctx, &m.atom, y)
	}
	m.lengthenStep(2)
	m.backtrack(ctx, m.accuracy()/2)
	err := m.average(m.ascent.Beta)
	copy(y, m.reached.Y)
	m.atom, m.trial = m.trial, m.atom
	return true, err
}

func (m *upd[T]) lengthenStep(factor float64) {
	m.ascent.Beta = min(factor*m.ascent.Beta, longestDualStep)
}

// accuracy is ε. It starts wide and narrows to the tolerance, since the steps are about as long as it.
func (m *upd[T]) accuracy() float64 {
	allowed := m.Rule.AllowedGapAt(m.residuals.Objective)
	return max(allowed, allowed/m.Options.Tol/math.Sqrt(float64(m.t()+1)))
}

// backtrack halves σ until the dual falls short of its model by at most a slack (thesis 3.16).
func (m *upd[T]) backtrack(ctx context.Context, slack float64) {
	for {
		m.ascent.Eval(&m.reached, m.atom.Z)
		m.dual.Estimate = m.reached.Offset + m.linearMinimize(ctx, &m.trial, m.reached.Y)
		if !stepTooLong(m.ascent, m.atom.Image, m.trial.Image, slack) || m.ascent.Beta < shortestDualStep || ctx.Err() != nil {
			return
		}
		m.ascent.Beta /= 2
	}
}

// stepTooLong tests the last step of an ascent from y to ŷ, whose atoms are H and Ĥ.
//
// The dual falls short of its model by L(H, y) − L(Ĥ, y) + (ŷ − y)·A(H − Ĥ). The first part is at most 0
// if the oracle is exact, and is taken so if not. The second falls with σ, so the search ends.
func stepTooLong(ascent *lagrangian.Augmented, h, next model.Image, slack float64) bool {
	oracleError, curvature := h.Cost-next.Cost, 0.0
	for i, r := range ascent.Residual {
		change := ascent.Beta * ascent.Weights[i] * r
		oracleError += ascent.Multipliers[i] * (h.Z[i] - next.Z[i])
		curvature += change * (h.Z[i] - next.Z[i])
		slack += change * r / 2
	}
	return min(oracleError, 0)+curvature > slack
}

// average mixes the atom into X, with a weight or else greedily. The factor t² makes X forget
// the atoms that were found while ε was wide.
func (m *upd[T]) average(weight float64) error {
	weight *= float64(m.t()+1) * float64(m.t()+1)
	m.totalWeight += weight
	if m.Options.LineSearch {
		m.measure()
	}
	return m.step(weight/m.totalWeight, m.Options.LineSearch)
}

func (m *upd[T]) Persist(a *checkpoint.Archive) {
	m.base.Persist(a)
	m.atom.persist(a)
	a.Numbers("ascent", &m.ascent.Beta, &m.totalWeight, &m.reached.Offset, &m.dual.Estimate)
	a.Floats("ascent_from", m.ascent.Multipliers)
	a.Floats("ascent_to", m.reached.Y)
}
