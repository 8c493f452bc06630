package ordered

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// guard values lie on both sides of every output, and are compared with it.
const guard = 37

// eachSet runs a test for both precisions, with the kernels if there are any, and without.
func eachSet(t *testing.T, single, double func(*testing.T, *rand.Rand)) {
	defer func(was bool) { accelerated = was }(accelerated)
	for _, accelerated = range slices.Compact([]bool{accelerated, false}) {
		t.Run(fmt.Sprint("float32,kernels=", accelerated), func(t *testing.T) { single(t, rand.New(rand.NewPCG(1, 2))) })
		t.Run(fmt.Sprint("float64,kernels=", accelerated), func(t *testing.T) { double(t, rand.New(rand.NewPCG(3, 4))) })
	}
}

// values have full mantissas, so that another order or a fused product shows, and zeros of both signs.
func values[T Float](r *rand.Rand, n int) []T {
	x := make([]T, n)
	for i := range x {
		x[i] = T(8*r.Float64() - 4)
		if r.IntN(8) == 0 {
			x[i] *= 0
		}
	}
	return x
}

// sameBits takes all NaNs for the same.
func sameBits[T Float](x, y []T) bool {
	return slices.EqualFunc(x, y, func(a, b T) bool {
		u, v := float64(a), float64(b)
		return math.Float64bits(u) == math.Float64bits(v) || math.IsNaN(u) && math.IsNaN(v)
	})
}

func orderedSum[T Float](terms int, factors func(int) (T, T)) T {
	sum := T(math.Copysign(0, -1))
	for k := range terms {
		a, b := factors(k)
		sum += T(a * b) //nolint:unconvert // the conversion forbids a fused multiply-add
	}
	return sum
}

func TestProduct(t *testing.T) { eachSet(t, testProduct[float32], testProduct[float64]) }

func testProduct[T Float](t *testing.T, r *rand.Rand) {
	shapes := [][3]int{{13, 300, 65}, {3, 300, 129}, {14, 100, 79}, {17, 100, 80}, {25, 9, 1283}, {2, 9, 1283}}
	for m := range 15 {
		for n := range 50 {
			shapes = append(shapes, [3]int{m, 1 + r.IntN(6), n})
		}
	}
	for _, shape := range shapes {
		m, k, n := shape[0], shape[1], shape[2]
		lda, ldb, ldc := k+r.IntN(3), n+r.IntN(3), n+r.IntN(3)
		a, b, got := values[T](r, m*lda), values[T](r, k*ldb), values[T](r, m*ldc+2*guard)
		want := slices.Clone(got)
		for i := range m {
			for j := range n {
				want[guard+i*ldc+j] = orderedSum(k, func(l int) (T, T) { return a[i*lda+l], b[l*ldb+j] })
			}
		}
		Product(Matrix[T]{got[guard:], ldc}, Matrix[T]{a, lda}, Matrix[T]{b, ldb}, m, k, n)
		if !sameBits(got, want) {
			t.Fatalf("m=%d k=%d n=%d: wrong product", m, k, n)
		}
	}
}

func TestFilter(t *testing.T) { eachSet(t, testFilter[float32], testFilter[float64]) }

func testFilter[T Float](t *testing.T, r *rand.Rand) {
	const reach = 20
	for n := range 150 {
		for _, taps := range []int{1, 2, 3, 48} {
			for _, inPlace := range []bool{false, true} {
				at := n + reach + guard
				got, weights, offsets := values[T](r, at+n+guard), values[T](r, taps), make([]int, taps)
				for k := range offsets {
					offsets[k] = r.IntN(reach) - at
				}
				if inPlace {
					offsets[0] = 0
				}
				want := slices.Clone(got)
				for i := range n {
					want[at+i] = orderedSum(taps, func(k int) (T, T) { return weights[k], got[at+offsets[k]+i] })
				}
				Filter(got[at:at+n], got, at, offsets, weights)
				if !sameBits(got, want) {
					t.Fatalf("%d values, %d taps, in place %v: wrong sums", n, taps, inPlace)
				}
			}
		}
	}
}

func TestTranspose(t *testing.T) { eachSet(t, testTranspose[float32], testTranspose[float64]) }

func testTranspose[T Float](t *testing.T, r *rand.Rand) {
	for rows := range 75 {
		for _, cols := range []int{0, 1, 2, 3, 4, 5, 8, 9, 16, 23} {
			lds, ldd := cols+r.IntN(3), rows+r.IntN(3)
			src, got := values[T](r, rows*lds), values[T](r, cols*ldd+2*guard)
			want := slices.Clone(got)
			for i := range rows {
				for j := range cols {
					want[guard+j*ldd+i] = src[i*lds+j]
				}
			}
			Transpose(Matrix[T]{got[guard:], ldd}, Matrix[T]{src, lds}, rows, cols)
			if !sameBits(got, want) {
				t.Fatalf("%d × %d: wrong transpose", rows, cols)
			}
		}
	}
}

func TestOperandsOutOfRangePanic(t *testing.T) {
	eachSet(t, testOutOfRange[float32], testOutOfRange[float64])
}

func testOutOfRange[T Float](t *testing.T, _ *rand.Rand) {
	square := func(missing int) Matrix[T] { return Matrix[T]{make([]T, 256-missing), 16} }
	filter := func(n, offset int) func() {
		return func() { Filter(make([]T, n), make([]T, 200), 5, []int{0, offset}, []T{1, 1}) }
	}
	for name, call := range map[string]func(){
		"short c":           func() { Product(square(1), square(0), square(0), 16, 16, 16) },
		"short a":           func() { Product(square(0), square(1), square(0), 16, 16, 16) },
		"short b":           func() { Product(square(0), square(0), square(1), 16, 16, 16) },
		"short destination": func() { Transpose(square(1), square(0), 16, 16) },
		"short source":      func() { Transpose(square(0), square(1), 16, 16) },
		"tap before":        filter(20, -6),
		"tap after":         filter(100, 96),
		"long run":          filter(201, 0),
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if recover() == nil {
					t.Error("no panic")
				}
			}()
			call()
		})
	}
}

func TestNothingIsAllocated(t *testing.T) {
	x, y := make([]float32, 256), make([]float32, 256)
	allocations := testing.AllocsPerRun(10, func() {
		Filter(y[:100], x, 1, []int{-1, 1}, []float32{1, 2})
		Product(Matrix[float32]{y, 16}, Matrix[float32]{x, 16}, Matrix[float32]{x, 16}, 16, 16, 16)
		Survey(x)
		Round(y, x, 1, 0)
		Distance(x, y, 1)
	})
	if allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}
