package certificate_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/matsketch/matsketch/cgm/internal/certificate"
	"github.com/matsketch/matsketch/cgm/internal/methodtest"
	"github.com/matsketch/matsketch/cgm/internal/model"
)

// At y = 1 the bound on the cut of an odd cycle is n·λ_max(L/4), which is its optimum. A proof that
// is cut short finds an eigenvalue that is too low, and only its margin keeps the bound true.
func TestBoundHoldsHoweverShortTheProof(t *testing.T) {
	const n = 201
	p, most := methodtest.Cycle[float64](n, 1)
	s := methodtest.NewSetup(t, p, 1e-9)
	for seed := range uint64(5) {
		for _, steps := range []int{2, 6, 20, 60, 400} {
			c := certificate.New(p, s.Rule, s.Oracle, seed, 0)
			dual := &model.DualPoint{Y: slices.Repeat([]float64{1}, n), Offset: -n}
			c.Tighten(context.Background(), model.Residuals{Objective: -most}, dual, steps)
			if !(c.Bound <= -most && dual.Estimate >= -most-1e-9) || !slices.Equal(c.Y, dual.Y) || c.Proofs != 1 {
				t.Errorf("%d steps: %g is not between %g and %g", steps, -most, c.Bound, dual.Estimate)
			}
			if certified := c.Certifies(model.Residuals{Objective: -most}); certified != (steps == 400) {
				t.Errorf("%d steps: the bound %g certifies: %v", steps, c.Bound, certified)
			}
		}
	}
}

func TestAWorsePointKeepsTheBound(t *testing.T) {
	p, most := methodtest.Cycle[float64](5, 1)
	s := methodtest.NewSetup(t, p, 1e-6)
	c, at := certificate.New(p, s.Rule, s.Oracle, 0, 0), model.Residuals{Objective: -most}
	c.Attempt(context.Background(), at, &model.DualPoint{Y: make([]float64, 5)}, 1)
	c.Attempt(context.Background(), at, &model.DualPoint{Y: []float64{9, 0, 0, 0, 0}, Offset: -9}, 1)
	if !(math.Abs(c.Bound+most) < 1e-5) || c.Y[0] != 0 {
		t.Errorf("the bound is %g at %v, want %g", c.Bound, c.Y, -most)
	}
}

// y = −1 separates diag X = 1 from the matrices whose trace is at most the radius, exactly if that is under n.
func TestFarkas(t *testing.T) {
	for radius, want := range map[float64]bool{4.9: true, 5: false, 6: false} {
		p, _ := methodtest.Cycle[float64](5, 1)
		p.Domain, p.Radius = model.BoundedTrace, radius
		s := methodtest.NewSetup(t, p, 1e-4)
		ray := &model.DualPoint{Y: slices.Repeat([]float64{-1}, 5), Offset: 5}
		if got := certificate.New(p, s.Rule, s.Oracle, 0, 0).ProvesInfeasible(context.Background(), ray); got != want {
			t.Errorf("radius %g: infeasible is %v", radius, got)
		}
	}
}
