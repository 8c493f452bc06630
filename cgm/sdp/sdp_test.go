package sdp

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/internal/reference"
)

// Maximise 2·X₀₁ subject to X₀₀ = 4 and X₁₁ + X₂₂ = 9, which fix the trace at 13.
const fixedTrace = "2\n2\n2 -1\n4 18\n0 1 1 2 1\n1 1 1 1 1\n2 1 2 2 2\n2 2 1 1 2\n"

// Maximise 6·X₀₁ − X₁₁ subject to X₀₀ = 1. That is 6x − x², at a trace of 1 + x².
const freeTrace = "1\n1\n2\n1\n0 1 2 1 3\n0 1 2 2 -1\n1 1 1 1 1\n"

// combination returns Σ w[k]·F_k, from F₀ on.
func combination(p *Program, w []float64) *mat.SymDense {
	sum := mat.NewSymDense(p.Size, nil)
	for _, e := range p.Entries {
		i, j := int(e.Row), int(e.Col)
		sum.SetSym(i, j, sum.At(i, j)+w[e.Matrix]*e.Value)
	}
	return sum
}

func TestClosedForms(t *testing.T) {
	for _, c := range []struct {
		text               string
		limit, want, trace float64 // trace is the least that may be reported
		source             TraceSource
	}{
		{fixedTrace, 0, 12, 13, Implied},
		{fixedTrace, 13, 12, 13, Given},
		{fixedTrace, 500, 12, 500, Given},
		{freeTrace, 5, 8, 5, Given},
		{freeTrace, 50, 9, 50, Given},
		{freeTrace, 0, 9, 10, Searched},
	} {
		p, err := Read(strings.NewReader(c.text))
		if err != nil {
			t.Fatal(err)
		}
		p.Trace = c.limit
		before := slices.Clone(p.Entries)
		s, err := Solve(t.Context(), p, cgm.Options[float64]{Tol: 1e-6})
		if err != nil || !slices.Equal(before, p.Entries) {
			t.Fatalf("%v, and the entries are %v", err, p.Entries)
		}
		if s.Status != cgm.Solved || s.TraceSource != c.source || s.Trace < c.trace-1e-9 || c.source != Searched && s.Trace > c.trace+1e-9 {
			t.Errorf("%+v: %s with the trace %g, %s", c, s.Status, s.Trace, s.TraceSource)
		}
		objective := 0.0
		for _, e := range p.Entries {
			if e.Matrix == 0 {
				objective += e.Value * floats.Dot(s.V.Row(int(e.Row)), s.V.Row(int(e.Col))) * float64(min(2, 1+max(e.Row-e.Col, e.Col-e.Row)))
			}
		}
		var eigen mat.EigenSym
		eigen.Factorize(combination(p, append([]float64{1}, floats.ScaleTo(slices.Clone(s.Y), -1, s.Y)...)), false)
		lambda := eigen.Values(nil)[p.Size-1]
		if c.source != Implied {
			lambda = max(lambda, 0)
		}
		bound := floats.Dot(p.C, s.Y) + s.Trace*lambda
		if !(math.Abs(objective-c.want) <= 1e-3 && math.Abs(s.Objective-objective) <= 1e-9 && bound <= s.Bound+1e-9 && s.Bound <= c.want+1e-3) {
			t.Errorf("%+v: objective %g and bound %g, and the arrays give %g and %g", c, s.Objective, s.Bound, objective, bound)
		}
	}
}

func TestALimitBelowTheImpliedTraceIsInfeasible(t *testing.T) {
	p, err := Read(strings.NewReader(fixedTrace))
	if err != nil {
		t.Fatal(err)
	}
	p.Trace = 12
	if s, err := Solve(t.Context(), p, cgm.Options[float64]{}); err != nil || s.Status != cgm.Infeasible {
		t.Errorf("%+v, %v", s, err)
	}
}

func TestIdentityWeights(t *testing.T) {
	for name, c := range map[string]struct {
		entries []Entry
		want    []float64
	}{
		"scaled diagonal":    {[]Entry{{1, 0, 0, 1e-6}, {2, 0, 1, 1}, {3, 1, 1, -4e5}}, []float64{1e6, 0, -2.5e-6}},
		"cancelling":         {[]Entry{{1, 0, 0, 1}, {1, 0, 1, 3}, {3, 0, 1, -6}, {3, 1, 1, 2}}, []float64{1, 0, 0.5}},
		"not cancelling":     {[]Entry{{1, 0, 0, 1}, {1, 0, 1, 3}, {3, 0, 1, -5}, {3, 1, 1, 2}}, nil},
		"an entry uncovered": {[]Entry{{1, 0, 0, 1}, {2, 0, 1, 1}}, nil},
		"nearly":             {[]Entry{{1, 0, 0, 1}, {1, 1, 1, 1 + 1e-8}}, nil},
	} {
		if got := identityWeights(2, 3, c.entries); !floats.EqualApprox(got, c.want, 1e-12) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

// A dense system needs many steps of conjugate gradients.
func TestIdentityAmongDenseConstraints(t *testing.T) {
	const n, d = 6, 15
	r := reference.Rand(1)
	want := reference.Normal[float64](r, d, 1).Data
	p := &Program{Size: n, C: make([]float64, d)}
	for i := range int32(n) {
		for j := i; j < n; j++ {
			values := reference.Normal[float64](r, d, 1).Data
			values[0] -= (floats.Dot(values, want) - float64(1-min(1, j-i))) / want[0]
			for k, value := range values {
				p.Entries = append(p.Entries, Entry{int32(k + 1), j, i, value})
			}
		}
	}
	sorted, err := p.sortedEntries()
	if got := identityWeights(n, d, sorted); err != nil || !floats.EqualApprox(got, want, 1e-9) {
		t.Errorf("got %v, %v; want %v", got, err, want)
	}
}

func TestBadPrograms(t *testing.T) {
	with := func(list ...Entry) *Program { return &Program{Size: 2, C: []float64{1}, Entries: list} }
	for _, p := range []*Program{
		{}, {Size: 1, Trace: -1}, {Size: 1, C: []float64{math.Inf(1)}},
		with(Entry{2, 0, 0, 1}), with(Entry{-1, 0, 0, 1}), with(Entry{1, 2, 0, 1}), with(Entry{1, 0, -1, 1}), with(Entry{1, 0, 0, math.NaN()}),
		with(Entry{1, 0, 1, 1}, Entry{1, 0, 0, 1}, Entry{1, 1, 0, 2}),
	} {
		if _, err := Solve(t.Context(), p, cgm.Options[float64]{}); !errors.Is(err, cgm.ErrOptions) {
			t.Errorf("%+v gave %v", p, err)
		}
	}
}

// A cost of −I favours a smaller trace, which no iterate may take if the constraints fix it.
func TestEveryIterateHasTheImpliedTrace(t *testing.T) {
	p := &Program{Size: 2, C: []float64{4, 9}, Entries: []Entry{{0, 0, 0, -1}, {0, 1, 1, -1}, {1, 0, 0, 1}, {2, 1, 1, 1}}}
	s, err := Solve(t.Context(), p, cgm.Options[float64]{Method: cgm.CGAL, Store: cgm.Dense, MaxIter: 3})
	if err != nil {
		t.Fatal(err)
	}
	if trace := math.Pow(reference.Norm[float64](s.V), 2); !(math.Abs(trace-13) <= 1e-9) {
		t.Errorf("the trace is %g, want 13", trace)
	}
}
