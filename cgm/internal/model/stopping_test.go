package model

import (
	"math"
	"testing"
)

func TestStoppingRule(t *testing.T) {
	// ‖b‖ = 5, and the unit of the objective is above 1.
	p := &Problem[float64]{Terms: Terms{Constraint: Equal{3, 4}}, Cost: gradient[float64]{}, Domain: FixedTrace, Radius: 2, Maximize: true, Rows: 2, Cols: 2, Measurements: 2}
	rule := NewStoppingRule(p, 0.01, 7)
	m := rule.Residuals(Image{Cost: -12, Size: 1.5, Z: []float64{6, 8}}, 2, []float64{1, -2})
	if want := (Residuals{Objective: -10, Distance: 5, Complementarity: 5, DomainViolation: 0.5}); m != want {
		t.Errorf("got %+v, want %+v", m, want)
	}
	if got, want := rule.Figures(m, -14), (Figures{Objective: 10, Bound: 14, Gap: 4.0 / 25, Infeasibility: 5.0 / 6}); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
	for _, c := range []struct {
		m     Residuals
		bound float64
		want  bool
	}{
		{Residuals{Objective: -10, Distance: 0.059, Complementarity: 1, DomainViolation: 0.19}, -10.2, true},
		{Residuals{Objective: -10}, -10.22, false},
		{Residuals{Objective: -10}, -9.7, false},
		{Residuals{Objective: -10}, math.Inf(-1), false},
		{Residuals{Objective: -10}, math.NaN(), false},
		{Residuals{Objective: -10, Distance: 0.061}, -10, false},
		{Residuals{Objective: -10, Complementarity: 1.1}, -10, false},
		{Residuals{Objective: -10, DomainViolation: 0.21}, -10, false},
	} {
		if rule.Meets(c.m, c.bound) != c.want {
			t.Errorf("%+v", c)
		}
	}
	if tiny := NewStoppingRule(p, 0.01, 7e-9); tiny.Meets(Residuals{Objective: -1e-8}, -2e-8) {
		t.Error("in tiny units an objective passes at half of its bound")
	}
}

// With h = ‖X‖² the best size is −least/2, within the domain.
func TestSharp(t *testing.T) {
	p := &Problem[float64]{Terms: Terms{NormLoss: func(norm float64) (float64, float64) { return norm * norm, 2 * norm }}, Radius: 3}
	for least, want := range map[float64]float64{1: 0, -4: 2, -10: 3} {
		if size, value := p.Sharp(least); math.Abs(size-want) > 1e-12 || math.Abs(value-want*(least+want)) > 1e-12 {
			t.Errorf("at %g: the size %g and the value %g", least, size, value)
		}
	}
}
