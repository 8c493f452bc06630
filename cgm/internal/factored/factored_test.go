package factored

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/matsketch/matsketch/cgm/internal/driver"
	"github.com/matsketch/matsketch/cgm/internal/lagrangian"
	"github.com/matsketch/matsketch/cgm/internal/methodtest"
	"github.com/matsketch/matsketch/cgm/internal/model"
	"github.com/matsketch/matsketch/internal/reference"
)

func TestBothMethodsAlone(t *testing.T) {
	const n = 11
	general, most := methodtest.Cycle[float64](n, 1)
	mixing := methodtest.SparseCut(n, 1, func(i int) int { return (i + 1) % n })
	for _, p := range []*model.Problem[float64]{general, mixing} {
		got := methodtest.Run(t, Kind[float64](), methodtest.NewSetup(t, p, 1e-7))
		if got.Status != driver.Solved || !(-got.Bound >= most) || !(math.Abs(-got.Iterate.Objective/most-1) < 1e-6) {
			t.Errorf("%s with %g and the bound %g, want %g", got.Status, -got.Iterate.Objective, -got.Bound, most)
		}
		x := reference.Compose[float64](got.Factors.U, got.Factors.S, got.Factors.U)
		for i := range n {
			if !(math.Abs(x.Data[i*n+i]-1) < 1e-6) {
				t.Errorf("X[%d, %[1]d] = %g", i, x.Data[i*n+i])
			}
		}
	}
	if general.DiagonalCost != nil || mixing.DiagonalCost == nil {
		t.Error("both problems took one method")
	}
}

func TestGradientAgainstDifferences(t *testing.T) {
	ball, _, _ := methodtest.Nearest[float64](model.NuclearBall, 7, 6)
	ball.NormLoss = func(norm float64) (float64, float64) { return norm * norm, 2 * norm }
	cut, _ := methodtest.Cycle[float64](7, 1)
	cut.Domain = model.BoundedTrace
	for _, p := range []*model.Problem[float64]{ball, cut} {
		f := newBurerMonteiro(methodtest.NewSetup(t, p, 1e-4))
		f.initialise(context.Background(), 4)
		x := reference.Normal[float64](reference.Rand(1), len(f.lbfgs.X), 1).Data
		gradient, scratch := make([]float64, len(x)), make([]float64, len(x))
		f.evaluate(gradient, x)
		for i := range x {
			const h = 1e-6
			moved := slices.Clone(x)
			moved[i] += h
			above := f.evaluate(scratch, moved)
			moved[i] -= 2 * h
			if want := (above - f.evaluate(scratch, moved)) / (2 * h); !(math.Abs(gradient[i]-want) < 1e-6) {
				t.Errorf("variable %d: the derivative is %g, want %g", i, gradient[i], want)
			}
		}
	}
}

func TestPenaltiesRiseWhereProgressIsSlow(t *testing.T) {
	s := newPenaltySchedule(lagrangian.Scaling{Weights: []float64{1, 1}}, true, 1)
	l := &lagrangian.Augmented{Scale: 1, Weights: []float64{1, 1}}
	for _, step := range []struct{ residual, want []float64 }{
		{[]float64{8, 1}, []float64{1, 1}},
		{[]float64{2, 1}, []float64{1, 1}},   // it has more than halved
		{[]float64{2, 0.1}, []float64{4, 1}}, // it has not
	} {
		l.Residual = step.residual
		if s.increasePenalty(l, false) || !slices.Equal(l.Weights, step.want) {
			t.Fatalf("at %v the weights are %v, want %v", step.residual, l.Weights, step.want)
		}
	}
	for calls := 0; !s.increasePenalty(l, false); calls++ {
		if calls > 50 {
			t.Fatal("the penalties rise without end")
		}
	}
	if !s.suspectsInfeasibility() {
		t.Error("a residual that never falls raises no suspicion")
	}
}
