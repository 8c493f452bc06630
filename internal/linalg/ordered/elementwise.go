package ordered

import "math"

// Normalise sets dst[i] = (src[i] − offset)·scale, computed in float64.
func Normalise[D, S Float](dst []D, src []S, offset, scale float64) {
	dst = dst[:len(src)]
	for i, x := range src {
		dst[i] = D((float64(x) - offset) * scale)
	}
}

// Restore sets dst[i] = src[i]·scale + offset, computed in float64 and clamped to
// [least, greatest]. A NaN becomes least.
func Restore[D, S Float](dst []D, src []S, scale, offset, least, greatest float64) {
	dst = dst[:len(src)]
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
	for i, x := range a {
		d := math.Abs(float64(x) - float64(b[i]))
		if d > largest {
			largest = d
		}
		if d == d {
			squares += (scale * d) * (scale * d)
		}
	}
	return squares, largest
}
