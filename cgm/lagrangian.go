package cgm

import (
	"github.com/matsketch/matsketch/internal/linalg/simd"
	"github.com/matsketch/matsketch/internal/linalg/vector"
)

// A dual point y gives the bound offset + min Re⟨±C + Σ yᵢ·Aᵢ, X⟩ over the domain.
type dual struct {
	y      []float64
	offset float64
}

// A lagrangian is the smooth function of the measurements that the methods descend,
//
//	φ(z) = f(z) + min over w ∈ K of  g(w) + m·(z − w) + β/2·Σ ρᵢ(zᵢ − wᵢ)²
//
// with multipliers m, a penalty β and the weights ρ that scale the problem (thesis 5.8).
type lagrangian struct {
	loss  Loss
	term  Penalty // g; with one, the weights are all alike
	set   Set
	scale float64 // of the objective: 1 in the scaled problem

	penalty     float64
	weights     []float64
	multipliers []float64
	residual    []float64 // z − w at the last evaluation
}

// eval returns φ(z) and f(z) + g(z), and sets d to the dual point ∇φ(z).
//
// By convexity f(z′) ≥ f(z) + ∇f·(z′ − z). The rest of ∇φ is a subgradient at w of g on K,
// so its product with z′ − w is at most g(z′) − g(w) for z′ ∈ K. Their sum gives the offset.
func (l *lagrangian) eval(d *dual, z []float64) (value, loss float64) {
	if d.offset = 0; l.loss != nil {
		loss = l.loss.Eval(d.y, z)
		d.offset = loss - vector.Dot(d.y, z)
	} else {
		clear(d.y)
	}
	if value = loss; len(l.weights) == 0 {
		return value, loss
	}
	w := l.nearest(z)
	if l.term != nil {
		atW := l.term.Value(w)
		value, d.offset, loss = value+atW, d.offset+atW, loss+l.term.Value(z)
	}
	sums := vector.Sum(len(w), scalarCost, func(from, to int) complex128 { // of the value and of the offset
		var value, offset float64
		z, w, y, multipliers, residual := z[from:to], w[from:to], d.y[from:to], l.multipliers[from:to], l.residual[from:to]
		for i, weight := range l.weights[from:to] {
			r := z[i] - w[i]
			pull := l.penalty * weight * r
			value += (multipliers[i] + pull/2) * r
			y[i] += multipliers[i] + pull
			offset -= (multipliers[i] + pull) * w[i]
			residual[i] = r
		}
		return complex(value, offset)
	})
	d.offset += imag(sums)
	return value + real(sums), loss
}

// scalarCost is about the work for each measurement in a loop that is not a kernel.
const scalarCost = 4

// nearest returns the w of φ, which may lie in the memory of the residual.
func (l *lagrangian) nearest(z []float64) []float64 {
	if b, ok := l.set.(Equal); ok {
		return b
	}
	vector.Each(len(z), scalarCost, func(from, to int) {
		for i := from; i < to; i++ {
			l.residual[i] = z[i] + l.multipliers[i]/(l.penalty*l.weights[i])
		}
	})
	if l.term != nil {
		l.term.Prox(l.residual, 1/(l.penalty*l.weights[0]))
	}
	if l.set != nil {
		l.set.Project(l.residual)
	}
	return l.residual
}

// strain sets the residual at z, and returns its squared length in the scaled problem.
func (l *lagrangian) strain(z []float64) float64 {
	w := l.nearest(z)
	return vector.Sum(len(z), scalarCost, func(from, to int) (sum float64) {
		for i := from; i < to; i++ {
			l.residual[i] = z[i] - w[i]
			sum += l.weights[i] * l.residual[i] * l.residual[i]
		}
		return sum
	}) / l.scale
}

// ascend moves the multipliers along the last residual.
func (l *lagrangian) ascend(step float64) {
	simd.Active.AddProducts(l.multipliers, step, l.weights, l.residual)
}
