// Package frankwolfe has the conditional gradient methods, one to a file. Each moves X toward one atom at
// a time. It keeps only the image of X, and passes the rank-one updates to a store.
//
// "The thesis" is A. Yurtsever, "Scalable Convex Optimization Methods for Semidefinite Programming" (2019).
package frankwolfe

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/matsketch/matsketch/cgm/internal/checkpoint"
	"github.com/matsketch/matsketch/cgm/internal/descent"
	"github.com/matsketch/matsketch/cgm/internal/lagrangian"
	"github.com/matsketch/matsketch/cgm/internal/method"
	"github.com/matsketch/matsketch/cgm/internal/model"
	"github.com/matsketch/matsketch/cgm/internal/oracle"
	"github.com/matsketch/matsketch/cgm/internal/store"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/vector"
)

// base is the state that these methods share. With a Step it is a [method.Method], which descends the augmented Lagrangian.
type base[T dense.Scalar] struct {
	method.Setup[T]
	lagrangian *lagrangian.Augmented
	minimizer  minimizer[T]
	store      store.Store[T]

	x         model.Image
	iteration int
	nextProof int // the iteration before which no further proof is tried

	// These are of the last evaluation.
	value     float64 // of the Lagrangian
	residuals model.Residuals
	dual      model.DualPoint
	atom      atom[T]
}

// kind describes a method that is built on a base, and takes some vectors beside those of the base. extraBytes may be nil.
func kind[T dense.Scalar](applies func(model.Terms) bool, extraBytes func(*model.Problem[T]) float64, build func(*base[T]) method.Method[T]) method.Kind[T] {
	plan := func(name string, p *model.Problem[T], o model.Options) error {
		bytes := Bytes(p, o)
		if extraBytes != nil {
			bytes += extraBytes(p)
		}
		return p.CheckMemory(fmt.Sprintf("%s with a %s store", name, cmp.Or(o.Store, store.Sketch)), bytes, o.Memory)
	}
	start := func(_ context.Context, s method.Setup[T]) (method.Method[T], error) {
		b, err := newBase(s)
		if err != nil {
			return nil, err
		}
		return build(b), nil
	}
	return method.Kind[T]{Applies: applies, Plan: plan, New: start}
}

// Bytes is the memory of CGM, CGAL or HCGM, with its store.
func Bytes[T dense.Scalar](p *model.Problem[T], o model.Options) float64 {
	return bytesBesideStore(p) + store.Bytes(p, o)
}

func bytesBesideStore[T dense.Scalar](p *model.Problem[T]) float64 {
	return p.BaseBytes() + p.FactorBytes(3) + p.MeasurementBytes(1)
}

// newBase starts at X = 0.
func newBase[T dense.Scalar](s method.Setup[T]) (*base[T], error) {
	p := s.Problem
	held, err := store.New(p, s.Options, float64(s.Options.Memory)-bytesBesideStore(p))
	if err != nil {
		return nil, err
	}
	return &base[T]{
		Setup: s, lagrangian: lagrangian.New(p, s.Scaling), minimizer: newMinimizer(s), store: held,
		x: model.NewImage(p.Measurements), dual: model.NewDualPoint(p.Measurements), atom: newAtom(p),
	}, nil
}

// t counts this method's iterations from 0.
func (b *base[T]) t() int { return b.iteration - b.FirstIteration }

// outsideDomain reports whether X is still 0 where the trace is fixed, so that the step must be a whole one.
func (b *base[T]) outsideDomain() bool { return b.t() == 0 && b.Problem.Domain == model.FixedTrace }

// Evaluate takes the gradient of the Lagrangian, and asks the oracle for an atom.
func (b *base[T]) Evaluate(ctx context.Context, iteration int) bool {
	b.iteration = iteration
	b.measure()
	b.dual.Estimate = b.dual.Offset + b.linearMinimize(ctx, &b.atom, b.dual.Y)
	return b.promising()
}

// measure describes X, and makes the gradient there the dual point.
func (b *base[T]) measure() {
	value, loss := b.lagrangian.Eval(&b.dual, b.x.Z)
	b.value = value
	b.residuals = b.Rule.Residuals(b.x, loss, b.dual.Y)
}

func (b *base[T]) promising() bool {
	return b.iteration >= b.nextProof && b.Rule.Meets(b.residuals, max(b.dual.Estimate, b.Rule.Floor))
}

