// Package fft computes discrete Fourier transforms of four signals at once.
//
// It is written here because gonum's FFT is about eight times slower than
// pocketfft. With one signal in each SIMD lane, no butterfly needs a shuffle.
package fft

import (
	"math"
	"slices"

	"github.com/matsketch/matsketch/internal/linalg/simd"
)

// cachedCells is the most cells that are taken through their passes together.
const cachedCells = 1 << 9

// Smooth returns the least length that is at least n and has no prime factor above 5.
func Smooth(n int) int {
	best := math.MaxInt
	for five := 1; five < 5*max(n, 1); five *= 5 {
		for three := five; three < 15*max(n, 1); three *= 3 {
			length := three
			for length < n {
				length *= 2
			}
			best = min(best, length)
		}
	}
	return best
}

// A Plan transforms signals of one smooth length. Goroutines may share it.
type Plan struct {
	length int
	passes []pass
}

// A pass splits blocks of radix·m points into blocks of m.
type pass struct {
	radix, m int
	twiddles []complex128
}

// NewPlan returns a Plan for a length that [Smooth] returned.
func NewPlan(length int) *Plan {
	p := &Plan{length: length}
	for n := length; n > 1; {
		radices := []int{4, 5, 3, 2}
		radix := radices[slices.IndexFunc(radices, func(r int) bool { return n%r == 0 })]
		step := pass{radix, n / radix, make([]complex128, 0, n-n/radix)}
		for j := range step.m {
			for q := 1; q < radix; q++ {
				step.twiddles = append(step.twiddles, Root(j*q, n))
			}
		}
		p.passes = append(p.passes, step)
		n = step.m
	}
	return p
}

// Root returns exp(−2πi·k/n).
func Root(k, n int) complex128 {
	sin, cos := math.Sincos(-2 * math.Pi * float64(k) / float64(n))
	return complex(cos, sin)
}

// Transform replaces x by X(k) = Σ x(j)·exp(−2πi·jk/n), in O(n log n). It leaves
// X(k) at x[Place(k)], because callers permute the result anyway.
func (p *Plan) Transform(x []simd.Cell) { run(x[:p.length], p.passes) }

func run(x []simd.Cell, passes []pass) {
	for i, step := range passes {
		simd.Active.Butterflies(x, step.radix, step.m, step.twiddles)
		if len(x) > cachedCells { // finish each block while it is in cache
			for block := range slices.Chunk(x, step.m) {
				run(block, passes[i+1:])
			}
			return
		}
	}
}

// Transposed does the same transform on a signal whose point j is at x[Place(j)], and
// leaves the result in order.
func (p *Plan) Transposed(x []simd.Cell) { runTransposed(x[:p.length], p.passes) }

func runTransposed(x []simd.Cell, passes []pass) {
	if len(x) > cachedCells {
		for block := range slices.Chunk(x, passes[0].m) {
			runTransposed(block, passes[1:])
		}
		passes = passes[:1]
	}
	for _, step := range slices.Backward(passes) {
		simd.Active.TransposedButterflies(x, step.radix, step.m, step.twiddles)
	}
}

// Place returns where Transform leaves frequency k.
func (p *Plan) Place(k int) (place int) {
	for _, step := range p.passes {
		place += k % step.radix * step.m
		k /= step.radix
	}
	return place
}
