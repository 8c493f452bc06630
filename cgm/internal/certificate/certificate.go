// Package certificate proves bounds on the optimum from dual points, and infeasibility from dual
// rays. It alone decides that a method over matrices has converged.
//
// A dual point's bound needs the least eigenvalue of a gradient, which Lanczos finds from above. A
// proof runs it from a fresh random start, and subtracts a margin that fails with a known probability.
package certificate

import (
	"context"
	"math"

	"github.com/matsketch/matsketch/cgm/internal/model"
	"github.com/matsketch/matsketch/cgm/internal/oracle"
	"github.com/matsketch/matsketch/internal/linalg/dense"
)

// Failure is the most probability, over the seed, that any proof of a solve is wrong.
const Failure = 1e-6

// MostSteps limits a proof. It narrows the interval to about 1e-10 of the spectrum's width.
const MostSteps = 1 << 20

// A Certificate is the best bound so far on the optimum of a problem at one radius.
type Certificate[T dense.Scalar] struct {
	Bound float64
	Y     []float64 // the dual point of the Bound, kept only if there is a constraint
	// Proofs counts those of the whole solve. The jth may fail with probability Failure/(j·(j+1)).
	Proofs int

	problem *model.Problem[T]
	rule    *model.StoppingRule
	oracle  *oracle.Oracle[T]
	seed    uint64
}

// New returns a certificate of the objective's floor, after some proofs that were made at other radii.
func New[T dense.Scalar](p *model.Problem[T], rule *model.StoppingRule, o *oracle.Oracle[T], seed uint64, proofs int) *Certificate[T] {
	return &Certificate[T]{Bound: rule.Floor, Proofs: proofs, problem: p, rule: rule, oracle: o, seed: seed}
}

// Certifies reports whether the bound proves that a matrix meets the tolerance.
func (c *Certificate[T]) Certifies(m model.Residuals) bool { return c.rule.Meets(m, c.Bound) }

// An interval holds the bound of a dual point. Its low end is proved, and its high end is reached.
type interval struct {
	low, high float64
	steps     int // of Lanczos
}

// The interval is worked out after these many steps, and then each time that they have grown by two and a part.
// Doing so more often would end a proof sooner, but takes O(steps) each time.
const (
	firstCheck     = 6
	checkEveryPart = 8
)

// enclose narrows an interval around offset + min Re⟨G, X⟩ + h over the domain, until that is enough.
func (c *Certificate[T]) enclose(ctx context.Context, g model.Linear[T], offset float64, mostSteps int, enough func(interval) bool) (interval, *oracle.Search[T]) {
	c.Proofs++
	failure := Failure / float64(c.Proofs) / float64(c.Proofs+1)
	search := c.oracle.Search(g, oracle.Start[T]{Random: model.Random(c.seed, model.RoleProof, c.Proofs)})
	for steps := firstCheck; ; steps += 2 + steps/checkEveryPart {
		more := search.Extend(ctx, min(steps, mostSteps))
		_, low := c.problem.Sharp(search.Lower(failure))
		_, high := c.problem.Sharp(search.Upper())
		found := interval{offset + low, offset + high, search.Steps()}
		if !more || steps >= mostSteps || math.IsNaN(found.high) || enough(found) {
			return found, search
		}
	}
}

// prove encloses the bound of a dual point, refines the point's Estimate, and keeps the point if it is the best.
func (c *Certificate[T]) prove(ctx context.Context, dual *model.DualPoint, mostSteps int, enough func(interval) bool) *oracle.Search[T] {
	found, search := c.enclose(ctx, c.problem.Gradient(dual.Y), dual.Offset, mostSteps, enough)
	dual.Estimate = found.high
	if found.low > c.Bound {
		c.Bound = found.low
		if c.problem.Constraint != nil {
			c.Y = append(c.Y[:0], dual.Y...)
		}
	}
	return search
}

// A proof ends once its interval is this part of the gap that matters. Narrower ones take more steps to little effect.
const (
	attemptResolution = 50
	reportResolution  = 10
)

// Attempt tries to prove that a matrix meets the tolerance, and returns the search that it made. Once the dual point
// is seen to use up more than a share of the allowed gap, it goes on for half as long again, to tell by how much.
func (c *Certificate[T]) Attempt(ctx context.Context, m model.Residuals, dual *model.DualPoint, share float64) *oracle.Search[T] {
	lastStep := MostSteps
	return c.prove(ctx, dual, MostSteps, func(at interval) bool {
		allowed := c.rule.AllowedGap(m.Objective, at.high)
		if m.Objective-at.high > share*allowed {
			lastStep = min(lastStep, at.steps+at.steps/2)
		}
		return c.rule.Meets(m, max(at.low, c.rule.Floor)) || at.steps >= lastStep || at.high-at.low < allowed/attemptResolution
	})
}

// Tighten bounds the optimum well enough to describe a matrix that is short of the tolerance.
func (c *Certificate[T]) Tighten(ctx context.Context, m model.Residuals, dual *model.DualPoint, mostSteps int) {
	c.prove(ctx, dual, mostSteps, func(at interval) bool {
		gap := max(c.rule.AllowedGap(m.Objective, at.high), math.Abs(m.Objective-at.high))
		return at.high <= c.Bound || at.high-at.low <= gap/reportResolution
	})
}

const (
	// farkasSteps limits a proof of infeasibility, which is tried on feasible problems too.
	farkasSteps = 1000
	// farkasRounding is the share of the offset by which a ray must separate, so that rounding proves nothing.
	farkasRounding = 1e-9
)

// ProvesInfeasible reports whether a dual point shows that no X in the domain meets the constraint: y·A(X) is
// then more than y·w for every X and every w in the set (Farkas). The objective must be linear.
func (c *Certificate[T]) ProvesInfeasible(ctx context.Context, dual *model.DualPoint) bool {
	rounding := farkasRounding * math.Abs(dual.Offset)
	found, _ := c.enclose(ctx, c.problem.Adjoint(dual.Y), dual.Offset, farkasSteps, func(at interval) bool {
		return at.low > rounding || at.high <= rounding
	})
	return found.low > rounding
}
