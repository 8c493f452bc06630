package fft

import "github.com/matsketch/matsketch/internal/linalg/simd"

// A chirp transforms signals of any length n by Bluestein's convolution. With
// w(j) = exp(−πi·j²/n), X(k) = w(k)·Σ x(j)·w(j)·conj(w(k−j)).
type chirp struct {
	padded *Plan
	w      []complex128
	filter []complex128 // the spectrum of conj(w), in the padded plan's order, over its length
}

func newChirp(n int) *chirp {
	c := &chirp{padded: NewPlan(Smooth(2*n - 1)), w: make([]complex128, n)}
	size := c.padded.length
	x := NewCells(size)
	for j := range n {
		c.w[j] = Root(j*j%(2*n), 2*n)
		x[j][0], x[j][4] = real(c.w[j]), -imag(c.w[j])
		x[(size-j)%size] = x[j]
	}
	c.padded.Transform(x)
	for _, cell := range x {
		c.filter = append(c.filter, complex(cell[0]/float64(size), cell[4]/float64(size)))
	}
	return c
}

func (c *chirp) room() int       { return c.padded.length }
func (c *chirp) Place(k int) int { return k }

// Transform uses a forward transform for the inverse one, which leaves the convolution reversed.
func (c *chirp) Transform(x []simd.Cell) {
	n, size := len(c.w), c.padded.length
	simd.Active.Modulate(x, x, c.w)
	clear(x[n:size])
	c.padded.Transform(x)
	simd.Active.Modulate(x, x, c.filter)
	c.padded.Transposed(x)
	for k := 1; k < n; k++ {
		x[k] = x[size-k]
	}
	simd.Active.Modulate(x, x, c.w)
}

// Transposed is Transform, since the order is plain and the DFT is symmetric.
func (c *chirp) Transposed(x []simd.Cell) { c.Transform(x) }
