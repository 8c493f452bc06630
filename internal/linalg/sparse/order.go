package sparse

import (
	"math/bits"
	"slices"

	"github.com/matsketch/matsketch/internal/sys/memory"
)

// A Schedule is an order of the rows of a symmetric pattern for sweeps of the Gauss–Seidel kind.
type Schedule struct {
	Order []int32 // the old number of each row
	// Phases are lists of ranges of the new rows. No entry joins two ranges of one phase,
	// so they can be swept at the same time.
	Phases [][][2]int
	// NoLocality says that the pattern is large, and that no order keeps neighbours near each other.
	NoLocality bool
}

const (
	cachedRows = 1 << 15 // up to which the order does not matter to the cache
	colourRows = 256     // are sorted by colour together
	blockRows  = 512     // the least that pay for a task
	maxBlocks  = 16      // more would serve more threads, but need more phases
	minGain    = 2       // the factor by which a new order must cut the far entries, to be worth leaving the given one
	noColour   = 64      // one past the bits of a set of colours
)

// NewSchedule puts neighbours near each other, if that gains. It then sorts short runs by
// colour, so that a row seldom waits for the one just before it.
func NewSchedule(p Pattern) Schedule {
	order := memory.Make[int32](p.Rows())
	for i := range order {
		order[i] = int32(i)
	}
	if len(order) > cachedRows {
		if searched := p.breadthFirst(); minGain*p.farEntries(searched) < p.farEntries(order) {
			order = searched
		}
	}
	colours := colour(len(order), p.Row, order)
	for run := range slices.Chunk(order, colourRows) {
		slices.SortStableFunc(run, func(a, b int32) int { return int(colours[a]) - int(colours[b]) })
	}
	phases := p.phases(order)
	return Schedule{order, phases, len(order) > cachedRows && len(phases) == maxBlocks}
}

// Inverse returns the place of each number in an order.
func Inverse(order []int32) []int32 {
	places := memory.Make[int32](len(order))
	for place, i := range order {
		places[i] = int32(place)
	}
	return places
}

// farEntries counts those that an order leaves far from the diagonal.
func (p Pattern) farEntries(order []int32) (far int) {
	places := Inverse(order)
	for i, place := range places {
		for _, j := range p.Row(i) {
			if places[j]-place > cachedRows/2 {
				far++
			}
		}
	}
	return far
}

// breadthFirst searches each component twice, the second time from where the first ended.
func (p Pattern) breadthFirst() []int32 {
	order := make([]int32, 0, p.Rows())
	visits := make([]uint8, p.Rows())
	for root := range int32(p.Rows()) {
		for start := len(order); visits[root] < 2; root = order[len(order)-1] {
			visit := visits[root] + 1
			order = append(order[:start], root)
			visits[root] = visit
			for next := start; next < len(order); next++ {
				for _, j := range p.Row(int(order[next])) {
					if visits[j] < visit {
						order = append(order, j)
						visits[j] = visit
					}
				}
			}
		}
	}
	return order
}

// colour gives each node in turn the least colour that no neighbour has, or 63 if there is none below.
func colour(n int, neighbours func(int) []int32, order []int32) []uint8 {
	colours := slices.Repeat([]uint8{noColour}, n)
	for _, i := range order {
		var taken uint64
		for _, j := range neighbours(int(i)) {
			taken |= 1 << colours[j]
		}
		colours[i] = uint8(min(noColour-1, bits.TrailingZeros64(^taken)))
	}
	return colours
}

// phases cuts an order into blocks, and colours those.
func (p Pattern) phases(order []int32) (phases [][][2]int) {
	n, places := len(order), Inverse(order)
	size := max(blockRows, (n+maxBlocks-1)/maxBlocks)
	blocks := memory.Make[int32]((n + size - 1) / size)
	for b := range blocks {
		blocks[b] = int32(b)
	}
	touched := func(b int) (others []int32) {
		var set uint64
		for _, i := range order[b*size : min(n, (b+1)*size)] {
			for _, j := range p.Row(int(i)) {
				set |= 1 << (uint32(places[j]) / uint32(size))
			}
		}
		return slices.DeleteFunc(slices.Clone(blocks), func(other int32) bool { return set>>other&1 == 0 })
	}
	for b, c := range colour(len(blocks), touched, blocks) {
		if int(c) == len(phases) {
			phases = append(phases, nil)
		}
		phases[c] = append(phases[c], [2]int{b * size, min(n, (b+1)*size)})
	}
	return phases
}

// Permuted returns the matrix whose row and column i are row and column order[i] of m, each
// entry times scale at its old row and at its old column. Its rows are not sorted.
func (m *Matrix) Permuted(order []int32, scale []float64) *Matrix {
	places, old := Inverse(order), m.Values()
	p := Pattern{m.Cols, make([]int32, 1, len(m.Starts)), memory.Make[int32](len(m.Index))[:0]}
	values := memory.Make[float64](len(m.Index))[:0]
	for _, i := range order {
		for e := m.Starts[i]; e < m.Starts[i+1]; e++ {
			j := m.Index[e]
			p.Index = append(p.Index, places[j])
			values = append(values, scale[i]*old[e]*scale[j])
		}
		p.Starts = append(p.Starts, int32(len(values)))
	}
	return NewMatrix(p, nil).Set(values)
}
