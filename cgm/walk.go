package cgm

import (
	"cmp"
	"math"

	"github.com/matsketch/matsketch/cgm/internal/descent"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/vector"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/sketch"
)

// A walk is what the conditional gradient methods share. It moves X toward one atom at a
// time, keeping its image and passing the updates to a store.
type walk[T sketch.Scalar] struct {
	*run[T]
	*lagrangian
	store store[T]

	atom     atom[T]
	last     []T // the shorter vector of the atom before, from which the oracle starts
	product  []T
	value    float64 // of the lagrangian at X
	failures int     // of proofs
	retry    int     // the iteration before which no further proof is tried
}

func newWalk[T sketch.Scalar](r *run[T]) (w *walk[T], err error) {
	w = &walk[T]{run: r, lagrangian: r.newLagrangian(), atom: r.newAtom()}
	if r.Constraint == nil { // under a constraint it is better that the atoms differ
		w.last = memory.Make[T](len(r.oracle.short))
	}
	if r.Cost != nil {
		w.product = memory.Make[T](r.rows)
	}
	r.x, r.rank = image{z: r.x.z}, 0
	clear(r.x.z)
	w.store, err = r.newStore()
	return w, err
}

// t counts this method's iterations from 0.
func (w *walk[T]) t() int { return w.iteration - w.started }

// look takes the gradient of the lagrangian, and asks the oracle for an atom.
func (w *walk[T]) look() bool {
	w.describe()
	w.estimate = w.dual.offset + w.aim(&w.atom, w.dual.y)
	return w.promising()
}

// describe measures X, and makes the gradient there the dual point.
func (w *walk[T]) describe() {
	var loss float64
	w.value, loss = w.eval(&w.dual, w.x.z)
	w.measured = w.measure(w.x, loss, w.dual.y)
}

func (w *walk[T]) promising() bool {
	return w.iteration >= w.retry && w.meets(w.measured, max(w.estimate, w.floor()))
}

// startNoise is the share of a random vector in the oracle's start, beside the last atom.
const startNoise = 0.2

// aim sets the atom that minimises Re⟨±C + Σ yᵢ·Aᵢ, H⟩ + NormLoss, and returns that minimum.
func (w *walk[T]) aim(h *atom[T], y []float64) (least float64) {
	o := w.oracle
	draw(o.short, w.options.Seed, roleOracle, w.iteration)
	start := dense.Floats(o.short)
	if w.last != nil {
		vector.Combine(start, startNoise/vector.Norm(start), start, 1, dense.Floats(w.last))
	}
	o.start(w.gradient(y))
	o.extend(w.ctx, w.steps())
	h.size, least = w.sharp(o.finish())
	copy(h.u, o.u)
	copy(h.v, o.v)
	w.Operator.Measure(h.z, h.u, h.v)
	vector.Scale(h.z, h.size, h.z)
	h.cost, _ = w.normLoss(h.size)
	h.cost += h.size * w.cost(h.u, h.v, w.product)
	return least
}

// steps returns the Lanczos steps for an atom. A loose tolerance needs fewer than the theory
// asks for, unless proofs have failed.
func (w *walk[T]) steps() int {
	enough := (1.5/math.Sqrt(w.options.Tol) + math.Pow(float64(w.t()), 0.25)) * (1 + float64(w.failures)/4)
	usual := w.oracle.steps(w.t())
	if w.name == AUPD || w.name == SpiderCGS { // they would add up the errors of the usual oracle
		usual = w.oracle.steps(4 * (w.t() + 16) * (w.t() + 16))
	} else if w.hermitian() && w.last != nil {
		usual = usual/2 + 2 // it starts from the last atom
	}
	return min(usual, int(math.Ceil(min(enough, mostSteps))))
}

func (w *walk[T]) settle() float64 { return 1 }

// unproved puts the next proof off, so that proofs take a small share of the time.
func (w *walk[T]) unproved() {
	w.retry = w.iteration + 1 + min(w.t()/10, 4*w.oracle.process.Steps()/w.steps())
	w.failures++
}

func (w *walk[T]) usualStep() float64 { return 2 / float64(w.t()+2) }

// stride moves by a step, or by the one that is best for the lagrangian.
func (w *walk[T]) stride(eta float64, search bool) {
	if !search || w.t() == 0 && w.Domain == FixedTrace { // 0 is outside that domain
		w.step(eta)
		return
	}
	d, rise, reached := w.atom.z, w.atom.cost-w.x.cost, 0.0
	vector.Combine(d, 1, d, -1, w.x.z)
	if slope := rise + vector.Dot(w.dual.y, d); slope < 0 {
		descent.Search(func(eta float64) descent.Probe {
			vector.Combine(w.x.z, 1, w.x.z, eta-reached, d)
			value, _ := w.eval(&w.dual, w.x.z)
			reached = eta
			return descent.Probe{Step: eta, Value: value + eta*rise, Slope: rise + vector.Dot(w.dual.y, d)}
		}, descent.Probe{Value: w.value, Slope: slope}, eta, 1, 1e-3)
	}
	w.record(reached)
}

// step does X ← (1−η)·X + η·H.
func (w *walk[T]) step(eta float64) {
	vector.Combine(w.x.z, 1-eta, w.x.z, eta, w.atom.z)
	w.record(eta)
}

// record is step for all but the measurements.
func (w *walk[T]) record(eta float64) {
	w.x.mix(w.atom.image, eta)
	if w.remember(); eta != 0 {
		w.add(&w.atom, 1-eta, eta*w.atom.size)
	}
}

// remember makes the atom the oracle's next start.
func (w *walk[T]) remember() {
	if copy(w.last, w.atom.u); w.oracle.tall {
		copy(w.last, w.atom.v)
	}
}

// add passes X ← keep·X + weight·u·vᴴ on.
func (w *walk[T]) add(h *atom[T], keep, weight float64) {
	if math.IsNaN(keep + weight) {
		w.err = ErrNotFinite
		return
	}
	update := w.update(h.u, h.v, keep, weight)
	w.err = cmp.Or(w.err, w.store.add(update))
	w.emit(update)
}

func (w *walk[T]) answer() (f factors[T]) {
	store := w.store
	*w = walk[T]{run: w.run}
	w.collect()
	f, w.err = store.factors()
	return f
}

func (w *walk[T]) persist(l *ledger) {
	l.numbers("walk", &w.x.cost, &w.x.size)
	l.counts("proofs", &w.retry, &w.failures)
	l.floats("z", w.x.z)
	l.floats("multipliers", w.multipliers)
	l.floats("last", dense.Floats(w.last))
	w.store.persist(l)
}
