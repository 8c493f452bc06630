package lowrank

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/matsketch/matsketch/internal/linalg/dense"
)

// The search for the step Δ. A larger one gives fewer bytes and more error.
const (
	// minRelativeStep, times ‖X‖, keeps the integers within 64 bits. minNorm and
	// maxNoise keep the step and its square finite and above zero.
	minRelativeStep = 0x1p-62
	minNorm         = 0x1p-500
	maxNoise        = 1e100

	// minDivisor stands in for a scale of 0, whose rows are zeros anyway.
	minDivisor = 0x1p-1000

	// modelTarget is the share of the allowed error that the model aims at. Nearer
	// to 1 the computed error would more often exceed it, and be computed again.
	modelTarget = 0.998
	// firstBackoff shrinks a step that failed, and is squared at each failure. Nearer
	// to 1 it wastes less of the tolerance, and takes more tries.
	firstBackoff = 0.98
	// maxOctaves is how far from its first guess the search brackets the step.
	maxOctaves = 30
	// bisections find the step to 1%. Each costs a pass over the factors.
	bisections = 6
)

// Under a goal of a rank, these trade bytes against the distance from the best
// approximation of that rank.
const (
	noiseOverTruncation  = 0.1   // quantising adds half a percent to the error
	noiseOverWeakestMode = 0.03  // and blurs no mode by more than this
	noiseOverTypeEpsilon = 0.25  // but keeps no more digits than the input's type
	minRelativeNoise     = 1e-15 // or than the arithmetic
)

// chooseStep sets q's step and rank, and returns the bound on the error.
func (e *encoder[T]) chooseStep(q *quantiser[T]) float64 {
	finest := minRelativeStep * max(tailNorm(q.s, 0), minNorm)
	if e.goal.Rank > 0 {
		rank := min(e.finalRank(), e.trueRank(q.s))
		q.setStep(max(finest, q.stepForNoise(e.noiseForRank(q.s, rank))), rank)
		total, _ := e.errorBound(q.s, q.exactError(e.goal.PerRow))
		return total
	}
	q.setStep(max(finest, e.searchStep(q)), len(q.s))
	for backoff := firstBackoff; ; backoff *= backoff {
		total, share := e.errorBound(q.s, q.exactError(e.goal.PerRow))
		if share <= 1 || q.step <= finest { // Fits has left room for a step above the finest
			return total
		}
		q.setStep(max(finest, q.step*backoff), len(q.s))
	}
}

// errorBound returns the error of the segment after the cast, and the largest share
// of its allowed error that the segment, or any row, uses before the cast.
//
// E is orthogonal to the span of U, so it meets only the part D⊥ of D outside it:
//
//	‖E + D‖² ≤ ‖E‖² + ‖D‖² + 2·‖E‖·‖D⊥‖.
//
// For one row there is only the triangle inequality.
func (e *encoder[T]) errorBound(s []float64, d quantisationError) (total, share float64) {
	if !e.goal.PerRow {
		discarded := e.svd.Discarded
		square := discarded + floats.Sum(d.squares) + 2*math.Sqrt(discarded)*math.Sqrt(d.outside)
		scaled := math.Sqrt(square) + e.svd.Rounding()*tailNorm(s, 0)
		return e.cast.After(scaled/e.scale, e.weighted, e.rows), scaled / (e.allowedError(e.norms) * e.scale)
	}
	for i, square := range d.squares {
		norm, scale := e.rowNorms[i].weighted, rowScale(e.exponents[i])
		rounding := 2 * e.svd.Rounding() * norm / max(scale, minDivisor)
		scaled := e.spent[i] + math.Sqrt(square) + rounding
		total = math.Hypot(total, e.cast.After(scaled*scale, norm, 1))
		share = max(share, scaled/e.allowed[i])
	}
	return total, share
}

// trueRank counts the singular values that stand above the rounding of the arithmetic,
// and of the input's own type. Noise N has a spectral norm near ‖N‖·(1/√m + 1/√n).
func (e *encoder[T]) trueRank(s []float64) int {
	spread := min(1, 1/math.Sqrt(float64(e.rows))+1/math.Sqrt(float64(e.field.Width)))
	floor := max(e.svd.Rounding(), spread*e.cast.Relative) * tailNorm(s, 0)
	rank := len(s)
	for rank > 1 && s[rank-1] <= floor {
		rank--
	}
	return rank
}

// noiseForRank returns the error that quantising all the components may add, if some are kept.
func (e *encoder[T]) noiseForRank(s []float64, rank int) float64 {
	noise := noiseOverTruncation * math.Hypot(tailNorm(s, rank), math.Sqrt(e.svd.Discarded))
	if rank > 0 {
		noise = min(noise, noiseOverWeakestMode*s[rank-1]*math.Sqrt(float64(len(s))))
	}
	floor := max(noiseOverTypeEpsilon*e.cast.Relative, minRelativeNoise)
	return max(noise, floor*tailNorm(s, 0))
}

// searchStep returns nearly the largest step at which the model of the error is
// within the tolerance. It brackets the step by octaves, and bisects its logarithm.
func (e *encoder[T]) searchStep(q *quantiser[T]) float64 {
	meets := func(step float64) bool {
		q.setStep(step, len(q.s))
		_, share := e.errorBound(q.s, q.modelError())
		return share <= modelTarget
	}
	allowed := e.allowedError(e.norms) * e.scale
	if e.goal.PerRow {
		allowed = min(1, e.goal.Tol) * math.Sqrt(float64(e.rows))
	}
	step := q.stepForNoise(min(allowed, maxNoise))
	if meets(step) {
		for n := 0; n < maxOctaves && q.rank > 0 && meets(2*step); n++ {
			step *= 2
		}
	} else {
		for range maxOctaves {
			step /= 2
			if meets(step) {
				break
			}
		}
	}
	ratio := 2.0
	for range bisections {
		ratio = math.Sqrt(ratio)
		if meets(step * ratio) {
			step *= ratio
		}
	}
	return step
}

// stepForNoise returns the step at which rounding all the components adds an error
// of a norm. Each number's error is uniform, with the variance Δ²/12.
func (q *quantiser[T]) stepForNoise(norm float64) float64 {
	count := float64(dense.Parts[T]() * (q.u.Rows + q.w.Cols) * max(1, len(q.s)))
	return norm * math.Sqrt(12/count)
}
