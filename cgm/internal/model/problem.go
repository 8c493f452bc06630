// Package model is the problem that the methods of package cgm solve,
//
//	minimise ±Re⟨C, X⟩ + f(A(X)) + g(A(X)) + h(‖X‖_*)  subject to  A(X) ∈ K,  X ∈ D
//
// with the terms in which they speak of it: images, dual points, factors, the stopping rule and
// the memory plan. Every objective and bound here has the sign of a minimisation.
//
// "The thesis" is A. Yurtsever, "Scalable Convex Optimization Methods for Semidefinite Programming" (2019).
package model

import (
	"errors"
	"fmt"
	"math"

	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/sparse"
	"github.com/matsketch/matsketch/internal/linalg/vector"
)

// The causes of errors that package cgm exports.
var (
	ErrOptions   = errors.New("invalid options")
	ErrNotFinite = errors.New("the numbers of the problem overflow")
)

// Invalid returns an ErrOptions with its reason.
func Invalid(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrOptions, fmt.Sprintf(format, args...))
}

// A Linear is a matrix M that is known by its products.
type Linear[T dense.Scalar] interface {
	// MulAdd computes dst += alpha·M·x, or dst += alpha·Mᴴ·x.
	MulAdd(dst []T, alpha float64, x []T, adjoint bool)
}

// An Operator is the linear map A from matrices to real measurements Re⟨Aᵢ, X⟩.
type Operator[T dense.Scalar] interface {
	// Dims returns the shape of X and the number of measurements.
	Dims() (rows, cols, measurements int)
	// Measure sets z = A(u·vᴴ).
	Measure(z []float64, u, v []T)
}

// A Domain is a kind of set D. Its number is part of a checkpoint's fingerprint.
type Domain int

// The domains.
const (
	NuclearBall  Domain = iota // ‖X‖_* ≤ Radius
	FixedTrace                 // X ⪰ 0 and tr X = Radius
	BoundedTrace               // X ⪰ 0 and tr X ≤ Radius
)

// Terms are the parts of a problem that do not depend on its field. Any may be nil.
type Terms struct {
	Loss       Loss                                      // f
	Penalty    Penalty                                   // g
	NormLoss   func(norm float64) (value, slope float64) // h
	Constraint Set                                       // K, with the Hulls
	Hulls      []Hull
}

// A Problem has the fields of cgm.Problem, and those that [Problem.Prepare] derives from them.
type Problem[T dense.Scalar] struct {
	Operator Operator[T]
	// Adjoint returns Σ yᵢ·Aᵢ. It may keep y, and may reuse the memory of its last result.
	Adjoint func(y []float64) Linear[T]
	Cost    Linear[T]
	Terms
	Domain     Domain
	Radius     float64
	Maximize   bool
	AnswerRank int

	Rows, Cols, Measurements int
	// Unconstrained says that the user gave no constraint. A Penalty takes multipliers all the
	// same, and so has a Constraint that holds everything.
	Unconstrained bool
	// DiagonalCost is the Cost, if that is sparse and the constraint just fixes a positive diagonal.
	DiagonalCost *sparse.Symmetric
}

// Prepare checks the problem and fills in the derived fields. After it, the problem has a
// Constraint exactly if some part of it takes multipliers.
func (p *Problem[T]) Prepare() error {
	p.Rows, p.Cols, p.Measurements = p.Operator.Dims()
	if err := p.validate(); err != nil {
		return err
	}
	p.Unconstrained = p.Constraint == nil && len(p.Hulls) == 0
	if len(p.Hulls) > 0 || p.Penalty != nil && p.Constraint == nil {
		p.Constraint = NewSplitting(p.Constraint, p.Hulls)
	}
	p.DiagonalCost = p.diagonalCost()
	return nil
}

func (p *Problem[T]) validate() error {
	searched := p.Radius == 0 && p.Domain == BoundedTrace && p.Constraint != nil
	switch {
	case p.Rows < 1 || p.Cols < 1 || p.Measurements < 0:
		return Invalid("the operator takes %d measurements of a %d × %d matrix", p.Measurements, p.Rows, p.Cols)
	case p.Domain < NuclearBall || p.Domain > BoundedTrace:
		return Invalid("there is no domain %d", p.Domain)
	case p.Hermitian() && p.Rows != p.Cols:
		return Invalid("a %d × %d matrix cannot be positive semidefinite", p.Rows, p.Cols)
	case !searched && (!(p.Radius > 0) || math.IsInf(p.Radius, 0)):
		return Invalid("the radius must be positive and finite, not %g", p.Radius)
	case p.AnswerRank < 0:
		return Invalid("the answer cannot have rank %d", p.AnswerRank)
	}
	return validateHulls(p.Hulls, p.Measurements)
}

func validateHulls(hulls []Hull, measurements int) error {
	free := 0 // the first measurement that no hull has taken
	for i, h := range hulls {
		if h.Extreme == nil || h.From < free || h.From >= h.To || h.To > measurements {
			return Invalid("hull %d needs an oracle, and measurements that follow those of the one before", i)
		}
		free = h.To
	}
	return nil
}

// A DiagonalOperator measures each entry on the diagonal of X once, times a factor, and nothing else.
type DiagonalOperator interface {
	Entry(measurement int) (place int, factor float64)
}

func (p *Problem[T]) diagonalCost() *sparse.Symmetric {
	operator, isDiagonal := p.Operator.(DiagonalOperator)
	cost, isSparse := any(p.Cost).(*sparse.Symmetric)
	b, isEqual := p.Constraint.(Equal)
	if !isDiagonal || !isSparse || !isEqual || cost.Off == nil || !p.HasLinearObjective() || p.Domain != FixedTrace {
		return nil
	}
	for i, value := range b {
		if _, factor := operator.Entry(i); !(value/factor > 0) {
			return nil
		}
	}
	return cost
}

// WithRadius returns the same problem over a domain of another size.
func (p *Problem[T]) WithRadius(radius float64) *Problem[T] {
	resized := *p
	resized.Radius = radius
	return &resized
}

// Hermitian reports whether X is positive semidefinite, so that each of its terms is u·uᴴ.
func (p *Problem[T]) Hermitian() bool { return p.Domain != NuclearBall }

// Sign is the factor of the Cost in what is minimised.
func (p *Problem[T]) Sign() float64 {
	if p.Maximize {
		return -1
	}
	return 1
}

// RankOneCost returns Re⟨±C, u·vᴴ⟩. scratch is as long as u.
func (p *Problem[T]) RankOneCost(u, v, scratch []T) float64 {
	if p.Cost == nil {
		return 0
	}
	clear(scratch)
	p.Cost.MulAdd(scratch, p.Sign(), v, false)
	return vector.Dot(dense.Floats(u), dense.Floats(scratch))
}

// Gradient returns ±C + Σ yᵢ·Aᵢ, the gradient in X of the Lagrangian at a dual point.
func (p *Problem[T]) Gradient(y []float64) Linear[T] {
	return gradient[T]{p.Sign(), p.Cost, p.Adjoint(y)}
}

// A gradient is the matrix sign·cost + adjoint. Either may be nil.
type gradient[T dense.Scalar] struct {
	sign          float64
	cost, adjoint Linear[T]
}

func (g gradient[T]) MulAdd(dst []T, alpha float64, x []T, adjoint bool) {
	if g.cost != nil {
		g.cost.MulAdd(dst, alpha*g.sign, x, adjoint)
	}
	if g.adjoint != nil {
		g.adjoint.MulAdd(dst, alpha, x, adjoint)
	}
}
