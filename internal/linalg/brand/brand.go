// Package brand keeps a truncated SVD of a matrix that grows by blocks of rows,
// after Brand, "Fast low-rank modifications of the thin singular value
// decomposition" (2006), which is section 2.2.1 of Yurtsever, "Scalable Convex
// Optimization Methods for Semidefinite Programming".
//
// It holds X̂ = U·W, where U has orthonormal columns and W = diag(S)·Vᴴ. A block B
// is stacked under W, and both are rotated by the left singular vectors G of the stack:
//
//	[X̂; B] = [U 0; 0 I]·G · Gᴴ·[W; B].
//
// Dropping columns of G discards a part that is orthogonal, on the left, to all
// that is kept then or later. So X̂ = U·Uᴴ·X throughout, and the discarded energies
// add up to exactly ‖X − X̂‖². No basis is ever normalised or inverted, so none can
// lose its orthogonality faster than rounding accumulates.
package brand

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/sys/parallel"
)

// gramRange is the least share of the energy that a Gram matrix resolves well.
// A lower one would take the cheaper way more often, and blur the smallest values.
const gramRange = 1e-10

// roundingMargin is how far Rounding lies above a random walk of rounding errors. A wider
// margin is safer, and leaves less of a tight tolerance to spend.
const roundingMargin = 8

// An SVD of rows of one width. Its entries must be safe to square.
type SVD[T dense.Scalar] struct {
	S         []float64
	Rows      int     // absorbed so far
	Discarded float64 // ‖X − X̂‖²

	stack   dense.Matrix[T] // W, then the staged rows, then room
	staged  int
	heights float64 // the sum of the stacks' heights, by which rounding grows
	steps   int

	// U is the product of these G, each with a row for every row of W before it
	// and then one for every new row. Multiplying it out at each block would cost
	// O(rows²) in all. They are never changed, so forks can share them.
	rotations []dense.Matrix[T]
	leftSize  int // numbers in them
}

// New returns the SVD of no rows.
func New[T dense.Scalar](width int) *SVD[T] { return &SVD[T]{stack: dense.New[T](0, width)} }

// Fork returns a copy that can go on by itself.
func (t *SVD[T]) Fork() *SVD[T] {
	fork := *t
	fork.stack = t.stack.RowRange(0, len(t.S)+t.staged).Clone()
	fork.rotations = slices.Clone(t.rotations)
	return &fork
}

// Restart makes t the SVD of its staged rows alone, none of them absorbed.
func (t *SVD[T]) Restart() {
	t.stack.CopyFrom(t.Staged())
	*t = SVD[T]{stack: t.stack, staged: t.staged}
}

// W returns diag(S)·Vᴴ, in t's memory.
func (t *SVD[T]) W() dense.Matrix[T] { return t.stack.RowRange(0, len(t.S)) }

// Staged returns the rows that wait for Absorb, in t's memory.
func (t *SVD[T]) Staged() dense.Matrix[T] { return t.stack.RowRange(len(t.S), len(t.S)+t.staged) }

// Stage returns room for some more rows, which the caller fills. If it must
// allocate, it makes room for a whole block of a given height.
func (t *SVD[T]) Stage(count, block int) dense.Matrix[T] {
	used := len(t.S) + t.staged
	if used+count > t.stack.Rows {
		grown := dense.New[T](max(used+count, len(t.S)+block), t.stack.Cols)
		grown.CopyFrom(t.stack.RowRange(0, used))
		t.stack = grown
	}
	t.staged += count
	return t.stack.RowRange(used, used+count)
}

// Unstage drops the staged rows.
func (t *SVD[T]) Unstage() { t.staged = 0 }

// Absorb takes the staged rows in. keep is given the singular values of the stack
// and its left vectors, and returns how many to keep.
//
// resolution is the least energy that the caller cares about. If that is large
// enough the vectors come from a Gram matrix, at a third of the cost of a QR.
func (t *SVD[T]) Absorb(resolution float64, keep func(s []float64, g dense.Matrix[T]) int) {
	if t.staged == 0 {
		return
	}
	a := t.stack.RowRange(0, len(t.S)+t.staged)
	g, s, overlooked := t.decompose(a, resolution)
	k := keep(s, g)
	g = g.ColRange(0, k).Clone()
	rotate(a, g)
	t.Discarded += floats.Dot(s[k:], s[k:]) + overlooked
	t.S = s[:k]
	t.Rows += t.staged
	t.staged = 0
	t.rotations = append(t.rotations, g)
	t.leftSize += len(g.Data)
	t.heights += float64(min(a.Rows, a.Cols))
	t.steps++
}

