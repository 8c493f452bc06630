package lowrank

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/matsketch/matsketch/internal/linalg/dense"
)

// The most of the tolerance that the stream may discard. The rest is for closing.
const (
	streamShare    = 0.9
	streamRowShare = 0.5
	usableShare    = 0.95 // by the discard and the rounding together
)

// truncate absorbs a prepared block of some rows, and discards what the closing of
// the segment would have no use for.
func (e *Encoder[T]) truncate(rows int) {
	switch {
	case e.goal.Rank > 0:
		e.svd.Absorb(e.svd.Discarded, func(s []float64, _ dense.Matrix[T]) int {
			k := min(len(s), e.workingRank())
			for k > 0 && s[k-1] <= dense.Epsilon*s[0] {
				k--
			}
			return k
		})
	case e.goal.PerRow:
		u, least := e.svd.U(), min(1, slices.Min(e.allowed))
		e.svd.Absorb(least*least/1e4, func(s []float64, g dense.Matrix[T]) int {
			return e.spendByRow(s, u, g, e.worthKeeping(s, least*math.Sqrt(float64(e.rows)), rows))
		})
	default:
		allowed := e.allowedFor(e.sizes) * e.scale
		e.svd.Absorb(allowed*allowed/100, func(s []float64, _ dense.Matrix[T]) int {
			return e.worthKeeping(s, min(allowed, (usableShare*allowed-e.svd.Rounding()*tail(s, 0))/streamShare), rows)
		})
	}
}

// worthKeeping returns how many singular values to keep after a block of some rows.
//
// Closing will give every component about the same error, the level L at which
// Σ min(σ², L) uses up what is allowed, and will drop those below it. A component
// well under L can go now. The margin widens with the segment, since one block
// shows ever less of a component's energy.
func (e *Encoder[T]) worthKeeping(s []float64, allowed float64, rows int) int {
	left, level := allowed*allowed-e.svd.Discarded, 0.0
	for k := len(s); k > 0; k-- {
		if level = left / float64(k); s[k-1]*s[k-1] > level {
			break
		}
		left -= s[k-1] * s[k-1]
	}
	level *= math.Sqrt(float64(rows)/float64(e.rows)) / 4
	k, room := len(s), streamShare*streamShare*allowed*allowed-e.svd.Discarded
	for ; k > 0 && s[k-1]*s[k-1] <= max(0, min(level, room)); k-- {
		room -= s[k-1] * s[k-1]
	}
	return k
}

// spendByRow returns how many values to keep, no fewer than least, so that no row
// loses too much of what it has left, and charges each row its loss. The losses of
// one row at different blocks are not orthogonal, so their norms are added.
func (e *Encoder[T]) spendByRow(s []float64, u, g dense.Matrix[T], least int) int {
	candidates := g.ColRange(least, len(s))
	shares := dense.New[T](e.rows, candidates.Cols)
	dense.MulAdd(shares.RowRange(0, u.Rows), 1, u.N(), candidates.RowRange(0, u.Cols).N())
	shares.RowRange(u.Rows, e.rows).CopyFrom(candidates.RowRange(u.Cols, g.Rows))
	loss := func(i, j int) float64 { return dense.Abs2(shares.At(i, j-least)) * s[j] * s[j] }
	k := least
	for i := range e.rows {
		room := (streamRowShare*e.allowed[i] - e.spent[i]) / 2
		if i < u.Rows {
			room /= 4
		}
		for j, sum := len(s)-1, 0.0; j >= k; j-- {
			if sum += loss(i, j); sum > room*room {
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

// tail returns the norm of the values from a rank on.
func tail(s []float64, rank int) float64 { return floats.Norm(s[min(rank, len(s)):], 2) }
