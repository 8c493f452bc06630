package lowrank

import (
	"encoding/binary"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/matsketch/matsketch/codec/internal/entropy"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/sys/parallel"
)

// The first byte of a variable's part of a segment.
const (
	factored = 0
	verbatim = 1
)

// Close implements Compressor.
func (e *Encoder[T]) Close() (data []byte, summary Summary) {
	summary.Norm = e.reference
	if !e.exact {
		q := &quantiser[T]{u: e.svd.U(), w: e.svd.W(), s: e.svd.S}
		summary.Error = e.settle(q)
		data, summary.Rank = e.encode(q), q.rank
	}
	// The rows as they are seldom shrink to less than a sixteenth, unless their factors do too.
	if e.exact || !e.rawDropped && 16*len(data) > len(e.raw) {
		packed := append([]byte{verbatim}, entropy.Pack(e.raw, e.field.Type.Size, e.field.RowBytes())...)
		if e.exact || len(packed) < len(data) {
			data, summary.Rank, summary.Error = packed, min(e.rows, e.field.Width), 0
		}
	}
	e.svd.Restart()
	e.segment = segment[T]{}
	return data, summary
}

// bound returns the error of the segment after the cast, and how many times what
// is allowed the error before it is at worst.
//
// E is orthogonal to the span of U, so it can add to the part of D outside it only.
func (e *Encoder[T]) bound(q *quantiser[T], d change) (total, excess float64) {
	if !e.goal.PerRow {
		discarded := e.svd.Discarded
		total = math.Sqrt(discarded+floats.Sum(d.squares)+2*math.Sqrt(discarded)*math.Sqrt(d.outside)) + e.svd.Rounding()*tail(q.s, 0)
		return e.budget.after(total/e.scale, e.plain, e.rows), total / (e.allowedFor(e.sizes) * e.scale)
	}
	for i, square := range d.squares {
		row := e.spent[i] + math.Sqrt(square) + 2*e.svd.Rounding()*e.each[i].plain/max(sizeOf(e.codes[i]), 0x1p-1000)
		total, excess = math.Hypot(total, e.budget.after(row*sizeOf(e.codes[i]), e.each[i].plain, 1)), max(excess, row/e.allowed[i])
	}
	return total, excess
}

// settle chooses the step and the rank, and returns the bound on the error.
func (e *Encoder[T]) settle(q *quantiser[T]) float64 {
	if q.step = 1; e.scale == 0 {
		return 0
	}
	count := float64(dense.Parts[T]() * (q.u.Rows + q.w.Cols) * max(1, len(q.s)))
	finest := 0x1p-62 * max(tail(q.s, 0), 0x1p-500) // the integers must fit 64 bits
	if e.goal.Rank > 0 {
		q.choose(max(finest, e.noiseForRank(q.s)*math.Sqrt(12/count)), e.finalRank())
	} else {
		q.choose(max(finest, e.search(q, count)), len(q.s))
	}
	for shrink := 0.98; ; shrink *= shrink {
		total, excess := e.bound(q, q.exact(e.goal.PerRow))
		if e.goal.Rank > 0 || excess <= 1 || q.step <= finest { // Fits has left room for a step above the finest
			return total
		}
		q.choose(max(finest, q.step*shrink), len(q.s))
	}
}

// noiseForRank returns the error that quantising all of some components may add. It
// is a tenth of the truncation's, and blurs the weakest mode by at most 3%, but is
// no finer than the input's own type.
func (e *Encoder[T]) noiseForRank(s []float64) float64 {
	noise := 0.1 * math.Hypot(tail(s, e.finalRank()), math.Sqrt(e.svd.Discarded))
	if len(s) > 0 {
		noise = min(noise, 0.03*s[min(e.finalRank(), len(s))-1]*math.Sqrt(float64(len(s))))
	}
	return max(noise, max(e.budget.relative/4, 1e-15)*tail(s, 0))
}

// search returns nearly the largest step at which the model of the error is
// within the tolerance.
func (e *Encoder[T]) search(q *quantiser[T], count float64) float64 {
	meets := func(step float64) bool {
		q.choose(step, len(q.s))
		_, excess := e.bound(q, q.model())
		return excess <= 0.998
	}
	allowed := e.allowedFor(e.sizes) * e.scale
	if e.goal.PerRow {
		allowed = min(1, e.goal.Tol) * math.Sqrt(float64(e.rows))
	}
	step, ratio := min(allowed, 1e100)*math.Sqrt(12/count), 2.0
	if meets(step) {
		for n := 0; n < 30 && q.rank > 0 && meets(2*step); n++ {
			step *= 2
		}
	} else {
		for n := 0; n < 30; n++ {
			if step /= 2; meets(step) {
				break
			}
		}
	}
	for range 6 {
		if ratio = math.Sqrt(ratio); meets(step * ratio) {
			step *= ratio
		}
	}
	return step
}

// groupValues is about how many integers one coder takes. Groups are coded in parallel.
const groupValues = 1 << 18

// groupSize returns the number of components in a group.
func groupSize(rows, width int) int { return 1 + groupValues/(rows+width) }

// encode writes the quantised factors as docs/formats.md lays them out.
func (e *Encoder[T]) encode(q *quantiser[T]) []byte {
	numbers := make([]byte, 0, 8*(2+q.rank))
	for _, x := range append([]float64{q.step, 1 / max(e.scale, 0x1p-1000)}, q.s[:q.rank]...) {
		numbers = binary.LittleEndian.AppendUint64(numbers, math.Float64bits(x))
	}
	var codes []byte
	if e.goal.PerRow {
		w := entropy.NewWriter()
		w.Code(e.codes, 0)
		codes = w.Bytes()
	}
	size, parts := groupSize(e.rows, q.w.Cols), dense.Parts[T]()
	groups := make([][]byte, (q.rank+size-1)/size)
	parallel.Ranges(q.rank, size, func(from, to int) {
		w, left, right := entropy.NewWriter(), make([]int64, e.rows), make([]int64, q.w.Cols)
		u := q.u.Floats()
		for c := from * parts; c < to*parts; c++ {
			for i := range left {
				left[i] = int64(q.steps(u.At(i, c) * q.s[c/parts]))
			}
			for j, row := 0, dense.Floats(q.w.Row(c/parts)); j < len(right); j++ {
				right[j] = int64(q.steps(row[j*parts+c%parts]))
			}
			w.Code(left, 0)
			w.Code(right, e.field.Line)
		}
		groups[from/size] = w.Bytes()
	})
	data := []byte{factored}
	for _, part := range append([][]byte{numbers, entropy.Pack(e.masks.data, 1, 0), codes}, groups...) {
		data = entropy.AppendPart(data, part)
	}
	return data
}
