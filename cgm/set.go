package cgm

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
	for i, x := range z {
		if x < b.Lower[i] {
			z[i] = b.Lower[i]
		} else if x > b.Upper[i] {
			z[i] = b.Upper[i]
		}
	}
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

// isSeparable reports whether a set is a product of intervals, so that each measurement
// can have a penalty of its own.
func isSeparable(s Set) bool {
	switch s.(type) {
	case Equal, Box:
		return true
	}
	return false
}
