package descent

import (
	"math"
	"testing"

	"github.com/matsketch/matsketch/internal/reference"
)

func TestSearchMeetsTheWolfeConditions(t *testing.T) {
	r := reference.Rand(1)
	for range 500 {
		curvature, frequency := math.Pow(10, 3*r.Float64()-2), 10*r.Float64()
		var last Probe
		wavy := func(x float64) Probe {
			last = Probe{x, curvature*x*x - x - math.Sin(frequency*x), 2*curvature*x - 1 - frequency*math.Cos(frequency*x)}
			return last
		}
		start := wavy(0)
		c2 := []float64{0.9, 0.1, 1e-3}[r.IntN(3)]
		got := Search(wavy, start, math.Pow(10, 8*r.Float64()-5), math.Inf(1), c2)
		if got != last || !(got.Step > 0 && got.Value <= 1e-4*got.Step*start.Slope && math.Abs(got.Slope) <= -c2*start.Slope) {
			t.Fatalf("curvature %v, frequency %v, c₂ = %v: got %+v after %+v", curvature, frequency, c2, got, last)
		}
	}
}

// At the step 1 this function is flat, and lower than at the start by too little.
func TestSearchWantsSufficientDecrease(t *testing.T) {
	const dip = 1e-6
	f := func(x float64) Probe {
		return Probe{x, -x*(1-x)*(1-x) - dip*x, -(1-x)*(1-3*x) - dip}
	}
	if got := Search(f, f(0), 1, math.Inf(1), 0.1); !(math.Abs(got.Step-1.0/3) < 1e-5) {
		t.Errorf("got %+v, want the minimum at ⅓", got)
	}
}

func TestSearchSolvesPolynomialsInOneMoreTrial(t *testing.T) {
	for name, c := range map[string]struct {
		f     func(float64) Probe
		first float64
	}{
		"a parabola, from short of it": {func(x float64) Probe { return Probe{x, x*x - 4*x, 2*x - 4} }, 0.1},
		"a cubic, from beyond it":      {func(x float64) Probe { return Probe{x, x*x*x - 12*x, 3*x*x - 12} }, 7},
		"a parabola lost in rounding":  {func(x float64) Probe { return Probe{x, 1e20 + 1e5*x, 2*x - 4} }, 7},
	} {
		calls := 0
		got := Search(func(x float64) Probe { calls++; return c.f(x) }, c.f(0), c.first, math.Inf(1), 1e-9)
		if calls != 2 || !(math.Abs(got.Step-2) < 1e-9) {
			t.Errorf("%s: got %+v after %d calls, want the step 2", name, got, calls)
		}
	}
}

func TestSearchReturnsToTheStartIfNothingIsLower(t *testing.T) {
	last := math.NaN()
	rising := func(x float64) Probe {
		last = x
		return Probe{x, math.Sqrt(x), -1}
	}
	if got := Search(rising, rising(0), 1, 1, 0.9); got.Step != 0 || last != 0 {
		t.Errorf("got %+v, after a last call at %v", got, last)
	}
}
