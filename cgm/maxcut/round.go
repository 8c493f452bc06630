package maxcut

import (
	"math"

	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/random"
	"github.com/matsketch/matsketch/internal/linalg/sparse"
	"github.com/matsketch/matsketch/internal/sys/parallel"
)

const (
	planes   = 64 // one for each bit of a word
	improved = 8  // of the best cuts by a plane
	roleCut  = 2 << 32
)

// round cuts the rows of V by random hyperplanes (Goemans and Williamson), and improves
// the best cuts. off is the part of ¼L off the diagonal, that is −¼ of the weights.
func round(off *sparse.Matrix, v dense.Matrix[float64], seed uint64) (side []int64, cut float64) {
	sides := cutByPlanes(v, seed)
	var cuts [improved]float64
	var results [improved][]int8
	order := dense.ArgsortDescending(weighCuts(off, sides))
	parallel.For(improved, func(k int) {
		results[k] = make([]int8, len(sides))
		for i, bits := range sides {
			results[k][i] = int8(bits>>order[k]&1)*2 - 1
		}
		cuts[k] = improve(off, results[k])
	})
	best := dense.ArgsortDescending(cuts[:])[0]
	side = make([]int64, len(sides))
	for i, s := range results[best] {
		side[i] = int64(s * results[best][0])
	}
	return side, cuts[best]
}

// cutByPlanes returns for each node a word, whose bits are its sides of the planes.
func cutByPlanes(v dense.Matrix[float64], seed uint64) []uint64 {
	normals, stream := dense.New[float64](v.Cols, planes), random.NewKey(seed, roleCut).At(0)
	stream.Normals(normals.Data)
	sides := make([]uint64, v.Rows)
	parallel.Ranges(v.Rows, 1<<14, func(from, to int) {
		heights := dense.New[float64](min(256, to-from), planes)
		for ; from < to; from += heights.Rows {
			block := v.RowRange(from, min(to, from+heights.Rows))
			heights.Zero()
			dense.MulAddSerial(heights.RowRange(0, block.Rows), 1, block.N(), normals.N())
			for i := range block.Rows {
				for p, height := range heights.Row(i) {
					sides[from+i] |= math.Float64bits(height) >> 63 << p
				}
			}
		}
	})
	return sides
}

// weighCuts returns numbers in proportion to the cuts of all planes. An edge adds its
// weight to a table for each byte of the bits in which its ends differ.
func weighCuts(off *sparse.Matrix, sides []uint64) []float64 {
	var tables [planes / 8][256]float64
	for i, bits := range sides {
		for k, j := range off.Row(i) {
			if int(j) > i {
				differ, weight := bits^sides[j], -off.Values()[int(off.Starts[i])+k]
				for b := range tables {
					tables[b][uint8(differ>>(8*b))] += weight
				}
			}
		}
	}
	cuts := make([]float64, planes)
	for p := range cuts {
		for pattern, weight := range tables[p/8] {
			cuts[p] += weight * float64(pattern>>(p%8)&1)
		}
	}
	return cuts
}

// improve moves single nodes across until none gains, and returns the cut. In the first
// sweeps it also moves those that lose nothing, which leads off most plateaus.
func improve(off *sparse.Matrix, side []int8) (cut float64) {
	const drifting = 6
	values, pull, largest := off.Values(), make([]float64, len(side)), 0.0 // pull is off·side
	for i := range side {
		for e := off.Starts[i]; e < off.Starts[i+1]; e++ {
			pull[i] += values[e] * float64(side[off.Index[e]])
			largest = max(largest, math.Abs(values[e]))
		}
	}
	for sweep, moved := 0, true; moved; sweep++ {
		least := 1e-10 * largest
		if moved = sweep < drifting; moved {
			least = -least
		}
		for i, s := range side {
			if -float64(s)*pull[i] > least {
				side[i], moved = -s, true
				for e := off.Starts[i]; e < off.Starts[i+1]; e++ {
					pull[off.Index[e]] -= 2 * float64(s) * values[e]
				}
			}
		}
	}
	for i, s := range side {
		for e := off.Starts[i]; e < off.Starts[i+1]; e++ {
			cut -= values[e] * float64(1-s*side[off.Index[e]]) // each edge comes twice, at −¼ its weight
		}
	}
	return cut
}
