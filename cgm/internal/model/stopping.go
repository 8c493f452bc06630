package model

import (
	"cmp"
	"math"

	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/vector"
	"github.com/matsketch/matsketch/internal/sys/memory"
)

// Residuals are what the stopping rule knows of a matrix.
type Residuals struct {
	Objective       float64
	Distance        float64 // of A(X) from the constraint
	Complementarity float64 // |y·(A(X) − its projection)|: about what that distance is worth in the objective
	DomainViolation float64 // how far X is from the size that the domain asks
}

// Figures describe a matrix in the units and with the sign of the user's problem.
type Figures struct{ Objective, Bound, Gap, Infeasibility float64 }

// A StoppingRule says whether a matrix meets the tolerance, for a problem at one radius.
type StoppingRule struct {
	Floor float64 // the objective is never below it

	tol, radius, sign float64
	domain            Domain
	constraint        Set
	unconstrained     bool
	constraintNorm    float64   // the distance of 0 from the constraint
	unit              float64   // small beside the objective's range
	scratch           []float64 // as long as z, if there is a constraint
}

// NewStoppingRule finds the sizes that are small beside the problem's own. costNorm is ‖C‖_F.
func NewStoppingRule[T dense.Scalar](p *Problem[T], tol, costNorm float64) *StoppingRule {
	r := &StoppingRule{
		Floor: p.Floor(), tol: tol, radius: p.Radius, sign: p.Sign(),
		domain: p.Domain, constraint: p.Constraint, unconstrained: p.Unconstrained,
	}
	if p.Constraint != nil {
		r.scratch = memory.Make[float64](p.Measurements)
		p.Constraint.Project(r.scratch)
		r.constraintNorm = vector.Norm(r.scratch)
	}
	r.unit = costNorm * p.Radius / float64(max(p.Rows, p.Cols))
	if !math.IsInf(r.Floor, 0) {
		atZero := p.EvalLosses(make([]float64, p.Measurements), make([]float64, p.Measurements))
		normLoss, _ := p.EvalNormLoss(tol * p.Radius)
		r.unit = tol * (atZero + normLoss - r.Floor)
	}
	r.unit = cmp.Or(r.unit, 1)
	return r
}

// Residuals describes an image, given its f + g and some multipliers.
func (r *StoppingRule) Residuals(x Image, loss float64, y []float64) Residuals {
	m := Residuals{Objective: x.Cost + loss, DomainViolation: max(0, x.Size-r.radius)}
	if r.domain == FixedTrace {
		m.DomainViolation = math.Abs(x.Size - r.radius)
	}
	if r.constraint != nil {
		copy(r.scratch, x.Z)
		r.constraint.Project(r.scratch)
		m.Distance = math.Sqrt(vector.Combine(r.scratch, 1, x.Z, -1, r.scratch))
		m.Complementarity = math.Abs(vector.Dot(r.scratch, y))
	}
	return m
}

// Figures returns what is reported of a matrix and a bound.
func (r *StoppingRule) Figures(m Residuals, bound float64) Figures {
	f := Figures{Objective: r.sign * m.Objective, Bound: r.sign * bound, Gap: 1, Infeasibility: m.Distance / (1 + r.constraintNorm)}
	if !math.IsInf(bound, 0) {
		f.Gap = math.Abs(bound-m.Objective) / (1 + math.Abs(bound) + math.Abs(m.Objective))
	}
	if r.unconstrained {
		f.Infeasibility = m.DomainViolation / (1 + r.radius)
	}
	return f
}

// AllowedGap returns the difference between a bound and an objective that the tolerance admits.
//
// The 1 in the gap's denominator would let any answer pass in tiny units, and a constant
// in the loss would do the same. So the rule is stricter than the gap where they would.
func (r *StoppingRule) AllowedGap(objective, bound float64) float64 {
	size := math.Abs(bound) + math.Abs(objective)
	if math.IsInf(r.Floor, 0) {
		return r.tol * (min(1, r.unit) + size)
	}
	return r.tol * min(1+size, r.unit+max(0, bound-r.Floor)+max(0, objective-r.Floor))
}

// AllowedGapAt is AllowedGap for a bound that is near the objective.
func (r *StoppingRule) AllowedGapAt(objective float64) float64 {
	return r.AllowedGap(objective, objective)
}

// Under a constraint, these are the tolerances allowed for the size of X and for complementarity.
// Less would cost iterations on an answer that meets the reported figures, and more would let the
// objective pass the optimum by further.
const (
	domainTolerances          = 10
	complementarityTolerances = 5
)

// Feasible reports whether a matrix meets the tolerance on the constraint and the domain.
// Large multipliers make a small distance worth much, so their product must be small too.
func (r *StoppingRule) Feasible(m Residuals) bool {
	if r.constraint == nil {
		return m.DomainViolation <= r.tol*r.radius
	}
	scale := r.constraintNorm + min(1, cmp.Or(r.constraintNorm, 1))
	return m.Distance <= r.tol*scale &&
		m.DomainViolation <= domainTolerances*r.tol*r.radius &&
		m.Complementarity <= complementarityTolerances*r.AllowedGapAt(m.Objective)
}

// Meets reports whether a bound proves that a matrix meets the tolerance.
func (r *StoppingRule) Meets(m Residuals, bound float64) bool {
	return r.Feasible(m) && !math.IsInf(bound, 0) && math.Abs(m.Objective-bound) <= r.AllowedGap(m.Objective, bound)
}

// RelativeError is the larger of the gap and the infeasibility, in tolerances.
func (r *StoppingRule) RelativeError(m Residuals, bound float64) float64 {
	gap := 1 / r.tol
	if !math.IsInf(bound, 0) {
		gap = math.Abs(m.Objective-bound) / r.AllowedGap(m.Objective, bound)
	}
	return max(gap, r.Figures(m, bound).Infeasibility/r.tol)
}

// Better reports whether one matrix is a better answer than another. Without a constraint
// the objective decides, since a loose bound gives both a gap near 1.
func (r *StoppingRule) Better(a, b Residuals, bound float64) bool {
	if r.constraint == nil {
		return a.Objective < b.Objective
	}
	return r.RelativeError(a, bound) < r.RelativeError(b, bound)
}
