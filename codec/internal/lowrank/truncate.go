package lowrank

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/matsketch/matsketch/internal/linalg/dense"
)

// The most of the tolerance that the stream may discard. More keeps the rank low,
// which is fast, and leaves less for quantising, which costs bytes.
const (
	streamShare    = 0.9
	streamRowShare = 0.5
	usableShare    = 0.95 // by the discard and the rounding together
)

const (
	// The SVD must resolve energies this many times below the allowed one, of the
	// segment or of a row. Lower lets it use the faster Gram matrix more often,
	// whose inaccuracy counts as discarded.
	resolutionRatio    = 100
	rowResolutionRatio = 1e4
	// waterLevelMargin is how far below the water level a component must be to go
	// early. Lower is faster, and drops more that later rows would have needed.
	waterLevelMargin = 4
	// At one block a new row may lose 1/newRowDivisor of the error that it has left,
	// and an older one 1/oldRowDivisor. Lower leaves less for the blocks to come.
	newRowDivisor = 2
	oldRowDivisor = 8
)

// updateSVD absorbs a prepared block of some rows, and discards what the closing of
// the segment would have no use for.
func (e *encoder[T]) updateSVD(rows int) {
	switch {
	case e.goal.Rank > 0:
		e.svd.Absorb(e.svd.Discarded, func(s []float64, _ dense.Matrix[T]) int {
			return numericalRank(s[:min(len(s), e.workingRank())])
		})
	case e.goal.PerRow:
		u, least := e.svd.U(), min(1, slices.Min(e.allowed))
		e.svd.Absorb(least*least/rowResolutionRatio, func(s []float64, g dense.Matrix[T]) int {
			rank := e.truncationRank(s, least*math.Sqrt(float64(e.rows)), rows)
			return e.truncateByRow(s, u, g, rank)
		})
	default:
		allowed := e.allowedError(e.norms) * e.scale
		e.svd.Absorb(allowed*allowed/resolutionRatio, func(s []float64, _ dense.Matrix[T]) int {
			usable := usableShare*allowed - e.svd.Rounding()*tailNorm(s, 0)
			return e.truncationRank(s, min(allowed, usable/streamShare), rows)
		})
	}
}

// numericalRank counts the singular values that stand above the rounding of the first.
func numericalRank(s []float64) int {
	k := len(s)
	for k > 0 && s[k-1] <= dense.Epsilon*s[0] {
		k--
	}
	return k
}

// waterLevel returns the L at which Σ min(σ², L) is a given energy. This is the
// reverse water-filling of rate-distortion theory: bits are fewest when every
// component has the error L, and those below it are dropped.
func waterLevel(s []float64, energy float64) (level float64) {
	for k := len(s); k > 0; k-- {
		level = energy / float64(k)
		if s[k-1]*s[k-1] > level {
			break
		}
		energy -= s[k-1] * s[k-1]
	}
	return level
}

// truncationRank returns how many singular values to keep after a block of some rows.
//
// Closing will drop the components below the water level, so one that is well under
// it can go at once. The margin widens with the segment, since one block shows ever
// less of a component's energy.
func (e *encoder[T]) truncationRank(s []float64, allowed float64, rows int) int {
	level := waterLevel(s, allowed*allowed-e.svd.Discarded)
	level *= math.Sqrt(float64(rows)/float64(e.rows)) / waterLevelMargin
	room := streamShare*streamShare*allowed*allowed - e.svd.Discarded
	k := len(s)
	for k > 0 && s[k-1]*s[k-1] <= max(0, min(level, room)) {
		room -= s[k-1] * s[k-1]
		k--
	}
	return k
}

// truncateByRow returns how many values to keep, no fewer than least, so that no row
// loses too much of what it has left, and charges each row its loss. The losses of
// one row at different blocks are not orthogonal, so their norms are added.
func (e *encoder[T]) truncateByRow(s []float64, u, g dense.Matrix[T], least int) int {
	candidates := g.ColRange(least, len(s))
	newU := dense.New[T](e.rows, candidates.Cols)
	dense.MulAdd(newU.RowRange(0, u.Rows), 1, u.N(), candidates.RowRange(0, u.Cols).N())
	newU.RowRange(u.Rows, e.rows).CopyFrom(candidates.RowRange(u.Cols, g.Rows))
	loss := func(i, j int) float64 { return dense.Abs2(newU.At(i, j-least)) * s[j] * s[j] }
	k := least
	for i := range e.rows {
		room := streamRowShare*e.allowed[i] - e.spent[i]
		if i < u.Rows {
			room /= oldRowDivisor
		} else {
			room /= newRowDivisor
		}
		sum := 0.0
		for j := len(s) - 1; j >= k; j-- {
			sum += loss(i, j)
			if sum > room*room {
				k = j + 1
			}
		}
	}
	for i := range e.rows {
		sum := 0.0
		for j := k; j < len(s); j++ {
			sum += loss(i, j)
		}
		e.spent[i] += math.Sqrt(sum)
	}
	return k
}

// tailNorm returns the norm of the values from a rank on.
func tailNorm(s []float64, rank int) float64 { return floats.Norm(s[min(rank, len(s)):], 2) }
