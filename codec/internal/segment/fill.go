package segment

import (
	"math"
	"slices"
)

// wellKnownFills mark missing values in NetCDF, CMIP, GRIB, Ferret, GrADS and GIS files.
var wellKnownFills = []float64{
	1e20, -1e20, 9.969209968386869e36, -9.969209968386869e36, 9.96921e36, 9.999e20, 1e30, -1e30, 1e35, 1e36, 1e37, -1e34, -9e33, -9.99e33, -9.99e8,
	math.MaxFloat32, -math.MaxFloat32, math.MaxFloat64, -math.MaxFloat64,
	-999, -999.9, -9999, -9999.9, -99999, -999999, 9999, 99999, -32767, -32768, 32767, 65535, -2147483647, -2147483648,
}

// IsWellKnownFill reports whether a number is such a value, or its float32.
func IsWellKnownFill(x float64) bool {
	return math.Abs(x) >= 999 && slices.ContainsFunc(wellKnownFills, func(fill float64) bool {
		return x == fill || x == float64(float32(fill)) && Finite(x)
	})
}

// Finite reports whether a number is neither NaN nor an infinity.
func Finite[S float32 | float64](x S) bool { return x*0 == 0 }

// RangeOf returns the range of the values that are finite, and none of some others.
func RangeOf[S float32 | float64](values []S, except []float64) Range {
	least, greatest := math.Inf(1), math.Inf(-1)
	for _, value := range values {
		if x := float64(value); (x < least || x > greatest) && Finite(x) && !slices.Contains(except, x) {
			least, greatest = min(least, x), max(greatest, x)
		}
	}
	if least > greatest {
		return Range{}
	}
	return Range{least, greatest, true}
}

// FindFills returns the known fills, and the well-known ones that stand apart from all the
// other values, those of an earlier range included, by more than these differ.
func FindFills[S float32 | float64](values []S, known []float64, earlier Range) []float64 {
	except := slices.Clip(known)
	rest := RangeOf(values, except)
	for rest.Valid && (IsWellKnownFill(rest.Min) || IsWellKnownFill(rest.Max)) {
		for _, end := range []float64{rest.Min, rest.Max} {
			if IsWellKnownFill(end) && !slices.Contains(except, end) {
				except = append(except, end)
			}
		}
		rest = RangeOf(values, except)
	}
	rest, fills := rest.Union(earlier), slices.Clip(known)
	for _, x := range except[len(known):] {
		if span := rest.Max - rest.Min; !rest.Valid || x < rest.Min-span || x > rest.Max+span {
			fills = append(fills, x)
		}
	}
	return fills
}
