package cgm

import (
	"cmp"
	"math"

	"github.com/matsketch/matsketch/internal/linalg/vector"
)

// A measure is what the stopping rule knows of a matrix. Like every objective and bound
// inside this package, it has the sign of a minimisation.
type measure struct {
	objective float64
	distance  float64 // of A(X) from the constraint
	pull      float64 // about what that distance can be worth in the objective
	outside   float64 // how far X is from the size that the domain asks
}

// measure describes an image, given its loss and some multipliers.
func (r *run[T]) measure(x image, loss float64, y []float64) measure {
	m := measure{objective: x.cost + loss, outside: max(0, x.size-r.radius)}
	if r.Domain == FixedTrace {
		m.outside = math.Abs(x.size - r.radius)
	}
	if r.Constraint != nil {
		copy(r.scratch, x.z)
		r.Constraint.Project(r.scratch)
		m.distance = math.Sqrt(vector.Combine(r.scratch, 1, x.z, -1, r.scratch))
		m.pull = math.Abs(vector.Dot(r.scratch, y))
	}
	return m
}

func (r *run[T]) figures(m measure, bound float64) Figures {
	f := Figures{r.sign() * m.objective, r.sign() * bound, 1, m.distance / (1 + r.reach)}
	if !math.IsInf(bound, 0) {
		f.Gap = math.Abs(bound-m.objective) / (1 + math.Abs(bound) + math.Abs(m.objective))
	}
	if r.free {
		f.Infeasibility = m.outside / (1 + r.radius)
	}
	return f
}

// allowance returns the difference between a bound and an objective that the tolerance admits.
//
// The 1 in the gap's denominator would let any answer pass in tiny units, and a constant
// in the loss would do the same. So the rule is stricter than the gap where they would.
func (r *run[T]) allowance(objective, bound float64) float64 {
	size := math.Abs(bound) + math.Abs(objective)
	if floor := r.floor(); !math.IsInf(floor, 0) {
		return r.options.Tol * min(1+size, r.unit+max(0, bound-floor)+max(0, objective-floor))
	}
	return r.options.Tol * (min(1, r.unit) + size)
}

// feasible reports whether a matrix meets the tolerance on the constraint and the domain.
// Large multipliers make a small distance worth much, so their product must be small too.
func (r *run[T]) feasible(m measure) bool {
	tol := r.options.Tol
	if r.Constraint == nil {
		return m.outside <= tol*r.radius
	}
	return m.distance <= tol*(r.reach+min(1, cmp.Or(r.reach, 1))) && m.outside <= 10*tol*r.radius &&
		m.pull <= 5*r.allowance(m.objective, m.objective)
}

// meets reports whether a bound proves that a matrix meets the tolerance.
func (r *run[T]) meets(m measure, bound float64) bool {
	return r.feasible(m) && !math.IsInf(bound, 0) && math.Abs(m.objective-bound) <= r.allowance(m.objective, bound)
}

// setUnits finds the sizes that are small beside the problem's own.
func (r *run[T]) setUnits() {
	clear(r.x.z)
	if r.Constraint != nil {
		r.Constraint.Project(r.x.z)
		r.reach = vector.Norm(r.x.z)
		clear(r.x.z)
	}
	r.unit = r.norms.cost * r.radius / float64(max(r.rows, r.cols))
	if floor := r.floor(); !math.IsInf(floor, 0) {
		normLoss, _ := r.normLoss(r.options.Tol * r.radius)
		r.unit = r.options.Tol * (r.price(r.dual.y, r.x.z) + normLoss - floor)
	}
	r.unit = cmp.Or(r.unit, 1)
}
