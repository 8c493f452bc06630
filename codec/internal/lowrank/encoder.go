package lowrank

import (
	"math"
	"slices"

	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/internal/linalg/brand"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/sys/memory"
)

const (
	// oversampling is the least rank that is kept beyond a goal's. More comes nearer
	// to the best approximation, and is slower.
	oversampling = 10
	// toleranceMargin gives up a millionth of the tolerance to the rounding of the norms.
	toleranceMargin = 1 - 1e-6

	// The tolerance must be this many times the SVD's rounding, of a segment or of
	// each row. Lower would factor more segments, with less left for quantising.
	roundingHeadroom    = 4
	rowRoundingHeadroom = 8

	// A segment whose first norm is outside this range is scaled to about 1. Inside
	// it the squares are safe, and scaling would only cost a pass.
	minUnscaledNorm, maxUnscaledNorm = 1e-30, 1e30
	// maxScaledNorm ends a segment well before its Gram matrices could overflow.
	maxScaledNorm = 1e70
	// minAllowedError keeps the error clear of the subnormals, which have fewer digits.
	minAllowedError = 1e-285

	// rawKeptRatio is how many times the size of the factors, as float64, the raw
	// rows may take. Above it they are dropped, and with them the verbatim form.
	rawKeptRatio = 2
)

// An Encoder compresses one variable. Rows are staged until they make a block. If
// the block Fits the open segment it is absorbed, and otherwise the segment is
// closed first.
type Encoder interface {
	// BlockRows returns the height of block that suits the segment, within a memory.
	// It is 0 if none does.
	BlockRows(limit memory.Size) int
	// Stage copies some rows of a block of a height.
	Stage(rows segment.Values, blockRows int)
	// Fits reports whether the staged rows can join the segment.
	Fits() bool
	// Absorb adds the staged rows to the segment, and reports whether more may follow.
	// Rows that do not fit may be given only to an empty segment.
	Absorb() (open bool)
	// DropRaw spares the memory of this segment's verbatim form. All its rows must then fit.
	DropRaw()
	// Box returns that of the segment so far.
	Box() segment.Box
	// Close returns the segment as one brick, and begins another. Staged rows stay.
	Close() ([]byte, segment.Summary)
	// Fork returns a copy that can be closed while this goes on.
	Fork() Encoder
}

// NewEncoder returns an Encoder with no rows, for a goal of a tolerance or a rank. It
// keeps no bound on single values.
func NewEncoder(f *segment.Field, goal segment.Goal) Encoder {
	if f.Complex {
		return newEncoder[complex128](f, goal)
	}
	return newEncoder[float64](f, goal)
}

// An encoder is an [Encoder] for one field.
type encoder[T dense.Scalar] struct {
	field          *segment.Field
	goal           segment.Goal
	sqrtWeights    []float64
	leastRoot      float64 // of those, or 1
	cast           segment.CastBound
	mean           runningMean[T]
	svd            *brand.SVD[T]
	surveys        []survey  // of the staged rows
	stagedEnergies []float64 // nil, or the sum of their squares in each column
	staged         *block    // nil until the staged rows are measured
	absorbed[T]
}

// absorbed is what is kept of the rows of the open segment, beside their SVD.
type absorbed[T dense.Scalar] struct {
	norms
	scale   float64 // the SVD is of the rows times this; 0 while all are zero
	masks   maskLog
	lastRow []T // whose values stand in for the gaps in the next

	valuedGaps bool      // some gaps hold other values than NaN
	energies   []float64 // the sum of the squares in each column of the SVD's rows
	fills      []float64 // that the rows hold
	sampleMean runningMean[T]
	change     float64

	// The rows themselves, as long as they might be the smaller form.
	raw          rawRows
	rawDropped   bool
	verbatimOnly bool // they are the only form

	// Under a tolerance for each row, the SVD is of rows divided by their scales.
	exponents      []int64
	rowNorms       []norms
	allowed, spent []float64 // errors of the divided rows
}

