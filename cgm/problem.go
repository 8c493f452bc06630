package cgm

import (
	"fmt"
	"math"

	"github.com/matsketch/matsketch/sketch"
)

// A Linear is a matrix M that is known by its products.
type Linear[T sketch.Scalar] interface {
	// MulAdd computes dst += alpha·M·x, or dst += alpha·Mᴴ·x.
	MulAdd(dst []T, alpha float64, x []T, adjoint bool)
}

// An Operator is the linear map A from matrices to real measurements Re⟨Aᵢ, X⟩.
//
// Over positive semidefinite matrices each Aᵢ must be Hermitian. v is then always u, and
// no product is asked for with adjoint set.
type Operator[T sketch.Scalar] interface {
	// Dims returns the shape of X and the number of measurements.
	Dims() (rows, cols, measurements int)
	// Measure sets z = A(u·vᴴ).
	Measure(z []float64, u, v []T)
	// Adjoint returns Σ yᵢ·Aᵢ. It may keep y, which does not change while the result is
	// used, and it may reuse the memory of its last result.
	Adjoint(y []float64) Linear[T]
}

// A Domain is a kind of set that X lies in. Its size is the problem's Radius.
type Domain int

// The domains.
const (
	NuclearBall  Domain = iota // ‖X‖_* ≤ Radius
	FixedTrace                 // X ⪰ 0 and tr X = Radius
	BoundedTrace               // X ⪰ 0 and tr X ≤ Radius
)

// A Problem asks for the X in a domain that minimises
//
//	Re⟨Cost, X⟩ + Loss(A(X)) + Penalty(A(X)) + NormLoss(‖X‖_*)
//
// subject to A(X) ∈ Constraint and its Hulls. Any of those may be nil. One solve at a time may use it.
type Problem[T sketch.Scalar] struct {
	Operator Operator[T]
	Domain   Domain
	// Radius may be 0 for a BoundedTrace with a Constraint. It is then raised until it no
	// longer holds the answer back, and the bound is for that radius.
	Radius float64

	Cost    Linear[T]
	Loss    Loss
	Penalty Penalty
	// NormLoss gives a convex function that does not fall, and its derivative.
	NormLoss   func(norm float64) (value, slope float64)
	Constraint Set
	Hulls      []Hull
	// Maximize asks for the most of Re⟨Cost, X⟩ less the other terms instead.
	Maximize bool

	// AnswerRank, if not zero, is the most terms that are returned, and the default of [Options.Rank].
	AnswerRank int
}

func (p *Problem[T]) hermitian() bool { return p.Domain != NuclearBall }

// sign is the factor of the Cost in what is minimised.
func (p *Problem[T]) sign() float64 {
	if p.Maximize {
		return -1
	}
	return 1
}

func (p *Problem[T]) validate() error {
	if p.Operator == nil {
		return invalid("the problem has no operator")
	}
	rows, cols, d := p.Operator.Dims()
	switch {
	case rows < 1 || cols < 1 || d < 0:
		return invalid("the operator takes %d measurements of a %d × %d matrix", d, rows, cols)
	case p.Domain < NuclearBall || p.Domain > BoundedTrace:
		return invalid("there is no domain %d", p.Domain)
	case p.hermitian() && rows != cols:
		return invalid("a %d × %d matrix cannot be positive semidefinite", rows, cols)
	case !(p.Radius >= 0) || math.IsInf(p.Radius, 0) || p.Radius == 0 && (p.Domain != BoundedTrace || p.Constraint == nil):
		return invalid("the radius must be positive and finite, not %g", p.Radius)
	case p.AnswerRank < 0:
		return invalid("the answer cannot have rank %d", p.AnswerRank)
	}
	for _, part := range []any{p.Loss, p.Penalty, p.Constraint} {
		if s, ok := part.(interface{ fits(measurements int) bool }); ok && !s.fits(d) {
			return invalid("a %T does not fit %d measurements", part, d)
		}
	}
	for i, h := range p.Hulls {
		if h.Extreme == nil || h.From < 0 || h.From >= h.To || h.To > d || i > 0 && h.From < p.Hulls[i-1].To {
			return invalid("hull %d needs an oracle, and measurements that follow those of the one before", i)
		}
	}
	return nil
}

// posed returns a problem that has a Constraint if any part of it takes multipliers.
func (p *Problem[T]) posed() *Problem[T] {
	if len(p.Hulls) == 0 && (p.Penalty == nil || p.Constraint != nil) {
		return p
	}
	posed := *p
	posed.Constraint = newSplit(p.Constraint, p.Hulls)
	return &posed
}

func invalid(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrOptions, fmt.Sprintf(format, args...))
}
