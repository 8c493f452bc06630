package segment

import "math"

// A CastBound converts between errors before and after the cast to the input's type.
//
// Casting moves a value to the nearest that the type has. The input is one of
// those, so the cast at most doubles the error. It also adds no more than the
// type's own rounding. Whichever is less counts.
type CastBound struct {
	Relative float64 // the rounding of a value, over its size
	absolute float64 // the norm of the rest of the rounding, in one row
}

// NewCastBound returns the bound for a field's type and weights.
func NewCastBound(f *Field) CastBound {
	cells := float64(f.Width)
	if f.Weights != nil {
		cells = 0
		for _, root := range f.SqrtWeights() {
			cells += root * root
		}
	}
	relative, absolute := f.Type.Rounding()
	return CastBound{relative, absolute * math.Sqrt(cells*float64(f.Parts()))}
}

// After bounds the error after the cast, for rows of a norm.
func (b CastBound) After(before, norm float64, rows int) float64 {
	return min(2*before, before+b.Relative*(norm+before)+b.absolute*math.Sqrt(float64(rows)))
}

// Before returns the error that may precede the cast, for one after it.
func (b CastBound) Before(after, norm float64, rows int) float64 {
	return max(after/2, after-b.Relative*(norm+after)-b.absolute*math.Sqrt(float64(rows)))
}