func newEncoder[T dense.Scalar](f *segment.Field, goal segment.Goal) *encoder[T] {
	return &encoder[T]{
		field: f, goal: goal, cast: segment.NewCastBound(f), svd: brand.New[T](f.Width),
		sqrtWeights: f.SqrtWeights(), leastRoot: math.Sqrt(leastWeight(f.Weights)),
	}
}

// Fork copies what changes in place, and shares what is only appended to.
func (e *encoder[T]) Fork() Encoder {
	fork := *e
	fork.svd = e.svd.Fork()
	fork.surveys = slices.Clip(e.surveys)
	fork.mean = e.mean.clone()
	fork.lastRow = slices.Clone(e.lastRow)
	fork.spent = slices.Clone(e.spent)
	fork.sampleMean = e.sampleMean.clone()
	fork.stagedEnergies = slices.Clone(e.stagedEnergies)
	fork.energies = slices.Clone(e.energies)
	fork.fills = slices.Clip(e.fills)
	fork.raw.data = slices.Clip(e.raw.data)
	fork.masks.data = slices.Clip(e.masks.data)
	fork.raw.nulls.data = slices.Clip(e.raw.nulls.data)
	fork.exponents = slices.Clip(e.exponents)
	fork.rowNorms = slices.Clip(e.rowNorms)
	fork.allowed = slices.Clip(e.allowed)
	return &fork
}

func (e *encoder[T]) DropRaw() { e.raw, e.rawDropped = rawRows{}, true }

func (e *encoder[T]) Box() segment.Box { return e.field.Box(e.rows) }

// workingRank returns the rank that is kept on the way to a goal of a rank.
func (e *encoder[T]) workingRank() int {
	if e.goal.Rank == 0 {
		return 0
	}
	return min(max(2*e.finalRank(), e.finalRank()+oversampling), e.field.Width)
}

// finalRank counts the mean as one more component.
func (e *encoder[T]) finalRank() int {
	if e.goal.Center {
		return e.goal.Rank + 1
	}
	return e.goal.Rank
}

// allowedError returns the error that rows may have before the cast.
func (e *encoder[T]) allowedError(n norms) float64 {
	return toleranceMargin * e.cast.Before(e.goal.Tol*n.reference, n.weighted, n.rows)
}

// Fits requires that the rows are safe to square beside the others, that rounding leaves
// most of the tolerance, and that under one no value can come back as a fill.
func (e *encoder[T]) Fits() bool {
	b := e.measure()
	if b.extreme {
		return false
	}
	all := e.plus(b.norms)
	if e.goal.Rank == 0 && slices.ContainsFunc(e.goal.Fills, all.surrounds) {
		return false
	}
	if e.goal.PerRow {
		return !slices.ContainsFunc(b.rowNorms, e.tooTightForRow)
	}
	if b.weighted*e.scale > maxScaledNorm {
		return false
	}
	if all.weighted == 0 {
		return true
	}
	if e.goal.Rank > 0 {
		return all.weighted >= minAllowedError && all.reference > 0 // no error is small beside no fluctuation
	}
	allowed := e.allowedError(all)
	rounding := e.svd.Rounding() * math.Hypot(e.unscaled(tailNorm(e.svd.S, 0)), e.filledNorm(b))
	discarded := e.unscaled(math.Sqrt(e.svd.Discarded))
	return roundingHeadroom*rounding <= allowed && allowed >= minAllowedError && discarded+rounding <= usableShare*allowed
}

// surrounds reports whether a number lies within the range of either part of the values.
func (n norms) surrounds(x float64) bool {
	return slices.ContainsFunc(n.ranges[:], func(r segment.Range) bool { return r.Valid && r.Min < x && x < r.Max })
}

// tooTightForRow reports whether rounding would take too much of a row's tolerance.
func (e *encoder[T]) tooTightForRow(row norms) bool {
	allowed := e.allowedError(row)
	return row.weighted > 0 && (rowRoundingHeadroom*e.svd.Rounding()*row.weighted > allowed || allowed < minAllowedError)
}

