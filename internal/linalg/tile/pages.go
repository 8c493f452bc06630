// Package tile multiplies blocks of data by test matrices.
//
// Every product is one step repeated: an [Operator] maps a tile, which holds
// [simd.Lanes] vectors side by side, to a shorter tile. [Multiplier.Reduce]
// puts rows of the data in the lanes and [Multiplier.Spread] its columns. A
// complex number takes two rows of a tile, real part first, so the kernels see
// only real numbers.
package tile

import (
	"maps"
	"slices"

	"github.com/matsketch/matsketch/internal/linalg/simd"
	"github.com/matsketch/matsketch/internal/sys/memory"
)

const lanes = simd.Lanes

// pages is a long array of which only the parts in use take memory. It grows
// without copying.
type pages[E memory.Number] struct {
	size    int
	byIndex map[int][]E
	run     [][]E // pages that follow each other from start on, again, since a map is slow beside a tile
	start   int
	spare   []E
}

// maxSpare is the most values that are allocated ahead. An array that grows then gets huge pages too.
const maxSpare = 1 << 21

// spareDivisor limits those to a part of the array. A larger part wastes more, and allocates less often.
const spareDivisor = 8

// SpareBytes returns how much an array of a size may allocate ahead when it next grows.
func SpareBytes(size float64) float64 { return min(size/spareDivisor, 8*maxSpare) }

// at returns a page, or nil.
func (p *pages[E]) at(number int) []E {
	if i := number - p.start; uint(i) < uint(len(p.run)) {
		return p.run[i]
	}
	return p.byIndex[number]
}

// reserve allocates, in one piece, those of pages first to last that are
// missing, and returns their numbers.
func (p *pages[E]) reserve(first, last int) (added []int) {
	for i := first; i <= last; i++ {
		if p.at(i) == nil {
			added = append(added, i)
		}
	}
	if added == nil {
		return nil
	}
	if p.byIndex == nil {
		p.byIndex = make(map[int][]E, len(added))
		p.start = first
	}
	if len(p.spare) < len(added)*p.size {
		p.spare = memory.Make[E](max(len(added), min(len(p.byIndex)/spareDivisor, maxSpare/p.size)) * p.size)
	}
	for _, i := range added {
		p.byIndex[i], p.spare = p.spare[:p.size], p.spare[p.size:]
	}
	for p.byIndex[p.start+len(p.run)] != nil {
		p.run = append(p.run, p.byIndex[p.start+len(p.run)])
	}
	return added
}

func (p *pages[E]) numbers() []int { return slices.Sorted(maps.Keys(p.byIndex)) }

// following returns the n values that lie after x in its allocation, or as many
// as there are. They are the likeliest to be needed next.
func following[E any](x []E, n int) []E { return x[len(x):min(cap(x), len(x)+n)] }

func ceilDiv(a, b int) int { return (a + b - 1) / b }
