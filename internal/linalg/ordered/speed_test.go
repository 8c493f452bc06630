package ordered

import (
	"fmt"
	"math/rand/v2"
	"testing"
)

func reportRate(b *testing.B, perCall int, unit string) {
	b.ReportMetric(float64(perCall)*float64(b.N)/float64(b.Elapsed().Nanoseconds()), unit)
}

func BenchmarkProduct(b *testing.B) {
	b.Run("float32", benchmarkProduct[float32])
	b.Run("float64", benchmarkProduct[float64])
}

func benchmarkProduct[T Float](b *testing.B) {
	r := rand.New(rand.NewPCG(1, 2))
	for _, shape := range [][3]int{{4, 4, 65536}, {8, 8, 256}, {24, 24, 65536}, {64, 64, 64}, {128, 128, 100}, {256, 256, 4096}, {16384, 8, 8}, {4096, 64, 64}, {4096, 256, 256}} {
		m, k, n := shape[0], shape[1], shape[2]
		x, y, z := Matrix[T]{values[T](r, m*k), k}, Matrix[T]{values[T](r, k*n), n}, Matrix[T]{make([]T, m*n), n}
		b.Run(fmt.Sprintf("%dx%dx%d", m, k, n), func(b *testing.B) {
			for b.Loop() {
				Product(z, x, y, m, k, n)
			}
			reportRate(b, 2*m*k*n, "GFLOP/s")
		})
	}
}

func BenchmarkFilter(b *testing.B) {
	r := rand.New(rand.NewPCG(1, 2))
	for _, shape := range [][2]int{{32, 1}, {2, 16}, {32, 16}, {32, 49}, {32, 128}, {3, 4096}, {48, 4096}} {
		taps, n := shape[0], shape[1]
		dst, src, weights, offsets := make([]float32, n), values[float32](r, n+taps), values[float32](r, taps), r.Perm(taps)
		b.Run(fmt.Sprintf("%dx%d", taps, n), func(b *testing.B) {
			for b.Loop() {
				Filter(dst, src, 0, offsets, weights)
			}
			reportRate(b, 2*taps*n, "GFLOP/s")
		})
	}
}

func BenchmarkPasses(b *testing.B) {
	for _, side := range []int{64, 1024} {
		x, y := values[float32](rand.New(rand.NewPCG(1, 2)), side*side), make([]float32, side*side)
		for name, pass := range map[string]func(){
			"Transpose": func() { Transpose(Matrix[float32]{y, side}, Matrix[float32]{x, side}, side, side) },
			"Survey":    func() { Survey(x) },
			"Normalise": func() { Normalise(y, x, 1, 2) },
			"Restore":   func() { Restore(y, x, 2, 1, -3, 3) },
			"Round":     func() { Round(y, x, 2, 0.6) },
			"Distance":  func() { Distance(x, y, 2) },
		} {
			b.Run(fmt.Sprintf("%s/%d", name, len(x)), func(b *testing.B) {
				for b.Loop() {
					pass()
				}
				reportRate(b, len(x), "values/ns")
			})
		}
	}
}
