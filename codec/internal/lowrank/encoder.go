package lowrank

import (
	"math"
	"slices"

	"github.com/matsketch/matsketch/internal/linalg/brand"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/internal/sys/parallel"
)

// A Compressor is an Encoder of either field. Rows are staged until they make a
// block. If the block Fits the open segment it is absorbed, and otherwise the
// segment is closed first.
type Compressor interface {
	// Stage copies rows, which are finite or NaN, with complex parts interleaved.
	Stage(values []float64, block int)
	// BlockRows returns the height of block that suits the segment, within a memory.
	// It is 0 if none does.
	BlockRows(limit memory.Size) int
	// Fits reports whether the staged rows can join the segment.
	Fits() bool
	// Absorb adds the staged rows to the segment, and reports whether more may follow.
	Absorb() (open bool)
	// Close returns the segment's bytes, and begins another. Staged rows stay.
	Close() ([]byte, Summary)
	// Fork returns a copy that can be closed while this goes on.
	Fork() Compressor
}

// A Summary describes a variable in a segment.
type Summary struct {
	Rank  int     `json:"rank"`
	Norm  float64 `json:"norm"`  // that the tolerance is relative to
	Error float64 `json:"error"` // a bound, in the same norm
}

// NewCompressor returns a Compressor with no rows.
func NewCompressor(f *Field, goal Goal) Compressor {
	if f.Complex {
		return newEncoder[complex128](f, goal)
	}
	return newEncoder[float64](f, goal)
}

// The SVD of a stack costs its height cubed, which sets these limits.
const (
	leastBlock = 64
	mostRank   = 768
	// A segment of this rank that has discarded almost nothing gains nothing by growing.
	hopelessRank = 384
	// Under a tolerance for each row U is multiplied out at every block.
	mostPerRow = 1 << 13
)

// An Encoder compresses one variable.
type Encoder[T dense.Scalar] struct {
	field  *Field
	goal   Goal
	roots  []float64
	budget budget
	mean   runningMean[T]
	svd    *brand.SVD[T]
	block  *block // nil until the staged rows are measured
	segment[T]
}

// A segment is what is kept of the absorbed rows, beside their SVD.
type segment[T dense.Scalar] struct {
	sizes
	scale float64 // the SVD is of the rows times this; 0 while all are zero
	masks maskLog
	last  []T // the row before, whose values stand in for NaN

	// The rows themselves, as long as they might be the smaller form.
	raw        []byte
	rawDropped bool
	exact      bool // they are the only form

	// Under a tolerance for each row, the SVD is of rows divided by their sizes.
	codes          []int64
	each           []sizes
	allowed, spent []float64 // errors of the divided rows
}

func newEncoder[T dense.Scalar](f *Field, goal Goal) *Encoder[T] {
	return &Encoder[T]{field: f, goal: goal, roots: f.Roots(), budget: newBudget(f), svd: brand.New[T](f.Width)}
}

// Fork implements Compressor.
func (e *Encoder[T]) Fork() Compressor {
	fork := *e
	fork.svd, fork.mean, fork.last, fork.spent = e.svd.Fork(), e.mean.clone(), slices.Clone(e.last), slices.Clone(e.spent)
	fork.raw, fork.masks.data = slices.Clip(e.raw), slices.Clip(e.masks.data)
	fork.codes, fork.each, fork.allowed = slices.Clip(e.codes), slices.Clip(e.each), slices.Clip(e.allowed)
	return &fork
}

// Stage implements Compressor.
func (e *Encoder[T]) Stage(values []float64, block int) {
	rows := memory.View[T](values)
	room := e.svd.Stage(len(rows)/e.field.Width, max(block, e.workingRank()+block-len(e.svd.S)))
	parallel.Ranges(len(rows), 1<<17, func(from, to int) { copy(room.Data[from:to], rows[from:to]) })
}

// workingRank returns the rank that is kept on the way to a goal of a rank.
func (e *Encoder[T]) workingRank() int {
	if e.goal.Rank == 0 {
		return 0
	}
	return min(max(2*e.finalRank(), e.finalRank()+10), e.field.Width)
}

// finalRank counts the mean as one more component.
func (e *Encoder[T]) finalRank() int {
	if e.goal.Center {
		return e.goal.Rank + 1
	}
	return e.goal.Rank
}

// BlockRows implements Compressor.
func (e *Encoder[T]) BlockRows(limit memory.Size) int {
	k, n := max(len(e.svd.S), e.workingRank()), e.field.Width
	if e.goal.Rank == 0 && (k > mostRank || n > mostRank && k >= hopelessRank && 10*k >= 9*e.rows) || e.goal.PerRow && e.rows >= mostPerRow {
		return 0
	}
	rows := max(leastBlock, k/32*16)
	if k+rows >= n { // the stack is tall, and its SVD costs little more for being taller
		rows = min(max(4*n, 1024), 4096)
	}
	// A first block leaves room for a basis.
	least, spare := max(1, min(rows, k)/8), 0
	for ; rows >= least; rows /= 2 {
		if e.rows == 0 && e.goal.Rank == 0 {
			spare = rows
		}
		if e.need(k, rows+spare) <= limit {
			return rows
		}
	}
	return 0
}

