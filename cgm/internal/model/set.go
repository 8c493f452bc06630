package model

import "github.com/matsketch/matsketch/internal/linalg/vector"

// ScalarCost is about the work for each measurement in a loop that is not a kernel, in units of
// one that is. It decides from what length such a loop is shared among threads.
const ScalarCost = 4

// A Set is a closed convex set of measurements.
type Set interface {
	// Project moves z to the nearest point of the set.
	Project(z []float64)
}

// Equal is the set of one point.
type Equal []float64

// Project implements [Set].
func (b Equal) Project(z []float64) { copy(z, b) }

// Box is the set Lower ≤ z ≤ Upper. A limit may be infinite.
type Box struct{ Lower, Upper []float64 }

// Project implements [Set].
func (b Box) Project(z []float64) {
	vector.Each(len(z), ScalarCost, func(from, to int) {
		for i := from; i < to; i++ {
			z[i] = min(b.Upper[i], max(b.Lower[i], z[i]))
		}
	})
}

// isSeparable reports whether a set is a product of intervals.
func isSeparable(s Set) bool {
	switch s := s.(type) {
	case nil, Equal, Box:
		return true
	case *Splitting:
		return isSeparable(s.rest)
	}
	return false
}

// IsSeparable reports whether each measurement can have a weight of its own in the augmented Lagrangian.
func (t Terms) IsSeparable() bool { return t.Penalty == nil && isSeparable(t.Constraint) }

// TakesMultipliers reports whether there is a term that is not smooth.
func (t Terms) TakesMultipliers() bool {
	return t.Constraint != nil || t.Penalty != nil || len(t.Hulls) > 0
}
