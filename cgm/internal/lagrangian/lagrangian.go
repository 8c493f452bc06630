// Package lagrangian is the augmented Lagrangian that the methods descend, and the scaling of a problem that sets its weights.
package lagrangian

import (
	"github.com/matsketch/matsketch/cgm/internal/model"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/simd"
	"github.com/matsketch/matsketch/internal/linalg/vector"
)

// Augmented is the smooth function of the measurements
//
//	φ(z) = f(z) + min over w ∈ K of  g(w) + m·(z − w) + β/2·Σ ρᵢ(zᵢ − wᵢ)²
//
// with multipliers m, a penalty parameter β and the weights ρ that scale the problem (thesis 5.8).
// Without a constraint it is f, and its vectors are empty.
type Augmented struct {
	Loss       model.Loss    // f
	Penalty    model.Penalty // g; with one, the weights are all alike
	Constraint model.Set     // K
	Scale      float64       // of the objective: 1 in the scaled problem

	Beta        float64
	Weights     []float64
	Multipliers []float64
	Residual    []float64 // z − w at the last evaluation
}

// A softener is an operator that knows which of its constraints need less than the usual weight.
type softener interface{ Soften(weights []float64) }

// New returns the augmented Lagrangian of a problem, with no multipliers, and weights for which β = 1 is natural.
func New[T dense.Scalar](p *model.Problem[T], s Scaling) *Augmented {
	d := len(s.Weights)
	slope := gradientNorm(p, s)
	weights := make([]float64, d)
	vector.Scale(weights, slope/p.Radius, s.Weights)
	if operator, ok := p.Operator.(softener); ok {
		operator.Soften(weights)
	}
	return &Augmented{
		Loss: p.Loss, Penalty: p.Penalty, Constraint: p.Constraint, Scale: slope * p.Radius,
		Beta: 1, Weights: weights, Multipliers: make([]float64, d), Residual: make([]float64, d),
	}
}

// Eval returns φ(z) and f(z) + g(z). It sets d.Y to ∇φ(z), and d.Offset to go with it.
//
// By convexity f(z′) ≥ f(z) + ∇f·(z′ − z). The rest of ∇φ is a subgradient at w of g on K,
// so its product with z′ − w is at most g(z′) − g(w) for z′ ∈ K. Their sum gives the offset.
func (l *Augmented) Eval(d *model.DualPoint, z []float64) (value, loss float64) {
	if l.Loss != nil {
		loss = l.Loss.Eval(d.Y, z)
		d.Offset = loss - vector.Dot(d.Y, z)
	} else {
		clear(d.Y)
		d.Offset = 0
	}
	value = loss
	if len(l.Weights) == 0 {
		return value, loss
	}
	w := l.innerMinimizer(z)
	if l.Penalty != nil {
		atW := l.Penalty.Value(w)
		value += atW
		d.Offset += atW
		loss += l.Penalty.Value(z)
	}
	sums := vector.Sum(len(w), model.ScalarCost, func(from, to int) complex128 { // of the value and of the offset
		var value, offset float64
		z, w, y := z[from:to], w[from:to], d.Y[from:to]
		multipliers, residual := l.Multipliers[from:to], l.Residual[from:to]
		for i, weight := range l.Weights[from:to] {
			r := z[i] - w[i]
			slope := l.Beta * weight * r
			value += (multipliers[i] + slope/2) * r
			y[i] += multipliers[i] + slope
			offset -= (multipliers[i] + slope) * w[i]
			residual[i] = r
		}
		return complex(value, offset)
	})
	d.Offset += imag(sums)
	return value + real(sums), loss
}

// innerMinimizer returns the w of φ, which may lie in the memory of the residual.
func (l *Augmented) innerMinimizer(z []float64) []float64 {
	if b, ok := l.Constraint.(model.Equal); ok {
		return b
	}
	w := l.Residual
	vector.Each(len(z), model.ScalarCost, func(from, to int) {
		for i := from; i < to; i++ {
			w[i] = z[i] + l.Multipliers[i]/(l.Beta*l.Weights[i])
		}
	})
	if l.Penalty != nil {
		l.Penalty.Prox(w, 1/(l.Beta*l.Weights[0]))
	}
	if l.Constraint != nil {
		l.Constraint.Project(w)
	}
	return w
}

// SquaredResidual sets the residual at z, and returns its squared length in the scaled problem.
func (l *Augmented) SquaredResidual(z []float64) float64 {
	w := l.innerMinimizer(z)
	return vector.Sum(len(z), model.ScalarCost, func(from, to int) (sum float64) {
		for i := from; i < to; i++ {
			l.Residual[i] = z[i] - w[i]
			sum += l.Weights[i] * l.Residual[i] * l.Residual[i]
		}
		return sum
	}) / l.Scale
}

// Ascend moves the multipliers along the last residual.
func (l *Augmented) Ascend(step float64) {
	simd.Active.AddProducts(l.Multipliers, step, l.Weights, l.Residual)
}
