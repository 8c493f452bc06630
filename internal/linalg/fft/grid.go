package fft

import (
	"slices"
	"sync"

	"github.com/matsketch/matsketch/internal/linalg/simd"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/internal/sys/parallel"
)

// parallelCells is the count of cells from which one transform is spread over the threads.
const parallelCells = 1 << 11

// A Grid transforms signals of any shape, in one dimension or two. Goroutines may share it.
type Grid struct {
	rows, cols   int
	down, across line
	whole        *Plan // if both sides are smooth
}

// A line transforms along one axis, as a [Plan] does.
type line interface {
	Transform(x []simd.Cell)
	Transposed(x []simd.Cell)
	Place(k int) int
	room() int // cells that x must have, of which those past the signal are scratch
}

func (p *Plan) room() int { return p.length }

func newLine(n int) line {
	if Smooth(n) == n {
		return NewPlan(n)
	}
	return newChirp(n)
}

// NewGrid returns a Grid for rows × cols points, which lie row by row.
func NewGrid(rows, cols int) *Grid {
	g := &Grid{rows: rows, cols: cols, down: newLine(rows), across: newLine(cols)}
	down, smoothDown := g.down.(*Plan)
	across, smoothAcross := g.across.(*Plan)
	if !smoothDown || !smoothAcross {
		return g
	}
	// A pass down all the columns is one pass whose twiddle factors repeat along a row.
	g.whole = &Plan{length: rows * cols}
	for _, step := range down.passes {
		wide := pass{step.radix, step.m * cols, make([]complex128, 0, len(step.twiddles)*cols)}
		for factors := range slices.Chunk(step.twiddles, step.radix-1) {
			for range cols {
				wide.twiddles = append(wide.twiddles, factors...)
			}
		}
		g.whole.passes = append(g.whole.passes, wide)
	}
	g.whole.passes = append(g.whole.passes, across.passes...)
	return g
}

// Place returns where Transform leaves the frequency (k, l).
func (g *Grid) Place(k, l int) int { return g.down.Place(k)*g.cols + g.across.Place(l) }

// Transform replaces x by its DFT, in the order of Place.
func (g *Grid) Transform(x []simd.Cell) {
	switch {
	case g.whole == nil:
		g.eachLine(x, line.Transform)
	case len(x) < parallelCells:
		g.whole.Transform(x)
	default:
		first := g.whole.passes[0]
		simd.Active.Butterflies(x, first.radix, first.m, first.twiddles)
		parallel.ForSpinning(first.radix, func(b int) { run(x[b*first.m:][:first.m], g.whole.passes[1:]) })
	}
}

// Transposed replaces x, in the order of Place, by its DFT in the plain order.
func (g *Grid) Transposed(x []simd.Cell) {
	switch {
	case g.whole == nil:
		g.eachLine(x, line.Transposed)
	case len(x) < parallelCells:
		g.whole.Transposed(x)
	default:
		first := g.whole.passes[0]
		parallel.ForSpinning(first.radix, func(b int) { runTransposed(x[b*first.m:][:first.m], g.whole.passes[1:]) })
		simd.Active.TransposedButterflies(x, first.radix, first.m, first.twiddles)
	}
}

// eachLine applies a transform to every row, and then to every column.
func (g *Grid) eachLine(x []simd.Cell, transform func(line, []simd.Cell)) {
	along := func(l line, count, gap, length, step int) {
		if length == 1 {
			return
		}
		parallel.Ranges(count, max(1, 2*parallelCells/length), func(from, to int) {
			scratch := borrow(l.room())
			defer scratches.Put(scratch)
			for i := from; i < to; i++ {
				for j := range length {
					(*scratch)[j] = x[i*gap+j*step]
				}
				transform(l, *scratch)
				for j := range length {
					x[i*gap+j*step] = (*scratch)[j]
				}
			}
		})
	}
	along(g.across, g.rows, g.cols, g.cols, 1)
	along(g.down, g.cols, 1, g.rows, g.cols)
}

// NewCells returns n cells of zeros, each on a cache line.
func NewCells(n int) []simd.Cell {
	return memory.View[simd.Cell](memory.Make[float64](n * len(simd.Cell{})))
}

var scratches sync.Pool

func borrow(cells int) *[]simd.Cell {
	if x, ok := scratches.Get().(*[]simd.Cell); ok && len(*x) >= cells {
		return x
	}
	return new(NewCells(cells))
}
