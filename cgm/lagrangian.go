package cgm

import (
	"github.com/matsketch/matsketch/internal/simd"
	"github.com/matsketch/matsketch/internal/vector"
)

// An image is all that the objective and the constraint see of a matrix X.
type image struct {
	cost float64   // Re⟨C, X⟩, with the sign under which it is minimised
	size float64   // tr X, or at least ‖X‖_*
	z    []float64 // A(X)
}

// A dual point y gives the bound offset + min Re⟨±C + Σ yᵢ·Aᵢ, X⟩ over the domain.
type dual struct {
	y      []float64
	offset float64
}

// A lagrangian is the smooth function of the measurements that the methods descend,
//
//	φ(z) = f(z) + min over w ∈ K of  m·(z − w) + β/2·Σ ρᵢ(zᵢ − wᵢ)²
//
// with multipliers m, a penalty β and the weights ρ that scale the problem (thesis 5.8).
type lagrangian struct {
	loss  Loss
	set   Set
	scale float64 // of the objective: 1 in the scaled problem

	penalty     float64
	weights     []float64
	multipliers []float64
	residual    []float64 // z − w at the last evaluation
}

// eval returns φ(z) and f(z), and sets d to the dual point ∇φ(z).
//
// By convexity f(z′) ≥ f(z) + ∇f·(z′ − z). The rest of ∇φ is normal to K at w, so its
// product with z′ − w is at most 0 for z′ ∈ K. Their sum gives the offset.
func (l *lagrangian) eval(d *dual, z []float64) (value, loss float64) {
	if d.offset = 0; l.loss != nil {
		loss = l.loss.Eval(d.y, z)
		d.offset = loss - vector.Dot(d.y, z)
	} else {
		clear(d.y)
	}
	if value = loss; l.set == nil {
		return value, loss
	}
	w := l.nearest(z)
	for i, weight := range l.weights {
		r := z[i] - w[i]
		pull := l.penalty * weight * r
		value += (l.multipliers[i] + pull/2) * r
		d.y[i] += l.multipliers[i] + pull
		d.offset -= (l.multipliers[i] + pull) * w[i]
		l.residual[i] = r
	}
	return value, loss
}

// nearest returns the w of φ, which may lie in the memory of the residual.
func (l *lagrangian) nearest(z []float64) []float64 {
	if b, ok := l.set.(Equal); ok {
		return b
	}
	for i, weight := range l.weights {
		l.residual[i] = z[i] + l.multipliers[i]/(l.penalty*weight)
	}
	l.set.Project(l.residual)
	return l.residual
}

// strain sets the residual at z, and returns its squared length in the scaled problem.
func (l *lagrangian) strain(z []float64) (sum float64) {
	w := l.nearest(z)
	for i, weight := range l.weights {
		l.residual[i] = z[i] - w[i]
		sum += weight * l.residual[i] * l.residual[i]
	}
	return sum / l.scale
}

// ascend moves the multipliers along the last residual.
func (l *lagrangian) ascend(step float64) {
	simd.Active.AddProducts(l.multipliers, step, l.weights, l.residual)
}