// decompose returns the left vectors and the values of the stack, and the energy
// that their method may have overlooked.
func (t *SVD[T]) decompose(a dense.Matrix[T], resolution float64) (g dense.Matrix[T], s []float64, overlooked float64) {
	k := len(t.S)
	if energy := floats.Dot(t.S, t.S); k > 0 && a.Rows < a.Cols && resolution >= gramRange*energy {
		gram := dense.New[T](a.Rows, a.Rows)
		dense.MulAdd(gram.ColRange(k, a.Rows), 1, a.N(), t.Staged().H())
		gram.Slice(0, k, k, a.Rows).H().CopyTo(gram.Slice(k, a.Rows, 0, k))
		for i, sigma := range t.S {
			gram.Set(i, i, dense.FromReal[T](sigma*sigma))
		}
		g, s = dense.LeftVectors(gram)
		if resolution >= gramRange*s[0] {
			overlooked = dense.Epsilon * float64(a.Rows) * s[0]
			for i := range s {
				s[i] = math.Sqrt(s[i])
			}
			return g, s, overlooked
		}
	}
	g, s = dense.LeftVectors(a)
	return g, s, 0
}

// rotate overwrites the first rows of A with Gᴴ·A.
func rotate[T dense.Scalar](a, g dense.Matrix[T]) {
	const (
		chunk = 256 // columns whose product stays in cache until it is copied back
		run   = 16  // chunks that pay for a task
	)
	gh := g.H().Clone()
	parallel.Ranges(a.Cols, chunk*run, func(from, to int) {
		var rotated dense.Matrix[T]
		for ; from < to; from += chunk {
			columns := a.ColRange(from, min(from+chunk, to))
			rotated.Reshape(g.Cols, columns.Cols)
			clear(rotated.Data)
			dense.MulAddSerial(rotated, 1, gh.N(), columns.N())
			columns.CopyFrom(rotated)
		}
	})
}

// U returns the left factor, in t's memory. It costs O(rows·k²).
func (t *SVD[T]) U() dense.Matrix[T] {
	if len(t.rotations) == 1 {
		return t.rotations[0]
	}
	u := dense.New[T](t.Rows, len(t.S))
	later := dense.Identity[T](len(t.S), len(t.S)) // what the later rotations make of the rows of W
	for i, end := len(t.rotations)-1, t.Rows; i >= 0; i-- {
		earlier := 0
		if i > 0 {
			earlier = t.rotations[i-1].Cols
		}
		both := dense.Product(t.rotations[i].N(), later.N())
		end -= both.Rows - earlier
		u.RowRange(end, u.Rows).CopyFrom(both.RowRange(earlier, both.Rows))
		later = both.RowRange(0, earlier)
	}
	if t.Rows > 0 {
		t.rotations = []dense.Matrix[T]{u}
		t.leftSize = len(u.Data)
	}
	return u
}

// Replace makes X̂ the product of an orthonormal Q and any A, and truncates it as
// Absorb does. It returns the energy that this discards.
func (t *SVD[T]) Replace(q, a dense.Matrix[T], keep func(s []float64, g dense.Matrix[T]) int) float64 {
	*t = SVD[T]{stack: a, staged: a.Rows}
	t.Absorb(0, keep)
	t.rotations[0] = dense.Product(q.N(), t.rotations[0].N())
	t.Rows = q.Rows
	return t.Discarded
}

// Rounding returns a generous estimate of the error that rounding will have left
// in X̂ after the next Absorb, relative to ‖X‖.
func (t *SVD[T]) Rounding() float64 {
	return dense.Epsilon * (roundingMargin*math.Sqrt(4+t.heights+float64(min(len(t.S)+t.staged, t.stack.Cols))) + float64(t.steps))
}

// LeftSize returns the count of numbers that stand for U.
func (t *SVD[T]) LeftSize() int { return t.leftSize }
