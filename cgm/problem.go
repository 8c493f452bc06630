package cgm

import (
	"github.com/matsketch/matsketch/cgm/internal/model"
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
	NuclearBall  = Domain(model.NuclearBall)  // ‖X‖_* ≤ Radius
	FixedTrace   = Domain(model.FixedTrace)   // X ⪰ 0 and tr X = Radius
	BoundedTrace = Domain(model.BoundedTrace) // X ⪰ 0 and tr X ≤ Radius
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

// Methods lists the methods that apply to the problem.
func (p *Problem[T]) Methods() []Method { return methodsFor(p.terms()) }

func (p *Problem[T]) terms() model.Terms {
	terms := model.Terms{Loss: p.Loss, Penalty: p.Penalty, NormLoss: p.NormLoss, Constraint: modelSet(p.Constraint)}
	for _, h := range p.Hulls {
		terms.Hulls = append(terms.Hulls, model.Hull(h))
	}
	return terms
}

// prepare checks a problem, and returns it as the methods take it.
func prepare[T sketch.Scalar](p *Problem[T]) (*model.Problem[T], error) {
	if p.Operator == nil {
		return nil, model.Invalid("the problem has no operator")
	}
	_, _, measurements := p.Operator.Dims()
	for _, term := range []any{p.Loss, p.Penalty, p.Constraint} {
		if sized, ok := term.(interface{ fits(measurements int) bool }); ok && !sized.fits(measurements) {
			return nil, model.Invalid("a %T does not fit %d measurements", term, measurements)
		}
	}
	prepared := &model.Problem[T]{
		Operator: p.Operator, Adjoint: func(y []float64) model.Linear[T] { return p.Operator.Adjoint(y) },
		Cost: p.Cost, Terms: p.terms(), Domain: model.Domain(p.Domain), Radius: p.Radius, Maximize: p.Maximize, AnswerRank: p.AnswerRank,
	}
	return prepared, prepared.Prepare()
}
