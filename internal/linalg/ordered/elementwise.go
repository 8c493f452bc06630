package ordered

import "math"

// Normalise sets dst[i] = (src[i] − offset)·scale, computed in float64.
func Normalise[D, S Float](dst []D, src []S, offset, scale float64) {
	dst = dst[:len(src)]
	done := normaliseVectors(dst, src, offset, scale)
	normaliseEach(dst[done:], src[done:], offset, scale)
}

func normaliseEach[D, S Float](dst []D, src []S, offset, scale float64) {
	for i, x := range src {
		dst[i] = D((float64(x) - offset) * scale)
	}
}

// Restore sets dst[i] = src[i]·scale + offset, computed in float64 and clamped to
// [least, greatest]. A NaN becomes least.
func Restore[D, S Float](dst []D, src []S, scale, offset, least, greatest float64) {
	dst = dst[:len(src)]
	done := restoreVectors(dst, src, scale, offset, least, greatest)
	restoreEach(dst[done:], src[done:], scale, offset, least, greatest)
}

func restoreEach[D, S Float](dst []D, src []S, scale, offset, least, greatest float64) {
	for i, x := range src {
		v := float64(float64(x)*scale) + offset
		if !(v > least) {
			v = least
		}
		if !(v < greatest) {
			v = greatest
		}
		dst[i] = D(v)
	}
}

// Round sets dst[i] to the integer nearest v = src[i]·scale, with ties to even, or to
// +0 if |v| ≤ deadZone. It returns Σ (v − dst[i])², whose last bits depend on the processor.
// dst may be src.
func Round[T Float](dst, src []T, scale, deadZone T) (squares float64) {
	dst = dst[:len(src)]
	done, squares := roundVectors(dst, src, scale, deadZone)
	return squares + roundEach(dst[done:], src[done:], scale, deadZone)
}

func roundEach[T Float](dst, src []T, scale, deadZone T) (squares float64) {
	for i, x := range src {
		v := float64(x * scale)
		rounded := math.RoundToEven(v)
		if math.Abs(v) <= float64(deadZone) {
			rounded = 0
		}
		dst[i] = T(rounded)
		squares += (v - rounded) * (v - rounded)
	}
	return squares
}

// Distance returns Σ (scale·d)² and max |d| over d = a[i] − b[i], computed in float64.
// A d that is NaN is left out. The sum's last bits depend on the processor.
func Distance[T Float](a, b []T, scale float64) (squares, largest float64) {
	b = b[:len(a)]
	done, squares, largest := distanceVectors(a, b, scale)
	restSquares, restLargest := distanceEach(a[done:], b[done:], scale)
	return squares + restSquares, max(largest, restLargest)
}

func distanceEach[T Float](a, b []T, scale float64) (squares, largest float64) {
	for i, x := range a {
		d := math.Abs(float64(x) - float64(b[i]))
		if d > largest {
			largest = d
		}
		if !math.IsNaN(d) {
			squares += (scale * d) * (scale * d)
		}
	}
	return squares, largest
}
