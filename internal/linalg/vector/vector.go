// Package vector does the arithmetic of long vectors on all threads. Sums are
// taken over fixed segments and added in order, so the threads change no bit.
package vector

import (
	"math"

	"github.com/matsketch/matsketch/internal/linalg/simd"
	"github.com/matsketch/matsketch/internal/sys/parallel"
)

// long is the length from which another thread pays.
const long = 1 << 15

// maxSegments is the most partial sums, and so the most threads that help. Changing it changes the rounding.
const maxSegments = 16

// Sum adds what part returns for consecutive pieces of [0, n). cost is the work
// for each index, in multiplications.
func Sum[N float64 | complex128](n, cost int, part func(from, to int) N) (sum N) {
	if n*cost < long {
		return part(0, n)
	}
	sums := make([]N, min(maxSegments, 2*n*cost/long&^1)) // an even count, for two threads to share
	parallel.ForSpinning(len(sums), func(i int) { sums[i] = part(i*n/len(sums), (i+1)*n/len(sums)) })
	for _, s := range sums {
		sum += s
	}
	return sum
}

// Each is [Sum] for work that has no result.
func Each(n, cost int, part func(from, to int)) {
	Sum(n, cost, func(from, to int) float64 { part(from, to); return 0 })
}

// Dot returns x·y.
func Dot(x, y []float64) float64 {
	if len(x) < long {
		return simd.Active.Dot(x, y)
	}
	return Sum(len(x), 1, func(from, to int) float64 { return simd.Active.Dot(x[from:to], y[from:]) })
}

// Norm returns ‖x‖₂, with no care for overflow.
func Norm(x []float64) float64 { return math.Sqrt(Dot(x, x)) }

// CombineDot sets dst = a·x + b·y, and returns dst·z. Any of x, y and z may be dst.
func CombineDot(dst []float64, a float64, x []float64, b float64, y, z []float64) float64 {
	if len(dst) < long {
		return simd.Active.Combine(dst, a, x, b, y, z)
	}
	return Sum(len(dst), 1, func(from, to int) float64 {
		return simd.Active.Combine(dst[from:to], a, x[from:], b, y[from:], z[from:])
	})
}

// Combine sets dst = a·x + b·y, and returns ‖dst‖².
func Combine(dst []float64, a float64, x []float64, b float64, y []float64) float64 {
	return CombineDot(dst, a, x, b, y, dst)
}

// Scale sets dst = a·x.
func Scale(dst []float64, a float64, x []float64) { CombineDot(dst, a, x, 0, x, x) }

// Normalise scales x to unit length, unless it is zero, and returns the length it had.
func Normalise(x []float64) float64 {
	norm := Norm(x)
	if norm > 0 {
		Scale(x, 1/norm, x)
	}
	return norm
}
