package lanczos

import (
	"math"
	"slices"
	"testing"

	"github.com/matsketch/matsketch/internal/reference"
)

func diagonal(values []float64) Operator {
	return func(dst, x []float64) {
		for i, v := range values {
			dst[i] += v * x[i]
		}
	}
}

func run(p *Process, values []float64, seed uint64, steps int) {
	p.Start(diagonal(values), reference.Normal[float64](reference.Rand(seed), 1, len(values)).Data)
	for p.Steps() < steps && p.Step() {
	}
}

// The longer vectors are too many to keep, so they take the second pass.
func TestLeastPair(t *testing.T) {
	for _, n := range []int{50, 100_000} {
		values, u := make([]float64, n), make([]float64, n)
		for i := range values {
			values[i] = math.Sin(float64(i))
		}
		values[7] = -1.5
		var p Process
		run(&p, values, 1, 45)
		if got := p.Vector(u); math.Abs(got+1.5) > 1e-12 || math.Abs(math.Abs(u[7])-1) > 1e-12 {
			t.Errorf("n=%d: got %v with weight %v", n, got, u[7])
		}
	}
}

func TestBreakdown(t *testing.T) {
	for _, values := range [][]float64{{3}, {0, 0, 0}, {2, 2, 2, 2}, {1, 1, -4, -4, 1}, {1e-150, -1e-150}} {
		var p Process
		run(&p, values, 2, 20)
		want, u := slices.Min(values), make([]float64, len(values))
		below, got := p.Below(1e-6), p.Vector(u)
		if size := math.Abs(want); !(math.Abs(got-want) <= 1e-13*size && below <= want && want-below <= 1e-7*size) {
			t.Errorf("%v: got %v, and the bound %v", values, got, below)
		}
		if norm := reference.Norm(reference.Matrix[float64]{Rows: 1, Cols: len(u), Data: u}); math.Abs(norm-1) > 1e-12 {
			t.Errorf("%v: the vector has length %v", values, norm)
		}
	}
}

func TestNaNEnds(t *testing.T) {
	for _, bad := range []float64{math.NaN(), math.Inf(1), 1e200} {
		var p Process
		if run(&p, []float64{1, bad, 2}, 1, 100); p.Steps() > 1 || !math.IsNaN(p.Vector(make([]float64, 3))) {
			t.Errorf("%v went unnoticed", bad)
		}
	}
}

// One eigenvalue hides just below a dense spectrum, where Lanczos is slowest to see it.
// At a failure rate of 0.1, more than 65 failures in 400 trials have probability under 1e-4.
func TestBoundFailsNoMoreThanStated(t *testing.T) {
	values := make([]float64, 300)
	for i := range values {
		values[i] = 1 - math.Cos(math.Pi*float64(i)/300)
	}
	values[0] = -0.01
	var p Process
	failures, misled := 0, 0
	for seed := range uint64(400) {
		run(&p, values, seed, 35)
		if p.Below(0.1) > values[0] {
			failures++
		}
		if p.Least() > values[0]/2 {
			misled++
		}
		if p.Below(1e-6) > values[0] || p.Below(1e-6) < -0.2 {
			t.Fatalf("seed %d: the bound is %v", seed, p.Below(1e-6))
		}
	}
	if failures > 65 || misled == 0 {
		t.Errorf("%d failures, and %d Ritz values that missed", failures, misled)
	}
}
