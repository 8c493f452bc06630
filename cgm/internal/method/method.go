// Package method is the contract between package cgm and its methods over matrices: what
// a method is given, and what it must answer. Package certificate makes one a method of the driver.
package method

import (
	"context"

	"github.com/matsketch/matsketch/cgm/internal/checkpoint"
	"github.com/matsketch/matsketch/cgm/internal/lagrangian"
	"github.com/matsketch/matsketch/cgm/internal/model"
	"github.com/matsketch/matsketch/cgm/internal/oracle"
	"github.com/matsketch/matsketch/cgm/internal/store"
	"github.com/matsketch/matsketch/internal/linalg/dense"
)

// A Method holds an iterate X and a dual point. It never decides that it has converged: the certificate does.
type Method[T dense.Scalar] interface {
	// Evaluate measures the iterate, and reports whether the dual point promises the tolerance
	// and so is worth a proof. Called again, it gives the same.
	Evaluate(ctx context.Context, iteration int) (promising bool)
	// Iterate returns what Evaluate and RecoverDual have found.
	Iterate() Iterate
	// RecoverDual returns the dual point for a proof, which will refine its Estimate. A proof is
	// worth finishing only if the point uses up no more than a share of the allowed gap.
	RecoverDual() (dual *model.DualPoint, share float64)
	// ProofFailed says that the search of a proof fell short, before the step that follows it.
	ProofFailed(*oracle.Search[T])
	// Step takes the iteration that was last evaluated, and returns false if the method has stalled.
	Step(ctx context.Context) (moved bool, err error)
	// Factors ends the method, and may spend its memory on the factors of the iterate.
	Factors() (model.Factors[T], error)
	// Persist saves or restores what steps change.
	Persist(*checkpoint.Archive)
}

// An Iterate describes X.
type Iterate struct {
	model.Residuals
	Estimate float64 // of the bound; −∞ before the first
	Size     float64 // tr X, or at least ‖X‖_*

	Rank      int  // of a factored method's V
	Gradients int  // of single terms of the loss, which a stochastic method has steered by
	Nonconvex bool // a bound holds for this iterate alone
}

// A Setup is what a method is given. It changes nothing in it but through the Oracle and the Sink.
type Setup[T dense.Scalar] struct {
	Problem *model.Problem[T] // with a Radius that is not 0
	Options model.Options
	Scaling lagrangian.Scaling
	Rule    *model.StoppingRule
	Oracle  *oracle.Oracle[T]
	Sink    *store.Sink[T]
	// FirstIteration is the number of the method's first iteration.
	FirstIteration int
}

// A Kind describes an algorithm. It is what the table of methods in package cgm holds.
type Kind[T dense.Scalar] struct {
	// Applies reports whether it solves problems with these terms.
	Applies func(model.Terms) bool
	// Plan refuses options that it does not take, or whose memory it would exceed. name is its own, for the error.
	Plan func(name string, p *model.Problem[T], o model.Options) error
	// New returns it at its first iterate.
	New func(context.Context, Setup[T]) (Method[T], error)
}
