package lanczos

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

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
		below, got := p.LowerBound(1e-6), p.Vector(u)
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
		if p.LowerBound(0.1) > values[0] {
			failures++
		}
		if p.Least() > values[0]/2 {
			misled++
		}
		if p.LowerBound(1e-6) > values[0] || p.LowerBound(1e-6) < -0.2 {
			t.Fatalf("seed %d: the bound is %v", seed, p.LowerBound(1e-6))
		}
	}
	if failures > 65 || misled == 0 {
		t.Errorf("%d failures, and %d Ritz values that missed", failures, misled)
	}
}

// logPolynomial returns log|p(at)| for the orthonormal polynomial of a degree under the
// weights start², by Stieltjes's procedure on the eigenvalues themselves.
func logPolynomial(values, start []float64, degree int, at float64) float64 {
	n := len(values)
	nodes := append(slices.Clone(values), at) // the last has no weight
	weights := floats.MulTo(make([]float64, n), start, start)
	floats.Scale(1/floats.Sum(weights), weights)
	inner := func(p, q []float64) float64 {
		return floats.Dot(floats.MulTo(make([]float64, n), p[:n], q[:n]), weights)
	}
	basis := [][]float64{slices.Repeat([]float64{1}, len(nodes))}
	for j := range degree {
		next := floats.MulTo(make([]float64, len(nodes)), nodes, basis[j])
		for _, p := range basis {
			floats.AddScaled(next, -inner(next, p), p)
		}
		floats.Scale(1/math.Sqrt(inner(next, next)), next)
		basis = append(basis, next)
	}
	return math.Log(math.Abs(basis[degree][n]))
}

// The bound is where |p| reaches 1/δ: no nearer to the Ritz value, and at most a hundredth further.
func TestBoundIsWhereThePolynomialReachesItsLevel(t *testing.T) {
	const n = 200
	values := reference.Normal[float64](reference.Rand(9), 1, n).Data
	start := reference.Normal[float64](reference.Rand(1), 1, n).Data
	for _, steps := range []int{1, 4, 12} {
		for _, failure := range []float64{0.1, 1e-9, 1e-250} {
			var p Process
			run(&p, values, 1, steps)
			bound := p.LowerBound(failure)
			nearer := p.Least() - (p.Least()-bound)/1.011
			level := math.Log(math.Sqrt(2*n/math.Pi) / failure)
			at, before := logPolynomial(values, start, steps, bound), logPolynomial(values, start, steps, nearer)
			if !(before < level && level <= at+1e-9) {
				t.Errorf("%d steps at %g: log|p| goes from %v to %v, which should pass %v", steps, failure, before, at, level)
			}
		}
	}
}

// Before it converges too, the vector has the Ritz value as its Rayleigh quotient.
func TestRitzPair(t *testing.T) {
	values := reference.Normal[float64](reference.Rand(9), 1, 80).Data
	var p Process
	for _, steps := range []int{9, 1, 3} {
		run(&p, values, 1, steps)
		u, image := make([]float64, len(values)), make([]float64, len(values))
		got := p.Vector(u)
		diagonal(values)(image, u)
		if want := floats.Dot(u, image); !(math.Abs(got-want) < 1e-13) || p.Steps() != steps {
			t.Errorf("%d of %d steps: got %v, want %v", p.Steps(), steps, got, want)
		}
	}
}
