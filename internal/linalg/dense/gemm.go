package dense

import (
	"fmt"
	"sync"

	"github.com/matsketch/matsketch/internal/linalg/simd"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/internal/sys/parallel"
)

const lanes = simd.Lanes

// The blocking of a product, in float64.
const (
	blockDepth = 128            // a packed tile of B stays in the first-level cache
	blockRows  = 192            // a block of A stays in the second-level cache
	blockCols  = 512            // columns of C in one task
	farStride  = 256            // rows further apart than this compete for cache sets
	minSegment = 2048           // least depth worth a partial sum of its own
	wantTasks  = 16             // the depth is split until there are this many tasks
	threadWork = 1 << 21        // multiplications worth waking a thread
	kernelRows = 12             // a whole number of micro-kernels on every instruction set
	serialRows = 16 * blockRows // a narrow C takes a whole tile of scratch for each row; fewer pack B more often
	fewUses    = 3              // rows of A up to which packing B costs more than it saves
)

// Product returns A·B.
func Product[T Scalar](a, b Operand[T]) Matrix[T] {
	rows, _ := a.dims()
	_, cols := b.dims()
	c := New[T](rows, cols)
	MulAdd(c, 1, a, b)
	return c
}

// MulAdd computes C += alpha·A·B.
//
// Tasks are blocks of C. When those are few, as in a skinny product, the inner
// dimension is cut into segments too, and their sums are added in order.
func MulAdd[T Scalar](c Matrix[T], alpha float64, a, b Operand[T]) {
	m, k := a.dims()
	if rows, n := b.dims(); rows != k || c.Rows != m || c.Cols != n {
		panic(fmt.Sprintf("dense: %d×%d += %d×%d · %d×%d", c.Rows, c.Cols, m, k, rows, n))
	}
	if m*k*c.Cols >= threadWork {
		mulThreaded(c, alpha, a, b)
		return
	}
	for i := 0; i < m; i += serialRows {
		end := min(i+serialRows, m)
		MulAddSerial(c.RowRange(i, end), alpha, a.slice(i, end, 0, k), b)
	}
}

