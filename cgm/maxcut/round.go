package maxcut

import (
	"math"

	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/random"
	"github.com/matsketch/matsketch/internal/linalg/sparse"
	"github.com/matsketch/matsketch/internal/sys/parallel"
)

const (
	// hyperplanes is the number of random cuts: one for each bit of a word.
	hyperplanes = 64
	// searchedCuts is how many of the best are improved by local search. Each costs some sweeps
	// over the edges, and gives another chance of a larger cut.
	searchedCuts = 8
	// nodesPerTask trades the cost of starting a task against the balance between threads.
	nodesPerTask = 1 << 14
	// nodesPerProduct keeps the projections of a block in the cache. Fewer make the products too small.
	nodesPerProduct = 256

	roleCut = 2 << 32 // the random stream of the hyperplanes
)

// round cuts the rows of V by random hyperplanes (Goemans and Williamson), and improves the best
// cuts by local search. off is the part of ¼L off the diagonal, that is −¼ of the weights.
// Node 0 is on side +1.
func round(off *sparse.Matrix, v dense.Matrix[float64], seed uint64) (side []int64, cut float64) {
	sides := cutByHyperplanes(v, seed)
	order := dense.ArgsortDescending(cutWeights(off, sides))
	var cuts [searchedCuts]float64
	var results [searchedCuts][]int8
	parallel.For(searchedCuts, func(k int) {
		results[k] = make([]int8, len(sides))
		for i, bits := range sides {
			results[k][i] = int8(bits>>order[k]&1)*2 - 1
		}
		localSearch(off, results[k])
		cuts[k] = cutWeight(off, results[k])
	})
	best := dense.ArgsortDescending(cuts[:])[0]
	side = make([]int64, len(sides))
	for i, s := range results[best] {
		side[i] = int64(s * results[best][0])
	}
	return side, cuts[best]
}

// cutByHyperplanes returns for each node a word, whose bits are its sides of the hyperplanes.
func cutByHyperplanes(v dense.Matrix[float64], seed uint64) []uint64 {
	normals := dense.New[float64](v.Cols, hyperplanes)
	stream := random.NewKey(seed, roleCut).At(0)
	stream.Normals(normals.Data)
	sides := make([]uint64, v.Rows)
	parallel.Ranges(v.Rows, nodesPerTask, func(from, to int) {
		projections := dense.New[float64](min(nodesPerProduct, to-from), hyperplanes)
		for ; from < to; from += projections.Rows {
			block := v.RowRange(from, min(to, from+projections.Rows))
			projections.Zero()
			dense.MulAddSerial(projections.RowRange(0, block.Rows), 1, block.N(), normals.N())
			for i := range block.Rows {
				for p, projection := range projections.Row(i) {
					signBit := math.Float64bits(projection) >> 63
					sides[from+i] |= signBit << p
				}
			}
		}
	})
	return sides
}

// cutWeights returns a quarter of the weight of each hyperplane's cut. An edge adds its
// weight to a table for each byte of the bits in which its ends differ.
func cutWeights(off *sparse.Matrix, sides []uint64) []float64 {
	var tables [hyperplanes / 8][256]float64
	for i, bits := range sides {
		for k, j := range off.Row(i) {
			if int(j) > i {
				differ := bits ^ sides[j]
				weight := -off.Values()[int(off.Starts[i])+k]
				for b := range tables {
					tables[b][uint8(differ>>(8*b))] += weight
				}
			}
		}
	}
	cuts := make([]float64, hyperplanes)
	for p := range cuts {
		for pattern, weight := range tables[p/8] {
			cuts[p] += weight * float64(pattern>>(p%8)&1)
		}
	}
	return cuts
}
