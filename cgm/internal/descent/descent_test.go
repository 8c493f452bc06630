package descent

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize/functions"
)

func TestSearchBacksOffFromInfinity(t *testing.T) {
	barrier := func(step float64) Probe { return Probe{step, -2*step - math.Log(1-step), -2 + 1/(1-step)} }
	if got := Search(barrier, barrier(0), 100, math.Inf(1), 1e-6); math.Abs(got.Step-0.5) > 1e-6 {
		t.Errorf("got %+v, want the step ½", got)
	}
	if got := Search(barrier, barrier(0), 0.01, 0.2, 1e-6); got.Step != 0.2 {
		t.Errorf("got %+v, want the limit", got)
	}
}

func TestRosenbrock(t *testing.T) {
	var f functions.ExtendedRosenbrock
	m := NewLBFGS(func(gradient, x []float64) float64 { f.Grad(gradient, x); return f.Func(x) }, []float64{-1.2, 1}, 4)
	m.Refresh()
	for i := 0; i < 60 && m.Step(); i++ {
	}
	if !floats.EqualApprox(m.X, []float64{1, 1}, 1e-8) {
		t.Errorf("got %v", m.X)
	}
}

// With curvatures over four decades, only the scaled method gets anywhere in 20 steps.
func TestEquilibrate(t *testing.T) {
	x := make([]float64, 100)
	floats.AddConst(1, x)
	m := NewLBFGS(func(gradient, x []float64) float64 {
		for i := range x {
			gradient[i] = math.Pow(10, float64(i/2)/12.5) * x[i]
		}
		return floats.Dot(gradient, x) / 2
	}, x, 4)
	m.Refresh()
	m.Equilibrate(2, 1, func(signs []float64) { copy(signs, x) })
	for i := 0; i < 20 && m.Step(); i++ {
	}
	if norm := floats.Norm(x, 2); norm > 1e-9 {
		t.Errorf("x is still of size %g", norm)
	}
}
