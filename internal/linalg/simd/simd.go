// Package simd holds the innermost loops, in assembly and in plain Go.
//
// Those of the sketches work on tiles: matrices of [Lanes] float64 a row, so that a row is a
// whole number of vector registers on every instruction set. They are written
// here because gonum's GEMM is five times slower on the shapes of a sketch, and
// it has no sparse product.
package simd

import (
	"os"
	"unsafe"
)

// Lanes is the number of columns of a tile.
const Lanes = 16

// Kernels is one instruction set's version of every routine.
type Kernels struct {
	Name string

	mul         func(c *float64, ldc, m, k int, alpha float64, a *float64, rs, cs int, b *float64, ldb int, ahead uintptr, step int)
	scatter     func(dst, src *float64, n int, targets *uint32, per int, ahead uintptr, step int)
	collect     func(dst, src *float64, lists *uint16, n int, ahead uintptr, step int)
	pack        func(dst, src *float64, ld, n int)
	transpose   func(dst *float64, ldd int, src *float64, ld, n int)
	sumAbs      func(x *float64, n int) float64
	widen       func(dst *float64, src *float32, n int)
	rotate      func(x, y *float64, n int, c, s float64)
	shuffle     func(dst, src *float64, steps *int32, n int)
	passes      [MaxRadix + 1]passKernel
	returns     [MaxRadix + 1]passKernel // the transposed passes
	modulate    func(dst, masks, x *float64, n int)
	demodulate  func(dst, masks, x *float64, n int)
	weigh       func(x *float64, alpha float64, weights *float64, n int)
	intensities func(dst, x *float64, n int)
	dot         func(x, y *float64, n int) float64
	combine     func(dst *float64, a float64, x *float64, b float64, y, z *float64, n int) float64
	addProducts func(dst *float64, alpha float64, x, y *float64, n int)
	sliceSums   func(dst, x *float64, index *int32, values *float64, lengths *int32, n int)
	gather      func(dst, x *float64, ld, steps int, starts, index *int32, values *float64, n, far int, alpha float64)
	relax       func(v, x *float64, ld, steps int, starts, index *int32, values *float64, n, far int, constants, sums *float64) // may be nil
	sample      func(dst, a, x *float64, ld, steps int, starts, index *int32, n int)
}

// Active is the set in use: the one MATSKETCH_KERNELS names if this processor
// runs it, and otherwise the fastest.
var Active = choose(os.Getenv("MATSKETCH_KERNELS"))

// Available lists the sets this processor runs, fastest first.
func Available() []*Kernels { return append(accelerated(), &portable) }

func choose(name string) *Kernels {
	sets := Available()
	for _, k := range sets {
		if k.Name == name {
			return k
		}
	}
	return sets[0]
}

// Strided is a matrix with entry (i, j) at Data[i*Row+j*Col].
type Strided struct {
	Data     []float64
	Row, Col int
}

// Mul computes C += alpha·A·B, with C m×Lanes, A m×k and B k×Lanes. Rows of C
// and B are ldc and ldb apart. Meanwhile it draws ahead into the cache.
func (s *Kernels) Mul(c []float64, ldc, m, k int, alpha float64, a Strided, b []float64, ldb int, ahead []float64) {
	if m == 0 || k == 0 {
		return
	}
	_, _, _ = c[(m-1)*ldc+Lanes-1], a.Data[(m-1)*a.Row+(k-1)*a.Col], b[(k-1)*ldb+Lanes-1]
	// The kernel prefetches once in four steps of each group of rows.
	from, step := prefetch(ahead, c, (m+2)/3*k/4, mulPrefetch)
	s.mul(&c[0], ldc, m, k, alpha, &a.Data[0], a.Row, a.Col, &b[0], ldb, from, step)
}

// A Target names a row of a tile, and a sign.
type Target uint32

// NewTarget returns the target that adds to a row, or subtracts from it if
// minus is 1.
func NewTarget(row int, minus uint32) Target { return Target(uint32(row)*Lanes*8 | minus) }

