package descent

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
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

// The two loops give −H·gradient, for the H that the BFGS formula builds from the last steps.
func TestDirectionIsThatOfDenseBFGS(t *testing.T) {
	const n, pairs = 6, 3
	var f functions.ExtendedRosenbrock
	for _, scales := range [][]float64{nil, {1, 0.5, 3}} {
		m := NewLBFGS(func(gradient, x []float64) float64 { f.Grad(gradient, x); return f.Func(x) }, []float64{-1, 2, 0.5, 1, -2, 0}, pairs)
		m.scales, m.width = scales, 2
		m.Refresh()
		var s, y []*mat.VecDense
		for range pairs + 2 {
			x, gradient := slices.Clone(m.X), slices.Clone(m.Gradient)
			m.Step()
			s = append(s, mat.NewVecDense(n, floats.SubTo(x, m.X, x)))
			y = append(y, mat.NewVecDense(n, floats.SubTo(gradient, m.Gradient, gradient)))
		}
		identity := mat.NewDiagDense(n, slices.Repeat([]float64{1}, n))
		h := mat.DenseCopyOf(identity)
		for i := range 2 * len(scales) {
			h.Set(i, i, scales[i/2])
		}
		last := len(s) - 1
		h.Scale(mat.Dot(s[last], y[last])/mat.Inner(y[last], h, y[last]), h)
		for i := len(s) - pairs; i < len(s); i++ {
			rho := 1 / mat.Dot(s[i], y[i])
			var v, product mat.Dense
			v.RankOne(identity, -rho, y[i], s[i])
			product.Product(v.T(), h, &v)
			h.RankOne(&product, rho, s[i], s[i])
		}
		var want mat.VecDense
		want.MulVec(h, mat.NewVecDense(n, m.Gradient))
		want.ScaleVec(-1, &want)
		got := make([]float64, n)
		slope := m.direction(got)
		if !floats.EqualApprox(got, want.RawVector().Data, 1e-9) || !(math.Abs(slope/floats.Dot(got, m.Gradient)-1) < 1e-12) {
			t.Errorf("scales %v: got %v with the slope %v, want %v", scales, got, slope, want.RawVector().Data)
		}
	}
}