// linearMinimize sets the atom that minimises Re⟨±C + Σ yᵢ·Aᵢ, H⟩ + NormLoss, and returns that minimum.
func (b *base[T]) linearMinimize(ctx context.Context, dst *atom[T], y []float64) float64 {
	return b.minimizer.minimize(ctx, dst, y, b.iteration)
}

// Iterate implements [method.Method].
func (b *base[T]) Iterate() method.Iterate {
	return method.Iterate{Residuals: b.residuals, Estimate: b.dual.Estimate, Size: b.x.Size}
}

// RecoverDual implements [method.Method].
func (b *base[T]) RecoverDual() (*model.DualPoint, float64) { return &b.dual, 1 }

// After a failed proof the method goes on for this many times the proof's cost, but for no more than a part of
// its iterations so far. Waiting longer spends less on proofs, and may notice convergence later.
const (
	proofPause     = 4
	proofPausePart = 10
)

// ProofFailed puts the next proof off, and asks more of the oracle.
func (b *base[T]) ProofFailed(proof *oracle.Search[T]) {
	pause := proofPause * proof.Steps() / b.minimizer.steps(b.t())
	b.nextProof = b.iteration + 1 + min(b.t()/proofPausePart, pause)
	b.minimizer.failedProofs++
}

// stepSize is the usual η = 2/(t+2).
func (b *base[T]) stepSize() float64 { return 2 / float64(b.t()+2) }

// step does X ← (1−η)·X + η·H for the atom H. With a line search, η is only the first guess.
func (b *base[T]) step(eta float64, lineSearch bool) error {
	if lineSearch && !b.outsideDomain() {
		eta = b.searchLine(eta)
	} else {
		vector.Combine(b.x.Z, 1-eta, b.x.Z, eta, b.atom.Z)
	}
	b.x.MoveScalarsToward(b.atom.Image, eta)
	b.minimizer.warmStart(&b.atom)
	if eta == 0 {
		return nil
	}
	return b.update(1-eta, eta*b.atom.Size, &b.atom)
}

// lineSearchSlope is the share of the first slope at which a line search ends. Less takes more evaluations.
const lineSearchSlope = 1e-3

// searchLine moves A(X) toward the atom by the step that is best for the Lagrangian, and returns that step.
// It spends the atom's measurements.
func (b *base[T]) searchLine(guess float64) (reached float64) {
	direction := b.atom.Z
	vector.Combine(direction, 1, direction, -1, b.x.Z)
	costRise := b.atom.Cost - b.x.Cost
	slope := func() float64 { return costRise + vector.Dot(b.dual.Y, direction) }
	probe := func(eta float64) descent.Probe {
		vector.Combine(b.x.Z, 1, b.x.Z, eta-reached, direction)
		reached = eta
		value, _ := b.lagrangian.Eval(&b.dual, b.x.Z)
		return descent.Probe{Step: eta, Value: value + eta*costRise, Slope: slope()}
	}
	if start := (descent.Probe{Value: b.value, Slope: slope()}); start.Slope < 0 {
		descent.Search(probe, start, guess, 1, lineSearchSlope)
	}
	return reached
}

// update passes X ← eta·X + nu·u·vᴴ to the store and the user.
func (b *base[T]) update(eta, nu float64, h *atom[T]) error {
	if math.IsNaN(eta + nu) {
		return model.ErrNotFinite
	}
	term := store.Update(b.Problem, eta, nu, h.u, h.v)
	if err := b.store.Add(term); err != nil {
		return err
	}
	return b.Sink.Add(term)
}

// Factors lets go of all but the store first.
func (b *base[T]) Factors() (model.Factors[T], error) {
	held, p := b.store, b.Problem
	*b = base[T]{}
	p.ReleaseMemory()
	return held.Factors()
}

// Persist implements [method.Method].
func (b *base[T]) Persist(a *checkpoint.Archive) {
	a.Numbers("walk", &b.x.Cost, &b.x.Size)
	a.Counts("proofs", &b.nextProof, &b.minimizer.failedProofs)
	a.Floats("z", b.x.Z)
	a.Floats("multipliers", b.lagrangian.Multipliers)
	a.Floats("last", dense.Floats(b.minimizer.last))
	b.store.Persist(a)
}
