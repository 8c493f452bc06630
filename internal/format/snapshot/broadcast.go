package snapshot

import "slices"

// Broadcast stretches an array in C order to the shape of a snapshot, by NumPy's rule, and
// reports whether it can. An array with a value for each place is returned itself, whatever its shape.
func Broadcast(values []float64, shape, to []int) ([]float64, bool) {
	if len(values) == count(to) {
		return values, true
	}
	for len(shape) > len(to) && shape[0] == 1 {
		shape = shape[1:]
	}
	if len(shape) > len(to) || len(values) != count(shape) {
		return nil, false
	}
	shape = append(slices.Repeat([]int{1}, len(to)-len(shape)), shape...)
	for axis, size := range shape {
		if size != 1 && size != to[axis] {
			return nil, false
		}
	}
	return appendStretched(make([]float64, 0, count(to)), values, shape, to), true
}

// appendStretched is Broadcast for shapes that agree, and have as many axes.
func appendStretched(dst, values []float64, shape, to []int) []float64 {
	if len(to) == 0 {
		return append(dst, values[0])
	}
	inner := len(values) / shape[0]
	for i := range to[0] {
		dst = appendStretched(dst, values[i%shape[0]*inner:][:inner], shape[1:], to[1:])
	}
	return dst
}

func count(shape []int) int {
	n := 1
	for _, size := range shape {
		n *= size
	}
	return n
}
