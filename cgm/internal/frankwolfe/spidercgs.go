package frankwolfe

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/matsketch/matsketch/cgm/internal/checkpoint"
	"github.com/matsketch/matsketch/cgm/internal/method"
	"github.com/matsketch/matsketch/cgm/internal/model"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/vector"
	"github.com/matsketch/matsketch/internal/sys/memory"
)

// SpiderCGS is SPIDER conditional gradient sliding (thesis algorithm 7.2): an accelerated gradient method
// whose proximal steps are taken by CGM. The thesis's y is X here, and distances are those of the measurements.
//
// The inner loop starts from X rather than from its last result. That result is then needed
// only as measurements, and one store is enough.
func SpiderCGS[T dense.Scalar]() method.Kind[T] {
	bytes := func(p *model.Problem[T]) float64 { return p.FactorBytes(mostInnerAtoms(p)) + p.MeasurementBytes(5) }
	return kind(isSampled, bytes, newSpiderCGS[T])
}

type spiderCGS[T dense.Scalar] struct {
	*stochastic[T]
	centre  []float64 // A(x) of the thesis
	scratch []float64

	// The inner iterate is u = shareOfX·X + Σ weights[i]·atoms[i].
	inner    model.Image
	shareOfX float64
	weights  []float64
	atoms    []atom[T] // without their images
}

// The atoms of an inner loop wait until their weights are known. More of them solve the proximal step
// better, and take more memory.
const (
	innerAtomsAtLeast = 8
	innerAtomsAtMost  = 256
	innerAtomsBytes   = 64e6
)

func mostInnerAtoms[T dense.Scalar](p *model.Problem[T]) int {
	return int(max(innerAtomsAtLeast, min(innerAtomsAtMost, innerAtomsBytes/p.FactorBytes(1))))
}

func newSpiderCGS[T dense.Scalar](b *base[T]) method.Method[T] {
	d := b.Problem.Measurements
	b.minimizer.accurate = true
	return &spiderCGS[T]{stochastic: newStochastic(b), centre: memory.Make[float64](d), scratch: memory.Make[float64](d), inner: model.NewImage(d)}
}

func (m *spiderCGS[T]) Step(ctx context.Context) (bool, error) {
	gamma, slack := m.parameters()
	extrapolated := m.scratch
	vector.Combine(extrapolated, 1-gamma, m.x.Z, gamma, m.centre)
	gradient := m.estimateGradient(extrapolated, m.slidingEpoch)
	m.proximalStep(ctx, gradient, gamma, slack)
	copy(m.centre, m.inner.Z)

	m.x.MoveToward(m.inner, gamma)
	eta := 1 - gamma + gamma*m.shareOfX
	for i, weight := range m.weights {
		if err := m.update(eta, gamma*weight, &m.atoms[i]); err != nil {
			return false, err
		}
		eta = 1
	}
	return true, nil
}

// parameters returns the step γ, and the gap that is left to the inner loop, over L·D² (theorems 7.5 to 7.8).
func (m *spiderCGS[T]) parameters() (gamma, slack float64) {
	s := float64(m.t() + 1)
	switch m.schedule {
	case finiteSum:
		return 3 / (s + 2), 2 / ((s + 1) * (s + 1))
	case expectation:
		return 2 / (s + 1), 2 / ((s + 1) * (s + 1))
	}
	return m.constantStep(), m.constantStep()
}

// slidingEpoch is the schedule of theorems 7.5 and 7.6.
func (m *spiderCGS[T]) slidingEpoch(number int, noise float64) epoch {
	k := math.Ceil(math.Pow(2, float64(number)/2))
	last := float64(m.t()) + k
	return epoch{k: k, q: max(1, noise*math.Pow(last, 4)), s: 9 * k * last * last}
}

// proximalStep is the thesis's CndG. It minimises gradient·A(u) + β/2·‖A(u) − centre‖² until the gap is at most slack·L·D².
func (m *spiderCGS[T]) proximalStep(ctx context.Context, gradient []float64, gamma, slack float64) {
	beta := func() float64 { return 1.5 * m.estimator.curvature * gamma } // 3/2·L·γ, for L as it has been seen
	u, slopes := &m.inner, m.scratch
	u.MoveToward(m.x, 1)
	m.shareOfX, m.weights = 1, m.weights[:0]
	for i := range mostInnerAtoms(m.Problem) {
		vector.Combine(slopes, 1, u.Z, -1, m.centre)
		vector.Combine(slopes, 1, gradient, beta(), slopes)
		gap, squaredDistance := m.findAtom(ctx, slopes, *u)
		if i == 0 {
			m.calibrate()
			m.dual.Estimate = m.residuals.Objective - gap
		}
		theta := max(0, min(1, gap/cmp.Or(beta()*squaredDistance, math.SmallestNonzeroFloat64)))
		if i == 0 && m.outsideDomain() {
			theta, gap = 1, math.Inf(1)
		}
		m.innerStep(theta)
		if gap <= slack*m.estimator.curvature*m.squaredDiameter || ctx.Err() != nil {
			return
		}
	}
}

// innerStep moves u toward the atom, and keeps a copy of its vectors.
func (m *spiderCGS[T]) innerStep(theta float64) {
	m.inner.MoveToward(m.atom.Image, theta)
	m.shareOfX *= 1 - theta
	vector.Scale(m.weights, 1-theta, m.weights)
	m.weights = append(m.weights, theta*m.atom.Size)
	if len(m.atoms) < len(m.weights) {
		m.atoms = append(m.atoms, atom[T]{u: slices.Clone(m.atom.u)})
	}
	kept := &m.atoms[len(m.weights)-1]
	copy(kept.u, m.atom.u)
	if !m.Problem.Hermitian() {
		kept.v = append(kept.v[:0], m.atom.v...)
	}
	m.minimizer.warmStart(&m.atom)
}

func (m *spiderCGS[T]) Persist(a *checkpoint.Archive) {
	m.stochastic.Persist(a)
	a.Floats("centre", m.centre)
}
