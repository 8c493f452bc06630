package cgm

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/matsketch/matsketch/internal/reference"
	"github.com/matsketch/matsketch/reconstruct"
	"github.com/matsketch/matsketch/sketch"
)

var shapes = []struct {
	domain     Domain
	rows, cols int
}{{NuclearBall, 7, 12}, {NuclearBall, 12, 7}, {FixedTrace, 9, 9}, {BoundedTrace, 9, 9}}

func TestProjection(t *testing.T) { bothFields(t, testProjection[float64], testProjection[complex128]) }

// The loss is strongly convex, so a gap ε puts X within √(2ε) of the projection.
func testProjection[T sketch.Scalar](t *testing.T) {
	for _, s := range shapes {
		p, want, optimum := nearest[T](s.domain, s.rows, s.cols)
		for _, method := range p.Methods() {
			for _, search := range []bool{false, true} {
				r := mustSolve(t, p, Options[T]{Method: method, Tol: 1e-3, LineSearch: search})
				if r.Status != Solved || r.Bound > optimum || r.Objective < optimum-1e-9 || r.Gap > 1e-3 ||
					reference.Distance(r.matrix(), want) > math.Sqrt(2*(r.Objective-r.Bound)) || reference.Skew[T](r.U) > 1e-12 {
					t.Errorf("%v by %s: %+v, want %g", s, method, r.Report, optimum)
				}
			}
		}
	}
}

// Jaggi's bound is 2·L·D²/(t+2), with L = 1 and the diameter D = 10.
func TestRateOfCGM(t *testing.T) {
	p, _, optimum := nearest[float64](NuclearBall, 7, 12)
	mustSolve(t, p, Options[float64]{Method: CGM, Tol: 1e-12, MaxIter: 300, Observe: func(at Progress) {
		if at.Iteration > 0 && at.Objective-optimum > 200/float64(at.Iteration+2) {
			t.Errorf("iteration %d is %g above the optimum", at.Iteration, at.Objective-optimum)
		}
	}})
}

func TestStoresAgree(t *testing.T) {
	bothFields(t, testStoresAgree[float64], testStoresAgree[complex128])
}

// At full rank a sketch is exact, so all three stores hold one matrix.
func testStoresAgree[T sketch.Scalar](t *testing.T) {
	ball, _, _ := nearest[T](NuclearBall, 12, 7)
	cut, _ := cycle[T](11, 1)
	for _, p := range []*Problem[T]{ball, cut} {
		var first *Result[T]
		for _, store := range []Store{Dense, Thin, Sketch} {
			r := mustSolve(t, p, Options[T]{Store: store, Rank: 12, MaxIter: 75, Tol: 1e-9})
			if first == nil {
				first = r
			}
			if d := reference.Distance(r.matrix(), first.matrix()); d > 1e-9 || math.Abs(r.Objective-first.Objective) > 1e-9 || r.Bound != first.Bound {
				t.Errorf("the %s store is %g from the dense one", store, d)
			}
		}
	}
}

type recorder[T sketch.Scalar] []sketch.RankOne[T]

func (r *recorder[T]) Add(updates ...sketch.Update[T]) error {
	u := updates[0].(sketch.RankOne[T])
	u.U.Data, u.V.Data = slices.Clone(u.U.Data), slices.Clone(u.V.Data)
	*r = append(*r, u)
	return nil
}

func TestUpdatesGiveTheFactors(t *testing.T) {
	bothFields(t, testUpdatesGiveTheFactors[float64], testUpdatesGiveTheFactors[complex128])
}

func testUpdatesGiveTheFactors[T sketch.Scalar](t *testing.T) {
	ball, _, _ := nearest[T](NuclearBall, 40, 50)
	cut, _ := cycle[T](41, 1)
	for _, p := range []*Problem[T]{ball, cut} {
		var updates recorder[T]
		r := mustSolve(t, p, Options[T]{Store: Sketch, Rank: 1, MaxIter: 30, Seed: 5, Updates: &updates})
		s, _ := sketch.New[T](*r.Sketch)
		for _, u := range updates {
			if err := s.Add(u); err != nil {
				t.Fatal(err)
			}
		}
		f, err := reconstruct.FromSketch(context.Background(), s, reconstruct.Options{})
		if err != nil || reference.Distance(reference.Compose[T](f.U, f.S, f.V), r.matrix()) > 1e-10 || r.Iterate.Objective == r.Objective {
			t.Errorf("the factors differ, or are described as the iterate: %v", err)
		}
	}
}

