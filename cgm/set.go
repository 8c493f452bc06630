package cgm

import "github.com/matsketch/matsketch/cgm/internal/model"

// A Set is a closed convex set of measurements.
type Set interface {
	// Project moves z to the nearest point of the set.
	Project(z []float64)
}

// Equal is the set of one point.
type Equal []float64

// Project implements [Set].
func (b Equal) Project(z []float64) { model.Equal(b).Project(z) }

func (b Equal) fits(measurements int) bool { return len(b) == measurements }

// Box is the set Lower ≤ z ≤ Upper. A limit may be infinite.
type Box struct{ Lower, Upper []float64 }

// Project implements [Set].
func (b Box) Project(z []float64) { model.Box(b).Project(z) }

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

// A Hull holds the measurements From to To−1 in a compact convex set that is known only by its
// linear oracle. The Constraint and the Penalty must leave those alone.
type Hull struct {
	From, To int
	// Extreme sets w to a point of the set with the greatest w·y.
	Extreme func(w, y []float64)
}

// modelSet returns a set in a type whose structure the methods know, if there is one.
func modelSet(s Set) model.Set {
	switch s := s.(type) {
	case Equal:
		return model.Equal(s)
	case Box:
		return model.Box(s)
	}
	return s
}
