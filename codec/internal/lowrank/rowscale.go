package lowrank

import "math"

// Under a tolerance for each row, a row is divided by 2^(e/4), about its norm. The
// exponents e and their range are part of the format.
const (
	maxExponent = 4000
	zeroRow     = -maxExponent - 1 // the exponent of a row of zeros
)

// quarterOctaves are 2^(i/4).
var quarterOctaves = [4]float64{1, 1.189207115002721, math.Sqrt2, 1.681792830507429}

// exponentOf returns the e of a row of a norm.
func exponentOf(norm float64) int64 {
	if norm == 0 {
		return zeroRow
	}
	return int64(min(max(math.Round(4*math.Log2(norm)), -maxExponent), maxExponent))
}

// rowScale returns 2^(e/4), or 0 for a row of zeros.
func rowScale(exponent int64) float64 {
	if exponent <= zeroRow {
		return 0
	}
	return math.Ldexp(quarterOctaves[exponent&3], int(exponent>>2))
}
