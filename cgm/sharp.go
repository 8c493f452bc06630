package cgm

// sharp is the sharp operator (thesis 3.6), given the least of Re⟨G, H⟩ over the atoms of size 1.
// It returns the size of the X that minimises Re⟨G, X⟩ + NormLoss over the domain, and that minimum.
func (r *run[T]) sharp(least float64) (size, value float64) {
	if size = r.radius; r.Domain != FixedTrace {
		size = r.bestSize(least)
	}
	loss, _ := r.normLoss(size)
	return size, size*least + loss
}

func (r *run[T]) bestSize(least float64) float64 {
	falls := func(size float64) bool { _, slope := r.normLoss(size); return slope+least < 0 }
	low, high := 0.0, r.radius
	if falls(high) {
		return high
	}
	for halvings := 0; halvings < 100 && falls(low); halvings++ {
		if middle := (low + high) / 2; falls(middle) {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}

func (p *Problem[T]) normLoss(size float64) (value, slope float64) {
	if p.NormLoss == nil {
		return 0, 0
	}
	return p.NormLoss(size)
}