// filledNorm bounds the norm of a block once its gaps have been filled from above.
func (e *encoder[T]) filledNorm(b *block) float64 {
	if !slices.ContainsFunc(b.runs, func(runs []byte) bool { return runs != nil }) {
		return b.weighted
	}
	last := dense.Matrix[T]{Rows: 1, Cols: len(e.lastRow), Data: e.lastRow, Stride: len(e.lastRow)}
	return math.Sqrt(float64(b.rows)) * math.Hypot(b.weighted, e.unscaled(last.Norm()))
}

// unscaled turns a norm of the SVD's into the rows' own units.
func (e *encoder[T]) unscaled(norm float64) float64 {
	if e.scale == 0 {
		return 0
	}
	return norm / e.scale
}

func (e *encoder[T]) Absorb() (open bool) {
	b, x := e.measure(), e.svd.Staged()
	e.verbatimOnly = !e.Fits() // the segment is empty then
	if e.goal.Rank > 0 && !e.verbatimOnly {
		e.rawDropped = true
	}
	if !b.extreme {
		e.change = math.Hypot(e.change, e.sampleChange(x))
	}
	if !e.rawDropped {
		e.keepRaw(x, b)
	}
	e.fills = append(e.fills, slices.DeleteFunc(slices.Clone(b.fills), func(x float64) bool { return slices.Contains(e.fills, x) })...)
	e.norms = e.plus(b.norms)
	e.staged, e.surveys = nil, nil
	defer clear(e.stagedEnergies)
	if e.verbatimOnly {
		e.svd.Unstage()
		return false
	}
	e.prepare(x, b)
	e.addEnergies(x.Floats(), b)
	e.updateSVD(b.rows)
	factorBytes := 8 * dense.Parts[T]() * len(e.svd.S) * (e.rows + x.Cols)
	if len(e.raw.data) > rawKeptRatio*factorBytes {
		e.DropRaw()
	}
	return true
}

// keepRaw gives the staged rows their gaps back, and appends them to the raw ones.
func (e *encoder[T]) keepRaw(x dense.Matrix[T], b *block) {
	for r, runs := range b.runs {
		setGaps(x.Row(r), runs, func(g gap) gapValue { return g.value })
	}
	appendRaw(&e.raw, e.field, x)
}

// prepare turns the staged rows into those that the SVD is of: weighted, scaled,
// and with the row above in their gaps, which adds little to the rank.
func (e *encoder[T]) prepare(x dense.Matrix[T], b *block) {
	if e.scale == 0 && b.weighted > 0 {
		e.scale = 1
		if !e.goal.PerRow && (b.weighted < minUnscaledNorm || b.weighted > maxUnscaledNorm) {
			e.scale = dense.Normaliser(b.weighted)
		}
	}
	above := e.lastRow
	for r, n := range b.rowNorms {
		row, factor := x.RowRange(r, r+1), e.scale
		if e.goal.PerRow {
			factor = e.addRowBudget(n)
		}
		row.Scale(factor)
		for j, root := range e.sqrtWeights {
			row.Data[j] *= dense.FromReal[T](root)
		}
		e.masks.add(b.runs[r])
		eachGap(b.runs[r], x.Cols, e.field.Parts(), func(g gap) { e.valuedGaps = e.valuedGaps || !g.value.same(notANumber) })
		fillGaps(x.Row(r), above, b.runs[r])
		above = x.Row(r)
	}
	e.lastRow = append(e.lastRow[:0], above...)
}

// addRowBudget records the scale and the allowed error of one more row, and returns
// the factor that brings its norm to about 1.
func (e *encoder[T]) addRowBudget(n norms) (factor float64) {
	exponent := exponentOf(n.weighted)
	allowed := math.Inf(1) // a zero row comes back as zeros, whatever the factors say
	if exponent != zeroRow {
		factor = 1 / rowScale(exponent)
		allowed = e.allowedError(n) * factor
	}
	e.exponents = append(e.exponents, exponent)
	e.rowNorms = append(e.rowNorms, n)
	e.allowed = append(e.allowed, allowed)
	e.spent = append(e.spent, 0)
	return factor
}