// need predicts the memory for a block: the stack, a fork of it and their coded
// form; the forms of U; the small SVD; and what is kept of the rows.
func (e *Encoder[T]) need(k, rows int) memory.Size {
	height, n := float64(k+rows), float64(e.field.Width)
	left := float64(max(e.svd.LeftSize(), e.rows*k)) + height*min(height, n)
	numbers := float64(dense.Parts[T]()) * ((3*height+4)*n + 6*left)
	if e.goal.PerRow {
		numbers += float64(e.rows+rows) * (8 + 2*height)
	}
	if !e.rawDropped && e.goal.Rank == 0 {
		numbers += 3 * float64(e.rows+rows) * float64(e.field.RowBytes()) / 8
	}
	return memory.Size(8*numbers + 2*float64(len(e.masks.data)))
}

// allowedFor returns the error that rows may have before the cast.
func (e *Encoder[T]) allowedFor(s sizes) float64 {
	const margin = 1 - 1e-6 // for the rounding of the norms
	return margin * e.budget.before(e.goal.Tol*s.reference, s.plain, s.rows)
}

// Fits implements Compressor. The rows must be safe to square beside the others,
// and rounding must leave most of the tolerance.
func (e *Encoder[T]) Fits() bool {
	const widest, tiniest = 1e70, 1e-285
	b := e.measure()
	if e.goal.PerRow {
		return !slices.ContainsFunc(b.each, func(row sizes) bool {
			allowed := e.allowedFor(row)
			return row.plain > 0 && (8*e.svd.Rounding()*row.plain > allowed || allowed < tiniest)
		})
	}
	if b.plain*e.scale > widest {
		return false
	}
	all := e.plus(b.sizes)
	if e.goal.Rank > 0 || all.plain == 0 {
		return all.reference > 0 || all.plain == 0 // no error is small beside no fluctuation
	}
	allowed, rounding := e.allowedFor(all), e.svd.Rounding()*math.Hypot(e.unscaled(tail(e.svd.S, 0)), e.filledNorm(b))
	return 4*rounding <= allowed && allowed >= tiniest && e.unscaled(math.Sqrt(e.svd.Discarded))+rounding <= usableShare*allowed
}

// filledNorm bounds the norm of a block once its NaNs have been filled from above.
func (e *Encoder[T]) filledNorm(b *block) float64 {
	if !slices.ContainsFunc(b.runs, func(runs []byte) bool { return runs != nil }) {
		return b.plain
	}
	last := dense.Matrix[T]{Rows: 1, Cols: len(e.last), Data: e.last, Stride: len(e.last)}
	return math.Sqrt(float64(b.rows)) * math.Hypot(b.plain, e.unscaled(last.Norm()))
}

// unscaled turns a norm of the SVD's into the rows' own units.
func (e *Encoder[T]) unscaled(norm float64) float64 {
	if e.scale == 0 {
		return 0
	}
	return norm / e.scale
}

// Absorb implements Compressor.
func (e *Encoder[T]) Absorb() (open bool) {
	b, x := e.measure(), e.svd.Staged()
	e.exact = !e.Fits() // the segment is empty then
	if e.rawDropped = e.rawDropped || e.goal.Rank > 0 && !e.exact; !e.rawDropped {
		e.raw = slices.Grow(e.raw, x.Rows*e.field.RowBytes())[:len(e.raw)+x.Rows*e.field.RowBytes()]
		e.field.Type.Store(e.raw[e.rows*e.field.RowBytes():], dense.Floats(x.Data))
	}
	if e.sizes, e.block = e.plus(b.sizes), nil; e.exact {
		e.svd.Unstage()
		return false
	}
	e.prepare(x, b)
	e.truncate(b.rows)
	if k := len(e.svd.S); len(e.raw) > 2*8*dense.Parts[T]()*k*(e.rows+x.Cols) {
		e.raw, e.rawDropped = nil, true
	}
	return true
}

// prepare turns the staged rows into those that the SVD is of: weighted, scaled,
// and with the row above in place of NaN, which adds little to the rank.
func (e *Encoder[T]) prepare(x dense.Matrix[T], b *block) {
	if e.scale == 0 && b.plain > 0 {
		if e.scale = 1; !e.goal.PerRow && (b.plain < 1e-30 || b.plain > 1e30) {
			e.scale = dense.Normaliser(b.plain)
		}
	}
	for r, size := range b.each {
		row, factor := x.RowRange(r, r+1), e.scale
		if e.goal.PerRow {
			code, allowed := sizeCode(size.plain), math.Inf(1) // a zero row comes back as zeros, whatever the factors say
			if factor = 0; code != zeroRow {
				factor = 1 / sizeOf(code)
				allowed = e.allowedFor(size) * factor
			}
			e.codes, e.each, e.allowed, e.spent = append(e.codes, code), append(e.each, size), append(e.allowed, allowed), append(e.spent, 0)
		}
		row.Scale(factor)
		for j, root := range e.roots {
			row.Data[j] *= dense.FromReal[T](root)
		}
		e.masks.add(b.runs[r])
		eachGap(b.runs[r], x.Cols, func(from, to int) {
			switch {
			case r > 0:
				copy(row.Data[from:to], x.Row(r - 1)[from:to])
			case e.last != nil:
				copy(row.Data[from:to], e.last[from:to])
			default:
				clear(row.Data[from:to])
			}
		})
	}
	e.last = append(e.last[:0], x.Row(x.Rows-1)...)
}
