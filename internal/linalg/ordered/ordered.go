// Package ordered is arithmetic that gives the same bits on every processor, for
// decoders whose results are part of a file format.
//
// Each sum starts from its first term and adds the others in order. Each product is
// rounded before it is added, so there is no fused multiply-add. Vector kernels work
// on many sums at once, and never split one. Each routine has a twin in plain Go, which
// takes what is too short for a vector, and everything when [simd.Active] is plain Go.
package ordered

import (
	"unsafe"

	"github.com/matsketch/matsketch/internal/linalg/simd"
)

// Float is a precision to work in.
type Float interface{ float32 | float64 }

// A Matrix has entry (i, j) at Data[i*Stride+j].
type Matrix[T Float] struct {
	Data   []T
	Stride int
}

// from returns the part of x whose first entry is (i, j).
func (x Matrix[T]) from(i, j int) Matrix[T] { return Matrix[T]{x.Data[i*x.Stride+j:], x.Stride} }

// mustHold panics unless x has so many rows and columns, at least one of each.
func (x Matrix[T]) mustHold(rows, cols int) {
	_, _ = x.Data[cols-1], x.Data[(rows-1)*x.Stride:][cols-1]
}

// accelerated says whether the vector kernels are in use.
var accelerated = simd.Active.Name != "go"

// leastVector is the size in bytes of the narrowest vector.
const leastVector = 16

// sizeOf is a constant in each instantiation, so a test of it costs nothing.
func sizeOf[T Float]() int { return int(unsafe.Sizeof(T(0))) }

// address is how a kernel takes values of either precision.
func address[T Float](x []T) *byte { return (*byte)(unsafe.Pointer(unsafe.SliceData(x))) }
