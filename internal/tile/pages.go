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

	"github.com/matsketch/matsketch/internal/memory"
	"github.com/matsketch/matsketch/internal/simd"
)

const lanes = simd.Lanes

// pages is a long array of which only the parts in use take memory. It grows
// without copying.
type pages[E memory.Number] struct {
	size    int
	byIndex map[int][]E
}

// reserve allocates, in one piece, those of pages first to last that are
// missing, and returns their numbers.
func (p *pages[E]) reserve(first, last int) (added []int) {
	for i := first; i <= last; i++ {
		if p.byIndex[i] == nil {
			added = append(added, i)
		}
	}
	if added == nil {
		return nil
	}
	if p.byIndex == nil {
		p.byIndex = make(map[int][]E, len(added))
	}
	arena := memory.Make[E](len(added) * p.size)
	for n, i := range added {
		p.byIndex[i] = arena[n*p.size : (n+1)*p.size]
	}
	return added
}

func (p *pages[E]) numbers() []int { return slices.Sorted(maps.Keys(p.byIndex)) }

// following returns the n values that lie after x in its allocation, or as many
// as there are. They are the likeliest to be needed next.
func following[E any](x []E, n int) []E { return x[len(x):min(cap(x), len(x)+n)] }

func ceilDiv(a, b int) int { return (a + b - 1) / b }
