package brick

import (
	"slices"

	"github.com/matsketch/matsketch/codec/internal/grid"
	"github.com/matsketch/matsketch/codec/internal/rans"
	"github.com/matsketch/matsketch/codec/internal/transform"
	"github.com/matsketch/matsketch/internal/linalg/ordered"
)

// predictedExactly reports whether the numbers in the predictor's loop were small enough for
// its rounding, which leaves a fraction in a larger one.
func (e *encoder[S, T]) predictedExactly() bool {
	limit := 0x1p49
	if isSingle[T]() {
		limit = 0x1p20
	}
	least, greatest, _ := ordered.Survey(e.indices)
	return float64(max(-least, greatest)) < limit && (!e.has(isRounded) || float64(e.loop.Limit) < limit)
}

// result codes the indices in hand.
func (e *encoder[S, T]) result(plan Plan) Result {
	if !(e.errors.excess <= 1) || e.model != nil && !e.predictedExactly() {
		return Result{}
	}
	c := &e.in.workspace.coder
	data, ok := e.appendStages(e.in.appendRange(&e.header, e.mask), c)
	if e.model != nil {
		data = e.model.Append(data, c)
	}
	fixed := float64(len(data))
	data, ok = e.appendIndices(data, ok, e.indices, e.skip, &plan.hints[0])
	if e.has(hasResidual) {
		data, ok = e.appendIndices(data, ok, e.residuals, e.marks, &plan.hints[1])
	}
	if !ok {
		return Result{}
	}
	data, plan.model = append(data, e.patches...), e.model
	plan.rate = float64(len(data)) / float64(len(e.source))
	cost := float64(len(data)) - fixed + fixed/e.in.scale()
	if e.in.Hurried && (e.has(hasResidual) || e.model != nil && !e.has(isRounded)) {
		cost *= 1 + slowStageCost
	}
	return Result{Data: data, Error: e.errors.norm, MaxError: e.errors.largest, Plan: &plan, cost: cost}
}

// The interleaved coder takes a hurried brick of at least minInterleavedLines lines, as its
// contexts come from earlier ones. With fewer than minInterleavedNonzeros its stored tables
// count, and the adaptive coder is quick too.
const minInterleavedLines, minInterleavedNonzeros = 64, 40_000

func (e *encoder[S, T]) appendIndices(dst []byte, ok bool, indices []T, skip []uint8, hint *rans.Hint) ([]byte, bool) {
	if !ok {
		return dst, false
	}
	c, in := &e.in.workspace.coder, e.in
	if in.Hurried && e.shape.Lines() >= minInterleavedLines && in.scale()*float64(countNonzeros(indices)) >= minInterleavedNonzeros {
		if data, ok := rans.AppendInterleaved(dst, c, indices, e.shape, skip, hint); ok {
			return data, true
		}
	}
	return rans.Append(dst, c, indices, e.shape, skip, hint)
}

// countNonzeros estimates how many indices are not zero.
func countNonzeros[T ordered.Float](indices []T) int {
	const samples = 1024
	found := 0
	for i := range samples {
		if indices[grid.Spread(i, len(indices))] != 0 {
			found++
		}
	}
	return found * len(indices) / samples
}

func appendGrid[T ordered.Float](dst []byte, ok bool, c *rans.Coder, numbers []T, shape grid.Shape, skip []uint8) ([]byte, bool) {
	if !ok {
		return dst, false
	}
	return rans.Append(dst, c, numbers, shape, skip, nil)
}

// appendStages appends the steps and the transforms, or reports that they cannot be coded.
func (s *stages[T]) appendStages(dst []byte, c *rans.Coder) (_ []byte, ok bool) {
	if s.has(hasLattice) {
		count := len(s.lattice.corrections)
		dst = appendCount(appendNumber(appendNumber(dst, s.lattice.origin, false), s.lattice.spacing, false), count)
		if count == 0 {
			return dst, true
		}
		return rans.Append(dst, c, s.lattice.corrections, grid.Shape{1, 1, 1, count}, nil, nil)
	}
	dst, ok = appendNumber(dst, float64(s.step), true), true
	if s.has(hasResidual) {
		dst = appendNumber(dst, float64(s.fineStep), true)
	}
	if s.has(hasRowSteps) {
		changes := slices.Clone(s.rowExponents)
		for t, exponent := range s.rowExponents[:len(changes)-1] {
			changes[t+1] -= exponent
		}
		dst, ok = appendGrid(dst, ok, c, changes, grid.Shape{1, 1, 1, len(changes)}, nil)
	}
	dst = append(dst, uint8(s.axes[0].Kind|s.axes[1].Kind<<4), uint8(s.axes[2].Kind|s.axes[3].Kind<<4))
	for axis, a := range s.axes {
		if n := s.shape[axis]; a.Kind == transform.Learnt {
			rank := len(a.Reflections) / n
			dst, ok = appendGrid(appendCount(dst, rank-1), ok, c, a.Reflections, grid.Shape{1, 1, rank, n}, belowDiagonal(rank, n))
		}
	}
	return dst, ok
}

// appendRange returns the first part of a quantised brick.
func (in *input[S]) appendRange(h *header, m *mask) []byte {
	h.set(hasMask, m.marks != nil)
	dst, single := []byte{in.firstByte(quantisedBrick), h.flags}, isSingle[S]()
	if m.marks != nil {
		dst = appendCount(dst, len(m.specials))
		for _, special := range m.specials {
			dst = appendNumber(dst, special, single)
		}
		dst = slices.Concat(appendCount(dst, len(m.code)), m.code)
	}
	return appendNumber(appendNumber(dst, h.least, single), h.greatest, single)
}
