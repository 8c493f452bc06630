package prox

import (
	"context"
	"math"
	"math/bits"

	"github.com/matsketch/matsketch/cgm/internal/driver"
	"github.com/matsketch/matsketch/cgm/internal/model"
)

// restarted is a proximal method as the driver runs it. It restarts whenever the error has fallen enough, or for too
// long has not. The guarantees hold from each restart, and in practice the error then falls geometrically.
type restarted struct {
	method   method
	instance *instance
	tol      float64

	iteration      int
	lastRestart    int
	errorAtRestart float64
}

// Restarting more often follows a change in the support sooner, and throws more momentum away.
const (
	restartReduction = 5 // of the error
	// Without that it restarts after restartPatience iterations and a part of all so far.
	restartPatience = 8
	restartPart     = 3
)

func newRestarted(m method, in *instance, tol float64, iteration int) *restarted {
	return &restarted{method: m, instance: in, tol: tol, lastRestart: iteration, errorAtRestart: in.relativeError()}
}

func (r *restarted) Evaluate(_ context.Context, iteration int) (driver.Iterate, error) {
	r.iteration = iteration
	in := r.instance
	iterate := driver.Iterate{Figures: in.figures()}
	if bits.OnesCount(uint(iteration)) == 1 {
		in.offerResidualAsDual()
	}
	switch {
	case math.IsNaN(0 * (in.best.objective + in.best.excess + in.squaredNorm)):
		return iterate, model.ErrNotFinite
	case in.relativeError() <= r.tol:
		iterate.Status = driver.Solved
	case in.infeasible():
		iterate.Status = driver.Infeasible
	}
	return iterate, nil
}

func (r *restarted) Step(context.Context) (driver.Status, error) {
	fallen := r.instance.relativeError() < r.errorAtRestart/restartReduction
	overdue := r.iteration-r.lastRestart > restartPatience+r.iteration/restartPart
	if fallen || overdue {
		r.method.restart()
		r.lastRestart, r.errorAtRestart = r.iteration, r.instance.relativeError()
	}
	r.method.step()
	return driver.Running, nil
}
