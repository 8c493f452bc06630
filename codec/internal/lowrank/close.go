package lowrank

import (
	"math"
	"slices"

	"github.com/matsketch/matsketch/codec/internal/entropy"
	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/sys/parallel"
)

const (
	// verbatimRatio is the compression above which the verbatim form is not tried.
	// Raw rows seldom shrink so far unless their factors do too, and trying costs a pass.
	verbatimRatio = 16
)

func (e *encoder[T]) Close() (data []byte, summary segment.Summary) {
	summary.Norm, summary.Change = min(e.reference, math.MaxFloat64), e.change
	summary.Range = e.ranges[0].Union(e.ranges[1])
	summary.Fills = slices.Sorted(slices.Values(e.fills))
	if !e.verbatimOnly {
		q := &quantiser[T]{}
		if e.diameter() > 0 || e.asVersion1() && e.largest() > 0 { // or else the range alone gives every value
			q.u, q.w, q.s = e.svd.U(), e.svd.W(), e.svd.S
			summary.Error = e.chooseStep(q)
			summary.MaxError = e.maxError(q, summary.Error)
		}
		summary.Rank = q.rank
		data = e.encodeFactors(q)
	}
	if e.verbatimOnly || !e.rawDropped && verbatimRatio*len(data) > len(e.raw.data) {
		packed := e.raw.encode(e.field)
		if e.verbatimOnly || len(packed) < len(data) {
			data = packed
			summary.Rank = min(e.rows, e.field.Width)
			summary.Error, summary.MaxError = 0, 0
		}
	}
	e.svd.Restart()
	e.absorbed = absorbed[T]{}
	return data, summary
}

func (e *encoder[T]) asVersion1() bool { return e.goal.Version1 && !e.valuedGaps }

// encodeFactors writes the quantised factors as docs/formats.md lays them out.
func (e *encoder[T]) encodeFactors(q *quantiser[T]) []byte {
	h := header{ranges: e.ranges, step: q.step, scale: 1, mask: entropy.Pack(e.masks.data, 1, 0)}
	if q.rank == 0 && !e.asVersion1() {
		return h.encode(e.field)
	}
	if q.rank > 0 {
		h.scale = 1 / e.scale
	}
	for j := range q.rank {
		h.sigma = append(h.sigma, q.sigma(j))
	}
	if slices.Contains(e.field.Weights, 0) {
		h.leastWeight = leastWeight(e.field.Weights)
	}
	if e.goal.PerRow {
		w := entropy.NewWriter()
		w.Code(e.exponents, 0)
		h.exponents = w.Bytes()
	}
	size := groupSize(e.rows, e.field.Width)
	groups := make([][]byte, (q.rank+size-1)/size)
	parallel.Ranges(q.rank, size, func(from, to int) { groups[from/size] = encodeGroup(q, from, to, e.field.Line) })

	if e.asVersion1() {
		return h.encodeV1(groups)
	}
	data := h.encode(e.field)
	for _, group := range groups[:len(groups)-1] {
		data = entropy.AppendPart(data, group)
	}
	return append(data, groups[len(groups)-1]...)
}

// encodeGroup codes some components, each as a column of U·diag(S) and a row of W.
func encodeGroup[T dense.Scalar](q *quantiser[T], from, to, line int) []byte {
	w, parts, u := entropy.NewWriter(), dense.Parts[T](), q.u.Floats()
	left, right := make([]int64, q.u.Rows), make([]int64, q.w.Cols)
	for c := from * parts; c < to*parts; c++ {
		component, part := c/parts, c%parts
		sigma := q.sigma(component)
		for i := range left {
			left[i] = int64(q.index(u.At(i, c) * sigma))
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
