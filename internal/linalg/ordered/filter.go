package ordered

// Filter sets dst[i] = Σₖ weights[k]·src[at+offsets[k]+i], for one weight or more.
// dst may be the very values of the first term, and otherwise overlaps no term.
func Filter[T Float](dst, src []T, at int, offsets []int, weights []T) {
	offsets = offsets[:len(weights)]
	size := sizeOf[T]()
	width := len(dst) * size
	last := len(src) - len(dst)
	switch {
	case width < leastVector:
		filterShort(dst, src, at, offsets, weights)
	case !accelerated || last < 0:
		filterEach(dst, src, at, offsets, weights)
	case size == 4:
		mustBeInside(filter32(address(dst), width, address(src), at, last, &offsets[0], address(weights), len(weights)))
	default:
		mustBeInside(filter64(address(dst), width, address(src), at, last, &offsets[0], address(weights), len(weights)))
	}
}

func mustBeInside(inside bool) {
	if !inside {
		panic("ordered: a term of a filter lies outside its source")
	}
}

func filterEach[T Float](dst, src []T, at int, offsets []int, weights []T) {
	for k, weight := range weights {
		addTerm(dst, weight, src[at+offsets[k]:][:len(dst)], k == 0)
	}
}

// filterShort keeps each sum in a register, which is faster for a few values.
func filterShort[T Float](dst, src []T, at int, offsets []int, weights []T) {
	offsets = offsets[:len(weights)]
	for i := range dst {
		sum := T(weights[0] * src[at+i+offsets[0]]) //nolint:unconvert // the conversion forbids a fused multiply-add
		for k := 1; k < len(weights); k++ {
			sum += T(weights[k] * src[at+i+offsets[k]]) //nolint:unconvert // the conversion forbids a fused multiply-add
		}
		dst[i] = sum
	}
}
