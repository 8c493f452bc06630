package maxcut

import (
	"math"

	"github.com/matsketch/matsketch/internal/linalg/sparse"
)

const (
	// plateauSweeps is the number of first sweeps that also take moves of no gain. They lead off
	// most plateaus, and each costs a pass over the nodes.
	plateauSweeps = 6
	// minRelativeGain, times the largest weight, is the least gain that is not rounding. Without
	// it the search could cycle, and a larger one would ignore light edges.
	minRelativeGain = 1e-10
)

// localSearch moves single nodes across the cut until none gains (1-opt).
func localSearch(off *sparse.Matrix, side []int8) {
	values := off.Values()
	field := make([]float64, len(side)) // off·side; moving node i gains −4·side[i]·field[i]
	largest := 0.0
	for i := range side {
		for e := off.Starts[i]; e < off.Starts[i+1]; e++ {
			field[i] += values[e] * float64(side[off.Index[e]])
			largest = max(largest, math.Abs(values[e]))
		}
	}
	minGain := minRelativeGain * largest
	for range plateauSweeps {
		sweep(off, side, field, -minGain)
	}
	for moved := true; moved; {
		moved = sweep(off, side, field, minGain)
	}
}

// sweep moves each node in turn that gains more than minGain, and keeps field = off·side.
func sweep(off *sparse.Matrix, side []int8, field []float64, minGain float64) (moved bool) {
	values := off.Values()
	for i, s := range side {
		gain := -float64(s) * field[i]
		if gain > minGain {
			side[i] = -s
			moved = true
			for e := off.Starts[i]; e < off.Starts[i+1]; e++ {
				field[off.Index[e]] -= 2 * float64(s) * values[e]
			}
		}
	}
	return moved
}

// cutWeight returns the weight of the edges between the sides.
func cutWeight(off *sparse.Matrix, side []int8) (cut float64) {
	values := off.Values()
	for i, s := range side {
		for e := off.Starts[i]; e < off.Starts[i+1]; e++ {
			cut -= values[e] * float64(1-s*side[off.Index[e]]) // each edge comes twice, at −¼ its weight
		}
	}
	return cut
}