// Row returns the row that t names.
func (t Target) Row() int { return int(t / (Lanes * 8)) }

// Sign returns 1 or −1.
func (t Target) Sign() float64 { return float64(1 - 2*int(t&1)) }

// Scatter adds row j of the tile src, signed, to the rows of the tile dst that
// targets[j*per:(j+1)*per] name. The caller vouches that dst has those rows.
// Meanwhile it draws ahead into the cache.
func (s *Kernels) Scatter(dst, src []float64, targets []Target, per int, ahead []float64) {
	n := len(src) / Lanes
	if n == 0 {
		return
	}
	_ = targets[n*per-1]
	from, step := prefetch(ahead, src, n, scatterPrefetch)
	s.scatter(&dst[0], &src[0], n, (*uint32)(&targets[0]), per, from, step)
}

// The most bytes by which a kernel's prefetching advances in one step. More would reach
// the end of what lies ahead, but skip cache lines on the way.
const (
	mulPrefetch     = 64
	collectPrefetch = 128
	scatterPrefetch = 192
)

// prefetch spreads the reading of ahead over a count of steps, each of a
// limited size. With nothing to read it rests on memory that is cached anyway.
func prefetch(ahead, cached []float64, steps, limit int) (from uintptr, step int) {
	if len(ahead) == 0 || steps == 0 {
		return uintptr(unsafe.Pointer(&cached[0])), 0
	}
	return uintptr(unsafe.Pointer(&ahead[0])), min(limit, (8*len(ahead)+steps-1)/steps)
}

// Pack fills the tile dst with rows of Lanes values that lie ld apart in src.
func (s *Kernels) Pack(dst, src []float64, ld int) {
	if n := len(dst) / Lanes; n > 0 {
		_ = src[(n-1)*ld+Lanes-1]
		s.pack(&dst[0], &src[0], ld, n)
	}
}

// Transpose sets dst[j*ldd+l] = src[l*ld+j] for l < lanes and j < n.
func (s *Kernels) Transpose(dst []float64, ldd int, src []float64, ld, lanes, n int) {
	if lanes == 0 || n == 0 {
		return
	}
	_, _ = dst[(n-1)*ldd+lanes-1], src[(lanes-1)*ld+n-1]
	fastLanes, fastColumns := lanes&^3, n&^7
	for l := 0; l < fastLanes; l += 4 {
		s.transpose(&dst[l], ldd, &src[l*ld], ld, fastColumns)
	}
	for l := 0; l < fastLanes && fastColumns < n; l++ {
		for j := fastColumns; j < n; j++ {
			dst[j*ldd+l] = src[l*ld+j]
		}
	}
	for l := fastLanes; l < lanes; l++ {
		for j := range n {
			dst[j*ldd+l] = src[l*ld+j]
		}
	}
}

// SumAbs returns Σ|x|, which is finite only if every value is.
func (s *Kernels) SumAbs(x []float64) float64 {
	fast := len(x) &^ 15
	sum := sumAbsOf(x[fast:])
	if fast > 0 {
		sum += s.sumAbs(&x[0], fast)
	}
	return sum
}

// Rotate sets (x, y) to (cos·x + sin·y, cos·y − sin·x).
func (s *Kernels) Rotate(x, y []float64, cos, sin float64) {
	y = y[:len(x)]
	fast := len(x) &^ 7
	if fast > 0 {
		s.rotate(&x[0], &y[0], fast, cos, sin)
	}
	rotateEach(x[fast:], y[fast:], cos, sin)
}

// Widen converts src into the start of dst.
func (s *Kernels) Widen(dst []float64, src []float32) {
	dst = dst[:len(src)]
	fast := len(src) &^ 15
	if fast > 0 {
		s.widen(&dst[0], &src[0], fast)
	}
	widenInto(dst[fast:], src[fast:])
}
