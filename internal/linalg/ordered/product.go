package ordered

import (
	"sync"
	"unsafe"
)

// Sizes in bytes.
const (
	cacheLine = 64
	// A panel of b is read once for every few rows of a, so it should stay in the first-level cache.
	panelBytes = 24 << 10
	// A narrower panel would fit better, but reads a more often and c and b in shorter runs.
	leastPanelWidth = 4 * cacheLine
)

// leastRowsToPack is the fewest rows of a that repay a copy of each panel.
const leastRowsToPack = 13

// panels holds copies of panels, of either precision.
var panels = sync.Pool{New: func() any { return new([]float64) }}

// Product sets the m × n matrix c to a·b, with a m × k and k ≥ 1. c overlaps neither.
func Product[T Float](c, a, b Matrix[T], m, k, n int) {
	if !accelerated || m <= 0 || n*sizeOf[T]() < leastVector {
		productEach(c, a, b, m, k, n)
		return
	}
	c.mustHold(m, n)
	a.mustHold(m, k)
	b.mustHold(k, n)
	if k*b.Stride*sizeOf[T]() <= panelBytes {
		productVectors(c, a, b, m, k, n)
		return
	}
	productByPanels(c, a, b, m, k, n)
}

// productByPanels takes b some columns at a time. Rows that are a power of two apart
// evict each other from the cache, so it copies them to an odd number of lines apart.
func productByPanels[T Float](c, a, b Matrix[T], m, k, n int) {
	size := sizeOf[T]()
	width := max(leastPanelWidth, panelBytes/k&^(2*cacheLine-1)) / size
	stride := width + cacheLine/size
	var packed []T
	if m >= leastRowsToPack {
		buffer := panels.Get().(*[]float64)
		defer panels.Put(buffer)
		packed = alignedIn[T](buffer, k*stride)
	}
	for j := 0; j < n; {
		cols := width
		if n-j < stride { // so that the last panel is never narrower than a vector
			cols = n - j
		}
		panel := b.from(0, j)
		if packed != nil {
			for l := range k {
				copy(packed[l*stride:][:cols], panel.Data[l*b.Stride:])
			}
			panel = Matrix[T]{packed, stride}
		}
		productVectors(c.from(0, j), a, panel, m, k, cols)
		j += cols
	}
}

// alignedIn returns n values that start a cache line, in a buffer that it grows as needed.
func alignedIn[T Float](buffer *[]float64, n int) []T {
	if words := (n*sizeOf[T]() + cacheLine) / 8; len(*buffer) < words {
		*buffer = make([]float64, words)
	}
	start := unsafe.Pointer(unsafe.SliceData(*buffer))
	return unsafe.Slice((*T)(unsafe.Add(start, -uintptr(start)%cacheLine)), n)
}

func productVectors[T Float](c, a, b Matrix[T], m, k, n int) {
	if sizeOf[T]() == 4 {
		product32(address(c.Data), 4*c.Stride, address(a.Data), 4*a.Stride, address(b.Data), 4*b.Stride, m, k, 4*n)
	} else {
		product64(address(c.Data), 8*c.Stride, address(a.Data), 8*a.Stride, address(b.Data), 8*b.Stride, m, k, 8*n)
	}
}

func productEach[T Float](c, a, b Matrix[T], m, k, n int) {
	for i := range m {
		row := c.Data[i*c.Stride:][:n]
		for l, factor := range a.Data[i*a.Stride:][:k] {
			addTerm(row, factor, b.Data[l*b.Stride:][:n], l == 0)
		}
	}
}

func addTerm[T Float](sums []T, factor T, x []T, first bool) {
	x = x[:len(sums)]
	if first {
		for j := range sums {
			sums[j] = factor * x[j]
		}
		return
	}
	for j := range sums {
		sums[j] += T(factor * x[j]) //nolint:unconvert // the conversion forbids a fused multiply-add
	}
}
