package cgm

import (
	"bytes"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/matsketch/matsketch/cgm/internal/methodtest"
	"github.com/matsketch/matsketch/internal/reference"
	"github.com/matsketch/matsketch/sketch"
)

var papersMethods = []Method{HCGM, UPD, AUPD, SpiderFW, SpiderCGS}

// brackets reports whether a solve converged, with an objective within a share of the optimum, and a
// bound as near that is on the right side of it. Each comparison fails on NaN.
func brackets(r Report, maximize bool, optimum, tol float64) bool {
	const rounding = 1e-12
	margin := (optimum - r.Bound) / optimum
	if maximize {
		margin = -margin
	}
	return r.Status.Converged() && math.Abs(r.Objective/optimum-1) <= tol && margin >= -rounding && margin <= 2*tol
}

func mustBracket[T sketch.Scalar](t *testing.T, p *Problem[T], r *Result[T], optimum, tol float64) {
	t.Helper()
	if !brackets(r.Report, p.Maximize, optimum, tol) {
		t.Errorf("%s: %s with %+v, want %g", r.Method, r.Status, r.Figures, optimum)
	}
}

func TestBracketsCanFail(t *testing.T) {
	for _, c := range []struct {
		objective, bound float64
		maximize, want   bool
	}{
		{10.05, 9.95, false, true}, {9.95, 10.05, true, true},
		{10.05, 10.01, false, false}, {9.95, 9.99, true, false}, {10, 5, false, false}, {11, 9.95, false, false},
		{math.NaN(), 9.95, false, false}, {10, math.NaN(), false, false}, {10, math.Inf(-1), false, false},
	} {
		r := Report{Status: Solved, Figures: Figures{Objective: c.objective, Bound: c.bound}}
		if brackets(r, c.maximize, 10, 0.01) != c.want {
			t.Errorf("%+v", c)
		}
	}
}

func TestEveryMethodTakesEveryStore(t *testing.T) {
	bothFields(t, testEveryMethod[float64], testEveryMethod[complex128])
}

func testEveryMethod[T sketch.Scalar](t *testing.T) {
	for _, domain := range []Domain{NuclearBall, FixedTrace} {
		p, want, optimum := nearest[T](domain, 7, 7)
		for _, m := range papersMethods {
			for _, store := range []Store{Sketch, Thin, Dense} {
				r := mustSolve(t, p, Options[T]{Method: m, Store: store, Tol: 5e-3})
				mustBracket(t, p, r, optimum, 1e-2)
				if (r.Sketch != nil) != (store == Sketch) || reference.Distance(r.matrix(), want) > 0.35 {
					t.Errorf("%s, %s: the bound is %g, and X is %g away", m, store, r.Bound, reference.Distance(r.matrix(), want))
				}
			}
		}
	}
}

// With 2·‖X‖_* in place of the limit, the answer is the same.
func TestNormLoss(t *testing.T) {
	p, _, optimum := nearest[float64](NuclearBall, 7, 6)
	p.Radius, p.NormLoss = 20, func(norm float64) (float64, float64) { return norm * norm / 5, 2 * norm / 5 }
	for _, m := range p.Methods() {
		mustBracket(t, p, mustSolve(t, p, Options[float64]{Method: m, Tol: 2e-3}), optimum+5, 5e-3)
	}
}

// outliers poses min ‖X − B‖₁ for a diagonal B of 3, 2 and 1, within the radius 4. That leaves 2.
func outliers() (*Problem[float64], float64) {
	b := reference.Build(3, 3, func(i, j int) float64 { return map[bool]float64{true: float64(3 - i)}[i == j] })
	return &Problem[float64]{Operator: everyEntry(3, 3), Penalty: Absolute(methodtest.Parts(b)), Radius: 4}, 2
}

func TestPenaltiesAndConstraints(t *testing.T) {
	free, optimum := outliers()
	boxed, _ := outliers()
	boxed.Constraint = Box{Lower: make([]float64, 18), Upper: slices.Repeat([]float64{1}, 18)}
	cut, most := cycle[float64](9, 1)
	for p, want := range map[*Problem[float64]]float64{free: optimum, boxed: 3, cut: most} {
		for _, m := range p.Methods() {
			for _, greedy := range []bool{false, true} {
				mustBracket(t, p, mustSolve(t, p, Options[float64]{Method: m, Tol: 1e-2, LineSearch: greedy}), want, 0.06)
			}
		}
	}
}

// The diagonal is kept in a cube by its corners alone.
func TestSplitting(t *testing.T) {
	p, optimum := cycle[float64](9, 1)
	p.Constraint, p.Domain, p.Radius = nil, BoundedTrace, 12
	p.Hulls = []Hull{{From: 0, To: 9, Extreme: func(w, y []float64) {
		for i := range w {
			w[i] = 0.75 + math.Copysign(0.25, y[i])
		}
	}}}
	mustBracket(t, p, mustSolve(t, p, Options[float64]{Tol: 1e-2}), optimum, 0.06)
}

// worstErrors returns the largest error, in objective or feasibility, in the second halves of some counts of iterations.
func worstErrors(t *testing.T, p *Problem[float64], o Options[float64], optimum float64, counts ...int) []float64 {
	worst := make([]float64, len(counts))
	o.Tol, o.MaxIter, o.Observe = 1e-9, slices.Max(counts), func(at Progress) {
		for i, count := range counts {
			if at.Iteration > count/2 && at.Iteration <= count {
				worst[i] = max(worst[i], math.Abs(at.Objective/optimum-1), at.Infeasibility)
			}
		}
	}
	mustSolve(t, p, o)
	return worst
}

