package ordered

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

const longestRun = 140

// awkward returns values with ties among them, and in two runs of three some that are extreme or not finite.
func awkward[T Float](r *rand.Rand, n int) []T {
	special := []float64{0.25, -0.25, 0.75, -1.25, 0.3, -0.3, 1e-42, 1 << 30}
	if r.IntN(3) > 0 {
		special = append(special, []float64{math.NaN(), math.Inf(1), math.Inf(-1), math.MaxFloat32}[r.IntN(4)])
	}
	x := values[T](r, n)
	for range n / 4 {
		x[r.IntN(n)] = T(special[r.IntN(len(special))])
	}
	return x
}

// near allows for another order of summation.
func near(got, want float64) bool {
	return sameBits([]float64{got}, []float64{want}) || math.Abs(got/want-1) <= 1e-13
}

func TestConversions(t *testing.T) {
	eachSet(t, testConversions[float32, float32], testConversions[float64, float64])
	eachSet(t, testConversions[float32, float64], testConversions[float64, float32])
}

func testConversions[D, S Float](t *testing.T, r *rand.Rand) {
	for n := range longestRun {
		src, got := awkward[S](r, n), values[D](r, n+2*guard)
		want := slices.Clone(got)
		offset, scale := float64(n%2)*r.NormFloat64(), r.NormFloat64()
		Normalise(got[guard:], src, offset, scale)
		normaliseEach(want[guard:], src, offset, scale)
		if !sameBits(got, want) {
			t.Fatalf("%d values: normalised wrongly", n)
		}
		least := -float64(n % 3)
		Restore(got[guard:], src, scale, offset, least, least+2)
		restoreEach(want[guard:], src, scale, offset, least, least+2)
		if !sameBits(got, want) {
			t.Fatalf("%d values: restored wrongly", n)
		}
	}
}

func TestRound(t *testing.T) { eachSet(t, testRound[float32], testRound[float64]) }

func testRound[T Float](t *testing.T, r *rand.Rand) {
	for n := range longestRun {
		for _, deadZone := range []T{0, 0.6} {
			got := awkward[T](r, n+2*guard)
			want := slices.Clone(got)
			squares := Round(got[guard:], got[guard:][:n], 2, deadZone)
			wantSquares := roundEach(want[guard:], want[guard:][:n], 2, deadZone)
			if !sameBits(got, want) || !near(squares, wantSquares) {
				t.Fatalf("%d values, dead zone %v: rounded wrongly, or squares %v for %v", n, deadZone, squares, wantSquares)
			}
		}
	}
}

func TestDistance(t *testing.T) { eachSet(t, testDistance[float32], testDistance[float64]) }

func testDistance[T Float](t *testing.T, r *rand.Rand) {
	for n := range longestRun {
		for _, draw := range []func(*rand.Rand, int) []T{values[T], awkward[T]} {
			a, b := draw(r, n), draw(r, n)
			squares, largest := Distance(a, b, 0.3)
			wantSquares, wantLargest := distanceEach(a, b, 0.3)
			if !near(squares, wantSquares) || largest != wantLargest {
				t.Fatalf("%d values: got %v and %v, want %v and %v", n, squares, largest, wantSquares, wantLargest)
			}
		}
	}
}

func TestSurvey(t *testing.T) { eachSet(t, testSurvey[float32], testSurvey[float64]) }

func testSurvey[T Float](t *testing.T, r *rand.Rand) {
	for n := 1; n < longestRun; n++ {
		notPositive := slices.DeleteFunc(values[T](r, 2*n), func(x T) bool { return x > 0 })
		notNegative := slices.DeleteFunc(values[T](r, 2*n), func(x T) bool { return x < 0 })
		for _, x := range [][]T{values[T](r, n), awkward[T](r, n), append(notPositive, -1), append(notNegative, 1)} {
			least, greatest, squares := Survey(x)
			wantLeast, wantGreatest, wantSquares := surveyEach(x)
			if !near(squares, wantSquares) || !math.IsNaN(squares) && !sameBits([]T{least, greatest}, []T{wantLeast, wantGreatest}) {
				t.Fatalf("%v: got %v, %v and %v", x, least, greatest, squares)
			}
		}
	}
}
