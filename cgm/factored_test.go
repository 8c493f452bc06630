package cgm

import (
	"bytes"
	"math"
	"slices"
	"testing"

	"github.com/matsketch/matsketch/cgm/internal/methodtest"
	"github.com/matsketch/matsketch/internal/reference"
	"github.com/matsketch/matsketch/internal/sys/parallel"
)

func sparseCut(n, degree int, next func(i int) int) *Problem[float64] {
	return public(methodtest.SparseCut(n, degree, next))
}

func onSpheres(n int) *Problem[float64] {
	return sparseCut(n, 1, func(i int) int { return (i + 1) % n })
}

func randomCut(n, degree int) *Problem[float64] {
	r := reference.Rand(1)
	return sparseCut(n, degree, func(int) int { return r.IntN(n) })
}

// The optimum has a rank above the 8 that the general path starts with.
func TestBothPathsAgree(t *testing.T) {
	p := randomCut(400, 20)
	for i := range p.Constraint.(Equal) {
		p.Constraint.(Equal)[i] = 0.5 + float64(i%2)
	}
	direct := mustSolve(t, p, Options[float64]{Tol: 1e-5})
	p.Operator = diagonal(400)
	general := mustSolve(t, p, Options[float64]{Tol: 1e-5})
	if direct.Status != Solved || general.Status != Solved || general.Rank <= 8 || math.Abs(direct.Objective/general.Objective-1) > 1e-4 {
		t.Errorf("direct %+v, general %+v", direct.Report, general.Report)
	}
}

// A long odd cycle in a shuffled order is searched, reordered and swept in parallel.
func TestLargeGraphOnAnyThreads(t *testing.T) {
	const n = 70_001
	defer parallel.SetThreads(0)
	order := reference.Rand(1).Perm(n)
	next := make([]int, n)
	for k, i := range order {
		next[i] = order[(k+1)%n]
	}
	var first *Result[float64]
	for _, threads := range []int{1, 3} {
		parallel.SetThreads(threads)
		r := mustSolve(t, sparseCut(n, 1, func(i int) int { return next[i] }), Options[float64]{Tol: 2e-2, Rank: 4})
		cut := 0.0
		for i, j := range next {
			for k, s := range r.S {
				cut += s * math.Pow(r.U.At(i, k)-r.U.At(j, k), 2) / 4
			}
		}
		if first == nil {
			first = r
		}
		if r.Status != Solved || r.Bound < n-1e-3 || math.Abs(cut/r.Objective-1) > 1e-10 || !slices.Equal(r.U.Data, first.U.Data) {
			t.Errorf("%d threads: %+v, and the factors give %g", threads, r.Report, cut)
		}
	}
}

// At rank 2 the factor stalls. Auto tries CGAL, keeps the better answer, and says which it is.
func TestAutoFallsBack(t *testing.T) {
	p := randomCut(60, 8)
	var ran []Method
	var updates recorder[float64]
	r := mustSolve(t, p, Options[float64]{Rank: 2, Tol: 1e-6, Updates: &updates, Observe: func(at Progress) { ran = append(ran, at.Method) }})
	if r.Status != Stalled || r.Method != Factored || r.Infeasibility > 1e-12 || !slices.Equal(slices.Compact(ran), []Method{Factored, CGAL}) {
		t.Errorf("got %+v", r.Report)
	}
	x := reference.Zeros[float64](60, 60)
	for _, u := range updates {
		x = reference.Combine(u.Eta[0], x, u.Nu[0], reference.Mul(reference.Transpose[float64](u.U), u.U))
	}
	if reference.Distance(x, r.matrix()) > 1e-10 {
		t.Error("the updates do not add up to the answer")
	}
	o := Options[float64]{Rank: 2, Tol: 1e-6}
	o.Resume = bytes.NewReader(checkpointOf(t, p, o, r.Iterations-10))
	if resumed := mustSolve(t, p, o); resumed.Method != Factored || resumed.Objective != r.Objective {
		t.Errorf("resumed as %+v", resumed.Report)
	}
	if r := mustSolve(t, p, Options[float64]{Rank: 2, Tol: 3e-3}); r.Status != IterateSolved || r.Method != CGAL {
		t.Errorf("at a loose tolerance: %+v", r.Report)
	}
}

func TestAutoTakesWhatFits(t *testing.T) {
	p := &Problem[float64]{Operator: diagonal(260_000), Loss: make(Squared, 260_000), Domain: FixedTrace, Radius: 1}
	for limit, want := range map[int64]Method{1e9: Factored, 220e6: CGM} {
		if r := mustSolve(t, p, Options[float64]{Memory: limit, Rank: 8, MaxIter: 1}); r.Method != want {
			t.Errorf("in %d bytes: %s", limit, r.Method)
		}
	}
}