func mulThreaded[T Scalar](c Matrix[T], alpha float64, a, b Operand[T]) {
	m, k := a.dims()
	n := c.Cols
	cols := blockCols / Parts[T]()
	down, across := ceilDiv(m, blockRows), ceilDiv(n, cols)
	rows := ceilDiv(ceilDiv(m, down), kernelRows) * kernelRows // even blocks of whole micro-kernels
	down = ceilDiv(m, rows)
	sums := []Matrix[T]{c}
	for range min(wantTasks/(down*across), k/minSegment) - 1 {
		sums = append(sums, New[T](m, n))
	}
	parallel.For(down*across*len(sums), func(task int) {
		i, j := task%down*rows, task/down%across*cols
		segment := task / (down * across)
		i1, j1 := min(i+rows, m), min(j+cols, n)
		p, p1 := segment*k/len(sums), (segment+1)*k/len(sums)
		MulAddSerial(sums[segment].Slice(i, i1, j, j1), alpha, a.slice(i, i1, p, p1), b.slice(p, p1, j, j1))
	})
	for _, sum := range sums[1:] {
		c.Add(1, sum)
	}
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

// packing is the scratch memory of one task.
type packing struct {
	a, b, ib, c []float64
}

var packings = sync.Pool{New: func() any {
	return &packing{b: memory.Make[float64](blockDepth * lanes), ib: memory.Make[float64](blockDepth * lanes)}
}}

// MulAddSerial is MulAdd on the calling thread alone.
//
// A complex product runs on the real kernel as Re(A)·B + Im(A)·(iB), with B and
// C seen as real matrices of twice the width.
func MulAddSerial[T Scalar](c Matrix[T], alpha float64, a, b Operand[T]) {
	m, k := a.dims()
	if m == 0 {
		return
	}
	buffers := packings.Get().(*packing)
	defer packings.Put(buffers)
	parts := Parts[T]()
	for p := 0; p < k; p += blockDepth / parts {
		depth := min(blockDepth/parts, k-p)
		left := packLeft(buffers, a.slice(0, m, p, p+depth))
		for j := 0; j < c.Cols; j += lanes / parts {
			j1 := min(j+lanes/parts, c.Cols)
			right, ldb := packRight(buffers, b.slice(p, p+depth, j, j1), m)
			out := c.ColRange(j, j1).Floats()
			tile := out
			if out.Cols < lanes {
				buffers.c = memory.Resize(buffers.c, m*lanes)
				tile = Matrix[float64]{m, out.Cols, buffers.c, lanes}
				clear(tile.Data)
			}
			simd.Active.Mul(tile.Data, tile.Stride, m, depth, alpha, left, right, ldb, nil)
			if parts == 2 {
				timesI(buffers.ib[:depth*lanes], right, ldb, a.conj)
				imaginary := simd.Strided{Data: left.Data[1:], Row: left.Row, Col: left.Col}
				simd.Active.Mul(tile.Data, tile.Stride, m, depth, alpha, imaginary, buffers.ib, lanes, nil)
			}
			if out.Cols < lanes {
				out.Add(1, tile)
			}
		}
	}
}

// packLeft returns the real parts of a block of A. The kernel reads A at any
// strides, so only a transposed block with distant rows is copied.
func packLeft[T Scalar](buffers *packing, a Operand[T]) simd.Strided {
	block := a.m.Floats()
	if !a.trans {
		return simd.Strided{Data: block.Data, Row: block.Stride, Col: Parts[T]()}
	}
	if block.Stride > farStride {
		stride := block.Cols | 8 // never a multiple of 16
		buffers.a = memory.Resize(buffers.a, block.Rows*stride)
		near := Matrix[float64]{block.Rows, block.Cols, buffers.a, stride}
		near.CopyFrom(block)
		block = near
	}
	return simd.Strided{Data: block.Data, Row: Parts[T](), Col: block.Stride}
}

// packRight returns a block of B as a tile, and the distance between its rows.
// Lanes beyond the block's width are zero. uses is the number of rows of A.
func packRight[T Scalar](buffers *packing, b Operand[T], uses int) ([]float64, int) {
	depth, width := b.dims()
	parts := Parts[T]()
	block := b.m.Floats()
	tile := buffers.b[:depth*lanes]
	if whole := parts*width == lanes; !whole {
		clear(tile)
	} else if !b.trans && (parts == 1 || !b.conj) {
		if block.Stride == lanes || uses <= fewUses {
			return block.Data, block.Stride
		}
		simd.Active.Pack(tile, block.Data, block.Stride)
		return tile, lanes
	}
	if b.trans && parts == 1 {
		simd.Active.Transpose(tile, simd.Lanes, block.Data, block.Stride, width, depth)
	} else {
		b.CopyTo(Matrix[T]{depth, width, memory.View[T](tile), lanes / parts})
	}
	return tile, lanes
}

// timesI sets the tile dst to i·src, or to −i·src if negated.
func timesI(dst, src []float64, ld int, negated bool) {
	sign := 1.0
	if negated {
		sign = -1
	}
	for p := range len(dst) / lanes {
		out, in := (*[lanes]float64)(dst[p*lanes:]), (*[lanes]float64)(src[p*ld:])
		for l := 0; l < lanes; l += 2 {
			out[l], out[l+1] = -sign*in[l+1], sign*in[l]
		}
	}
}

// MulInPlace returns M·B in the leading columns of M, for a B that is no wider than it is tall.
func (m Matrix[T]) MulInPlace(b Matrix[T]) Matrix[T] {
	const blockRows = 1024 // copied at a time: more take more scratch, and fewer more calls
	parallel.Ranges(m.Rows, blockRows, func(from, to int) {
		block, release := borrow[T](to-from, m.Cols)
		defer release()
		rows := m.RowRange(from, to)
		block.CopyFrom(rows)
		rows.Zero()
		MulAddSerial(rows.ColRange(0, b.Cols), 1, block.N(), b.N())
	})
	return m.ColRange(0, b.Cols)
}
