package staged

import (
	"math"
	"slices"

	"github.com/matsketch/matsketch/codec/internal/brick"
	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/internal/sys/parallel"
)

func (h *held[S]) close(emit segment.EmitFunc) segment.Summary {
	defer h.restart()
	s := segment.Summary{Rank: min(h.rows, h.field.Width), Norm: h.tally.norm, Range: h.tally.values, Fills: h.tally.fills, Change: h.change()}
	if h.goal.Center {
		s.Norm = h.centredNorm()
	}
	boxes := h.tile()
	bricks := h.code(boxes, h.jobs(boxes, s.Norm), s.Norm)
	var factors []byte
	var factored segment.Summary
	factor := func() { factors, factored = h.tryFactors(s.Norm, len(boxes) == 1) }
	if len(boxes) == 1 { // which leaves a thread idle
		var only []brick.Result
		tasks := []func(){func() { only = slices.Collect(bricks) }, factor}
		parallel.For(len(tasks), func(i int) { tasks[i]() })
		bricks = slices.Values(only)
	} else {
		factor()
	}

	// With factors to beat, the bricks wait until all have proved smaller.
	var waiting [][]byte
	size, emitted := 0, 0
	flush := func() {
		for _, data := range waiting {
			emit(boxes[emitted], data)
			emitted++
		}
		waiting = nil
	}
	for r := range bricks {
		size += len(r.Data)
		if factors != nil && size > len(factors) {
			emit(h.field.Box(h.rows), factors)
			return factored
		}
		s.Error, s.MaxError, waiting = math.Hypot(s.Error, r.Error), max(s.MaxError, r.MaxError), append(waiting, r.Data)
		if factors == nil {
			flush()
		}
	}
	flush()
	if factors != nil {
		s.Rank = factored.Rank
	}
	if h.field.Complex {
		s.MaxError *= math.Sqrt2
	}
	return s
}

func (h *held[S]) tile() []segment.Box { return tile(h.field, h.rows, h.brickSize()) }