func TestConstraints(t *testing.T) {
	bothFields(t, testConstraints[float64], testConstraints[complex128])
}

// ball is the set ‖z‖ ≤ its value.
type ball float64

func (b ball) Project(z []float64) {
	norm := reference.Norm(reference.Matrix[float64]{Rows: 1, Cols: len(z), Data: z})
	for i := range z {
		z[i] *= min(1, float64(b)/norm)
	}
}

// By symmetry a box and a ball that reach diag X = 1 have the optimum of the equality.
func testConstraints[T sketch.Scalar](t *testing.T) {
	const n = 7
	for _, weight := range []float64{1, 1e-8, 1e8} {
		p, optimum := cycle[T](n, weight)
		for _, set := range []Set{p.Constraint, Box{Lower: make([]float64, n), Upper: slices.Repeat([]float64{1}, n)}, ball(math.Sqrt(n))} {
			for _, method := range []Method{Auto, CGAL} {
				p.Constraint = set
				r := mustSolve(t, p, Options[T]{Method: method, Tol: 1e-3})
				if r.Status != Solved || r.Bound < optimum || math.Abs(r.Objective/optimum-1) > 5e-3 {
					t.Errorf("weight %g, %T by %s: %+v, want %g", weight, set, method, r.Report, optimum)
				}
				p.Domain, p.Radius = BoundedTrace, 2*n
			}
		}
	}
}

func TestStatuses(t *testing.T) {
	for _, method := range []Method{Auto, CGAL} {
		p, optimum := cycle[float64](15, 1)
		expect := func(want Status, o Options[float64]) {
			t.Helper()
			o.Method = method
			if r := mustSolve(t, p, o); r.Status != want || want != Infeasible && want != Unbounded && r.Bound < optimum {
				t.Errorf("%s: got %+v, want %s", method, r.Report, want)
			}
		}
		expect(IterationLimit, Options[float64]{MaxIter: 2})
		expect(TimeLimit, Options[float64]{TimeLimit: time.Nanosecond})
		expect(IterateSolved, Options[float64]{Rank: 1, Tol: 1e-2})
		p.Domain, p.Radius = BoundedTrace, 0
		expect(Solved, Options[float64]{Tol: 1e-2})
		p.Radius = 10
		expect(Infeasible, Options[float64]{})
		p.Radius, p.Constraint = 0, Box{Lower: slices.Repeat([]float64{1}, 15), Upper: slices.Repeat([]float64{math.Inf(1)}, 15)}
		expect(Unbounded, Options[float64]{Tol: 1e-2})
		p.Constraint = Equal(slices.Repeat([]float64{-1}, 15))
		expect(Infeasible, Options[float64]{})
	}
}

func TestInterruptKeepsTheAnswer(t *testing.T) {
	p, optimum := cycle[float64](15, 1)
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	r, err := Solve(ctx, p, Options[float64]{Method: CGAL, Tol: 1e-9, Observe: func(at Progress) {
		if at.Iteration == 200 {
			cancel()
		}
	}})
	if err != nil || r.Status != Interrupted || r.Bound < optimum || math.Abs(r.Objective/optimum-1) > 0.05 {
		t.Errorf("got %+v, %v", r, err)
	}
}

func TestRefusals(t *testing.T) {
	p, _ := cycle[float64](5, 1)
	huge := &Problem[float64]{Operator: everyEntry(1e5, 1e5), Radius: 1}
	overflowing, _ := cycle[float64](5, 1e306)
	for _, c := range []struct {
		p     *Problem[float64]
		o     Options[float64]
		cause error
		text  string
	}{
		{p, Options[float64]{Method: CGM}, ErrOptions, "cgal"},
		{p, Options[float64]{Tol: math.NaN()}, ErrOptions, "tolerance"},
		{p, Options[float64]{Resume: strings.NewReader("junk")}, ErrCheckpoint, "another kind"},
		{&Problem[float64]{Operator: p.Operator, Radius: 1, Loss: Squared{1}}, Options[float64]{}, ErrOptions, "5 measurements"},
		{huge, Options[float64]{Memory: 1e9}, ErrMemory, "GB for 100000 × 100000, and the limit is 1 GB"},
		{overflowing, Options[float64]{}, ErrNotFinite, ""},
	} {
		if _, err := Solve(context.Background(), c.p, c.o); !errors.Is(err, c.cause) || !strings.Contains(err.Error(), c.text) {
			t.Errorf("got %v, want %v with %q", err, c.cause, c.text)
		}
	}
}