// Over 16 times the iterations, the error falls by the power of 16 that the theorem gives, within a factor 2.
func TestRates(t *testing.T) {
	smooth, _, least := nearest[float64](NuclearBall, 7, 6)
	rough, leastRough := outliers()
	cut, most := cycle[float64](9, 1)
	for _, c := range []struct {
		theorem        string
		p              *Problem[float64]
		o              Options[float64]
		optimum, power float64
		iterations     int
	}{
		{"3.1", cut, Options[float64]{Method: UPD}, most, 0.5, 200},
		{"3.2", cut, Options[float64]{Method: AUPD}, most, 0.5, 200},
		{"4.2", rough, Options[float64]{Method: HCGM}, leastRough, 0.5, 200},
		{"4.3", cut, Options[float64]{Method: HCGM}, most, 0.5, 200},
		{"7.1", smooth, Options[float64]{Method: SpiderFW}, least, 1, 16},
		{"7.2", smooth, Options[float64]{Method: SpiderFW, Schedule: Expectation}, least, 1, 16},
	} {
		if e := worstErrors(t, c.p, c.o, c.optimum, c.iterations, 16*c.iterations); e[1] > 2*e[0]/math.Pow(16, c.power) {
			t.Errorf("theorem %s: the error went from %g to %g", c.theorem, e[0], e[1])
		}
	}
}

// Theorems 7.5 and 7.6, with the constant of Lan and Zhou's sliding: 15·L·D²/(2·s²), for L = 1 and D = 10.
func TestSlidingBound(t *testing.T) {
	p, _, optimum := nearest[float64](NuclearBall, 7, 6)
	for _, schedule := range []Schedule{FiniteSum, Expectation} {
		mustSolve(t, p, Options[float64]{Method: SpiderCGS, Schedule: schedule, Tol: 1e-9, MaxIter: 300, Observe: func(at Progress) {
			if s := float64(at.Iteration); at.Objective-optimum > 750/(s*s) {
				t.Fatalf("%s, iteration %g: the error is %g", schedule, s, at.Objective-optimum)
			}
		}})
	}
}

// bounded is Σ r²/(1 + r²), which is not convex. A sample's slope has noise on it.
type bounded struct {
	values []float64
	noise  float64
}

func (b bounded) Slope(i int, z float64, random uint64) float64 {
	r := z - b.values[i]
	return 2*r/(1+r*r)/(1+r*r) + b.noise*(float64(random&2)-1)
}

func (b bounded) Eval(gradient, z []float64) (sum float64) {
	for i, x := range b.values {
		gradient[i], sum = bounded{b.values, 0}.Slope(i, z[i], 0), sum+1-1/(1+(z[i]-x)*(z[i]-x))
	}
	return sum
}

// Theorems 7.3, 7.4, 7.7 and 7.8: the mean gap of T iterates falls as 1/√T.
func TestNonConvexRates(t *testing.T) {
	p, _, _ := nearest[float64](NuclearBall, 7, 6)
	values := p.Loss.(Squared)
	for _, m := range []Method{SpiderFW, SpiderCGS} {
		for schedule, noise := range map[Schedule]float64{NonConvexFiniteSum: 0, NonConvexExpectation: 0.1} {
			p.Loss = bounded{values, noise}
			meanGap := func(iterations int) (mean float64) {
				mustSolve(t, p, Options[float64]{Method: m, Schedule: schedule, Tol: 1e-12, MaxIter: iterations, Observe: func(at Progress) {
					if at.Iteration > 0 {
						mean += math.Abs(at.Objective-at.Bound) / float64(iterations)
					}
				}})
				return mean
			}
			if short, long := meanGap(100), meanGap(1600); long > short/2 {
				t.Errorf("%s, %s: the mean gap went from %g to %g", m, schedule, short, long)
			}
		}
	}
}

// shaky is a matrix whose products are wrong by a tenth.
type shaky struct {
	Linear[float64]
	*rand.Rand
}

func (s shaky) MulAdd(dst []float64, alpha float64, x []float64, adjoint bool) {
	s.Linear.MulAdd(dst, alpha*(1+s.NormFloat64()/10), x, adjoint)
}

func TestLineSearchEndsOnAnInexactOracle(t *testing.T) {
	p, _ := cycle[float64](30, 1)
	p.Cost = shaky{p.Cost, reference.Rand(1)}
	for _, m := range []Method{UPD, AUPD} {
		if r := mustSolve(t, p, Options[float64]{Method: m, Tol: 1e-9, MaxIter: 500}); r.OracleCalls > 2*r.Iterations+60 {
			t.Errorf("%s: %d oracle calls in %d iterations", m, r.OracleCalls, r.Iterations)
		}
	}
}

func TestEveryMethodResumesOnItsPath(t *testing.T) {
	p, _, _ := nearest[float64](NuclearBall, 7, 6)
	for _, m := range papersMethods {
		var saved bytes.Buffer
		o := Options[float64]{Method: m, Tol: 1e-9, MaxIter: 60}
		whole := mustSolve(t, p, o)
		o.MaxIter, o.Checkpoint = 25, func(write func(io.Writer) error) error { return write(&saved) }
		mustSolve(t, p, o)
		rest := mustSolve(t, p, Options[float64]{Tol: 1e-9, MaxIter: 60, Resume: &saved})
		if d := reference.Distance(rest.matrix(), whole.matrix()); d > 1e-9 || rest.Gradients != whole.Gradients {
			t.Errorf("%s: it ends %g away, after %d derivatives and not %d", m, d, rest.Gradients, whole.Gradients)
		}
	}
}
