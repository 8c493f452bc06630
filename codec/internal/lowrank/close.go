package lowrank

import (
	"encoding/binary"
	"math"

	"github.com/matsketch/matsketch/codec/internal/entropy"
	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/sys/parallel"
)

const (
	// verbatimRatio is the compression above which the verbatim form is not tried.
	// Raw rows seldom shrink so far unless their factors do too, and trying costs a pass.
	verbatimRatio = 16
	// minDivisor stands in for a scale of 0, whose rows are zeros anyway.
	minDivisor = 0x1p-1000
)

func (e *encoder[T]) Close() (data []byte, summary segment.Summary) {
	summary.Norm = e.reference
	if !e.verbatimOnly {
		q := &quantiser[T]{u: e.svd.U(), w: e.svd.W(), s: e.svd.S}
		summary.Error = e.chooseStep(q)
		summary.Rank = q.rank
		data = e.encodeFactors(q)
	}
	if e.verbatimOnly || !e.rawDropped && verbatimRatio*len(data) > len(e.raw) {
		packed := append(e.verbatimHead(), entropy.Pack(e.raw, e.field.Type.Size, e.field.RowBytes())...)
		if e.verbatimOnly || len(packed) < len(data) {
			data = packed
			summary.Rank = min(e.rows, e.field.Width)
			summary.Error = 0
		}
	}
	e.svd.Restart()
	e.absorbed = absorbed[T]{}
	return data, summary
}

// encodeFactors writes the quantised factors as docs/formats.md lays them out.
func (e *encoder[T]) encodeFactors(q *quantiser[T]) []byte {
	numbers := make([]byte, 0, 8*(2+q.rank))
	for _, x := range append([]float64{q.step, 1 / max(e.scale, minDivisor)}, q.s[:q.rank]...) {
		numbers = binary.LittleEndian.AppendUint64(numbers, math.Float64bits(x))
	}
	var exponents []byte
	if e.goal.PerRow {
		w := entropy.NewWriter()
		w.Code(e.exponents, 0)
		exponents = w.Bytes()
	}
	size := groupSize(e.rows, q.w.Cols)
	groups := make([][]byte, (q.rank+size-1)/size)
	parallel.Ranges(q.rank, size, func(from, to int) { groups[from/size] = encodeGroup(q, from, to, e.field.Line) })

	data := []byte{factored}
	for _, part := range append([][]byte{numbers, entropy.Pack(e.masks.data, 1, 0), exponents}, groups...) {
		data = entropy.AppendPart(data, part)
	}
	return data
}

// encodeGroup codes some components, each as a column of U·diag(S) and a row of W.
func encodeGroup[T dense.Scalar](q *quantiser[T], from, to, line int) []byte {
	w, parts, u := entropy.NewWriter(), dense.Parts[T](), q.u.Floats()
	left, right := make([]int64, q.u.Rows), make([]int64, q.w.Cols)
	for c := from * parts; c < to*parts; c++ {
		component, part := c/parts, c%parts
		for i := range left {
			left[i] = int64(q.index(u.At(i, c) * q.s[component]))
		}
		row := dense.Floats(q.w.Row(component))
		for j := range right {
			right[j] = int64(q.index(row[j*parts+part]))
		}
		w.Code(left, 0)
		w.Code(right, line)
	}
	return w.Bytes()
}
