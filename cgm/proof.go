package cgm

import (
	"context"
	"math"
)

// Failure is the most probability, over the seed, that a Result's Bound or a status of
// Infeasible is wrong.
const Failure = 1e-6

// A proof is the best bound so far.
type proof struct {
	bound    float64
	y        []float64 // kept only if there is a constraint
	attempts int       // the jth may fail with probability Failure/(j·(j+1))
}

// enclose narrows an interval around offset + min Re⟨G, X⟩ over the domain, until that is
// enough, and returns its ends. The lower one is a bound; the upper one is reached.
func (r *run[T]) enclose(ctx context.Context, g Linear[T], offset float64, most int, enough func(low, high float64) bool) (low, high float64) {
	o := r.oracle
	r.best.attempts++
	failure := Failure / float64(r.best.attempts) / float64(r.best.attempts+1)
	draw(o.short, r.options.Seed, roleProof, r.best.attempts)
	o.start(g)
	for steps := 6; ; steps += 2 + steps/8 {
		more := o.extend(ctx, min(steps, most))
		_, low = r.sharp(o.least(o.process.Below(failure)))
		_, high = r.sharp(o.least(o.process.Least()))
		low, high = offset+low, offset+high
		if !more || steps >= most || math.IsNaN(high) || enough(low, high) {
			return low, high
		}
	}
}

// mostSteps limits a proof. It narrows the interval to about 1e-10 of the spectrum's width.
const mostSteps = 1 << 20

// attempt tries to prove that the iterate meets the tolerance. Once the dual point is seen
// not to serve, it goes on for half as long again, to tell by how much.
func (r *run[T]) attempt(ctx context.Context) {
	share := r.method.settle()
	m, last := r.measured, mostSteps
	r.prove(ctx, mostSteps, func(low, high float64) bool {
		allowed, steps := r.allowance(m.objective, high), r.oracle.process.Steps()
		if m.objective-high > share*allowed {
			last = min(last, steps+steps/2)
		}
		return r.meets(m, max(low, r.floor())) || steps >= last || high-low < allowed/50
	})
}

// conclude bounds the optimum well enough to describe an iterate that is short of the tolerance.
func (r *run[T]) conclude(ctx context.Context, most int) {
	r.method.settle()
	m := r.measured
	r.prove(ctx, most, func(low, high float64) bool {
		return high <= r.best.bound || high-low <= max(r.allowance(m.objective, high), math.Abs(m.objective-high))/10
	})
}

func (r *run[T]) prove(ctx context.Context, most int, enough func(low, high float64) bool) {
	low, high := r.enclose(ctx, r.gradient(r.dual.y), r.dual.offset, most, enough)
	if r.estimate = high; low > r.best.bound {
		if r.best.bound = low; r.Constraint != nil {
			r.best.y = append(r.best.y[:0], r.dual.y...)
		}
	}
}

// refutes reports whether the dual point proves that no X in the domain meets the
// constraint: y·A(X) is then more than y·w for every X and every w in the set (Farkas).
func (r *run[T]) refutes(ctx context.Context) bool {
	if r.Constraint == nil || r.Loss != nil || r.Penalty != nil || r.NormLoss != nil || r.feasible(r.measured) {
		return false
	}
	r.method.settle()
	rounding := 1e-9 * math.Abs(r.dual.offset)
	low, _ := r.enclose(ctx, r.Operator.Adjoint(r.dual.y), r.dual.offset, 1000, func(low, high float64) bool {
		return low > rounding || high <= rounding
	})
	return low > rounding
}
