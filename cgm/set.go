package cgm

import "github.com/matsketch/matsketch/internal/linalg/vector"

// A Set is a closed convex set of measurements.
type Set interface {
	// Project moves z to the nearest point of the set.
	Project(z []float64)
}

// Equal is the set of one point.
type Equal []float64

// Project implements [Set].
func (b Equal) Project(z []float64) { copy(z, b) }

func (b Equal) fits(measurements int) bool { return len(b) == measurements }

// Box is the set Lower ≤ z ≤ Upper. A limit may be infinite.
type Box struct{ Lower, Upper []float64 }

// Project implements [Set].
func (b Box) Project(z []float64) {
	vector.Each(len(z), scalarCost, func(from, to int) {
		for i := from; i < to; i++ {
			z[i] = min(b.Upper[i], max(b.Lower[i], z[i]))
		}
	})
}

func (b Box) fits(measurements int) bool {
	if len(b.Lower) != measurements || len(b.Upper) != measurements {
		return false
	}
	for i, low := range b.Lower {
		if !(low <= b.Upper[i]) {
			return false
		}
	}
	return true
}

// isSeparable reports whether a set is a product of intervals.
func isSeparable(s Set) bool {
	switch s := s.(type) {
	case nil, Equal, Box:
		return true
	case *split:
		return isSeparable(s.rest)
	}
	return false
}

// weighsEach reports whether each measurement can have a weight of its own in the lagrangian.
func (p *Problem[T]) weighsEach() bool { return p.Penalty == nil && isSeparable(p.Constraint) }
