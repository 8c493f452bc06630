package frankwolfe

import (
	"context"
	"math"
	"testing"

	"github.com/matsketch/matsketch/cgm/internal/driver"
	"github.com/matsketch/matsketch/cgm/internal/method"
	"github.com/matsketch/matsketch/cgm/internal/methodtest"
	"github.com/matsketch/matsketch/cgm/internal/model"
	"github.com/matsketch/matsketch/internal/reference"
)

func TestEachMethodAlone(t *testing.T) {
	for name, c := range map[string]struct {
		kind                method.Kind[float64]
		smooth, constrained bool
	}{
		"CGM": {CGM[float64](), true, false}, "CGAL": {CGAL[float64](), false, true}, "HCGM": {HCGM[float64](), true, true},
		"UPD": {UPD[float64](), true, true}, "AUPD": {AUPD[float64](), true, true},
		"SPIDER-FW": {SpiderFW[float64](), true, false}, "SPIDER-CGS": {SpiderCGS[float64](), true, false},
	} {
		smooth, want, least := methodtest.Nearest[float64](model.NuclearBall, 7, 6)
		cut, most := methodtest.Cycle[float64](7, 1)
		if c.kind.Applies(smooth.Terms) != c.smooth || c.kind.Applies(cut.Terms) != c.constrained {
			t.Errorf("%s applies to the wrong problems", name)
		}
		if c.smooth {
			got := methodtest.Run(t, c.kind, methodtest.NewSetup(t, smooth, 1e-2))
			distance := reference.Distance(reference.Compose[float64](got.Factors.U, got.Factors.S, got.Factors.V), want)
			if got.Status != driver.Solved || !(got.Bound <= least) || !(distance <= math.Sqrt(2*(got.Iterate.Objective-got.Bound))) {
				t.Errorf("%s: %s with the bound %g, and X is %g from the projection", name, got.Status, got.Bound, distance)
			}
		}
		if c.constrained {
			got := methodtest.Run(t, c.kind, methodtest.NewSetup(t, cut, 1e-2))
			if got.Status != driver.Solved || !(-got.Bound >= most) || !(math.Abs(-got.Iterate.Objective/most-1) < 0.05) {
				t.Errorf("%s: %s with %g and the bound %g, want %g", name, got.Status, -got.Iterate.Objective, -got.Bound, most)
			}
		}
	}
}

// From 0 the first atom is the leading singular pair at the radius 5, and the first step is a whole one.
// That fits the singular value 5, and leaves the others.
func TestFirstStepOfCGM(t *testing.T) {
	p, _, _ := methodtest.Nearest[float64](model.NuclearBall, 7, 6)
	s := methodtest.NewSetup(t, p, 1e-9)
	b, err := newBase(s)
	if err != nil {
		t.Fatal(err)
	}
	b.minimizer.accurate = true
	m := frankWolfe[float64]{b}
	m.Evaluate(context.Background(), 0)
	if _, err := m.Step(context.Background()); err != nil {
		t.Fatal(err)
	}
	m.Evaluate(context.Background(), 1)
	if at, want := m.Iterate(), (16+2.25+1+0.25)/2; math.Abs(at.Objective-want) > 1e-6 || at.Size != 5 {
		t.Errorf("got %+v, want the objective %g", at, want)
	}
}

// The estimate of the gradient is unbiased, after a sampled start and a sampled change.
func TestEstimatorIsUnbiased(t *testing.T) {
	const terms, trials = 10, 20_000
	r := reference.Rand(1)
	loss := methodtest.Squared(reference.Normal[float64](r, terms, 1).Data)
	from, to := reference.Normal[float64](r, terms, 1).Data, reference.Normal[float64](r, terms, 1).Data
	mean := make([]float64, terms)
	for trial := range trials {
		e := newEstimator(loss, terms)
		e.restart(from, epoch{k: 2, q: 5, s: 4}, model.Random(1, 0, trial))
		e.advance(to, model.Random(2, 0, trial))
		if e.evaluations != 5+2*4 || e.left != 0 {
			t.Fatalf("%d evaluations, and %g iterations left", e.evaluations, e.left)
		}
		for i, g := range e.gradient {
			mean[i] += g / trials
		}
	}
	for i, got := range mean {
		if want := to[i] - loss[i]; math.Abs(got-want) > 0.15 { // over four standard errors
			t.Errorf("term %d: the mean is %g, want %g", i, got, want)
		}
	}
}
