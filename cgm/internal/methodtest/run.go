package methodtest

import (
	"context"
	"testing"

	"github.com/matsketch/matsketch/cgm/internal/certificate"
	"github.com/matsketch/matsketch/cgm/internal/driver"
	"github.com/matsketch/matsketch/cgm/internal/lagrangian"
	"github.com/matsketch/matsketch/cgm/internal/method"
	"github.com/matsketch/matsketch/cgm/internal/model"
	"github.com/matsketch/matsketch/cgm/internal/oracle"
	"github.com/matsketch/matsketch/cgm/internal/store"
)

// NewSetup prepares a problem, with a tolerance and ample limits.
func NewSetup(t *testing.T, p *model.Problem[float64], tol float64) method.Setup[float64] {
	t.Helper()
	if err := p.Prepare(); err != nil {
		t.Fatal(err)
	}
	scaling := lagrangian.NewScaling(p)
	return method.Setup[float64]{
		Problem: p, Options: model.Options{Tol: tol, MaxIter: 20_000, Memory: 1 << 30}, Scaling: scaling,
		Rule: model.NewStoppingRule(p, tol, scaling.CostNorm), Oracle: oracle.New(p), Sink: new(store.Sink[float64]),
	}
}

// An Outcome is how a method ended.
type Outcome struct {
	Status     driver.Status
	Iterations int
	Iterate    method.Iterate
	Bound      float64
	Factors    model.Factors[float64]
}

// Run drives one method to its end.
func Run(t *testing.T, kind method.Kind[float64], s method.Setup[float64]) Outcome {
	t.Helper()
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	m, err := kind.New(context.Background(), s)
	check(err)
	proofs := certificate.New(s.Problem, s.Rule, s.Oracle, s.Options.Seed, 0)
	d := driver.New(driver.Options{MaxIter: s.Options.MaxIter})
	status, err := d.Run(context.Background(), &certificate.Certified[float64]{Method: m, Certificate: proofs})
	check(err)
	outcome := Outcome{Status: status, Iterations: d.Iteration, Iterate: m.Iterate(), Bound: proofs.Bound}
	outcome.Factors, err = m.Factors()
	check(err)
	return outcome
}
