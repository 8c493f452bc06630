package simd

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func eachSet(t *testing.T, test func(*testing.T, *Kernels, *rand.Rand)) {
	for _, k := range Available() {
		t.Run(k.Name, func(t *testing.T) { test(t, k, rand.New(rand.NewPCG(1, 2))) })
	}
}

// integers are small, so that every order of summation is exact.
func integers(r *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = float64(r.IntN(19) - 9)
	}
	return x
}

// guard values lie on both sides of every output, and are compared with it.
const guard = 37

func TestMul(t *testing.T) {
	eachSet(t, func(t *testing.T, s *Kernels, r *rand.Rand) {
		for m := range 38 {
			for _, k := range []int{0, 1, 3, 4, 5, 8, 23} {
				ldc, ldb := Lanes+r.IntN(3), Lanes+r.IntN(3)
				a := Strided{integers(r, (m+1)*(k+1)), k + 1, 1}
				if r.IntN(2) == 0 {
					a.Row, a.Col = 1, m+1
				}
				b, got := integers(r, k*ldb), integers(r, m*ldc+2*guard)
				want := slices.Clone(got)
				for i := range m {
					for l := range Lanes {
						for p := range k {
							want[guard+i*ldc+l] -= 2 * a.Data[i*a.Row+p*a.Col] * b[p*ldb+l]
						}
					}
				}
				s.Mul(got[guard:], ldc, m, k, -2, a, b, ldb, a.Data)
				if !slices.Equal(got, want) {
					t.Fatalf("m=%d k=%d: wrong product", m, k)
				}
			}
		}
	})
}

func TestScatter(t *testing.T) {
	eachSet(t, func(t *testing.T, s *Kernels, r *rand.Rand) {
		const rows = 11
		var lists Lists
		var scratch []int32
		for per := 1; per <= 9; per++ {
			for _, n := range []int{0, 1, 2, 7, 30} {
				src, got := integers(r, n*Lanes), integers(r, rows*Lanes+2*guard)
				want := slices.Clone(got)
				targets := make([]Target, n*per)
				for i := range targets {
					row, minus := r.IntN(rows), r.IntN(2)
					targets[i] = NewTarget(row, uint32(minus))
					for l := range Lanes {
						want[guard+row*Lanes+l] += float64(1-2*minus) * src[i/per*Lanes+l]
					}
				}
				listed := slices.Clone(got)
				lists.Set(targets, per, rows, &scratch)
				s.Scatter(got[guard:], src, targets, per, got)
				s.Collect(listed[guard:], src, &lists, got)
				if !slices.Equal(got, want) || !slices.Equal(listed, want) {
					t.Fatalf("per=%d n=%d: wrong sums", per, n)
				}
			}
		}
	})
}

func TestPackAndTranspose(t *testing.T) {
	eachSet(t, func(t *testing.T, s *Kernels, r *rand.Rand) {
		const ld = 29
		for n := range 26 {
			src, got := integers(r, ld*ld), integers(r, n*Lanes+2*guard)
			want := slices.Clone(got)
			for j := range n {
				copy(want[guard+j*Lanes:], src[j*ld:j*ld+Lanes])
			}
			if s.Pack(got[guard:guard+n*Lanes], src, ld); !slices.Equal(got, want) {
				t.Fatalf("Pack of %d rows is wrong", n)
			}
			for lanes := range Lanes + 1 {
				for i := range lanes * n {
					want[guard+i/lanes*Lanes+i%lanes] = src[i%lanes*ld+i/lanes]
				}
				if s.Transpose(got[guard:], Lanes, src, ld, lanes, n); !slices.Equal(got, want) {
					t.Fatalf("Transpose of %d×%d is wrong", lanes, n)
				}
			}
		}
	})
}

func TestRotate(t *testing.T) {
	eachSet(t, func(t *testing.T, s *Kernels, r *rand.Rand) {
		for n := range 27 {
			got := integers(r, 2*n+3*guard)
			want := slices.Clone(got)
			for i := guard; i < guard+n; i++ {
				j := i + n + guard
				want[i], want[j] = 2*got[i]+3*got[j], 2*got[j]-3*got[i]
			}
			if s.Rotate(got[guard:guard+n], got[2*guard+n:], 2, 3); !slices.Equal(got, want) {
				t.Fatalf("Rotate of %d values is wrong", n)
			}
		}
	})
}

func TestSumAbsAndWiden(t *testing.T) {
	eachSet(t, func(t *testing.T, s *Kernels, r *rand.Rand) {
		for n := range 70 {
			x, narrow, sum := integers(r, n), make([]float32, n), 0.0
			for i, v := range x {
				narrow[i], sum = float32(v), sum+math.Abs(v)
			}
			if got := s.SumAbs(x); got != sum {
				t.Fatalf("SumAbs of %d values = %v, want %v", n, got, sum)
			}
			got := integers(r, n+2*guard)
			want := slices.Concat(got[:guard], x, got[guard+n:])
			if s.Widen(got[guard:], narrow); !slices.Equal(got, want) {
				t.Fatalf("Widen of %d values is wrong", n)
			}
			for i := range x {
				bad := slices.Clone(x)
				if bad[i] = math.NaN(); !math.IsNaN(s.SumAbs(bad)) {
					t.Fatalf("SumAbs missed a NaN at %d of %d", i, n)
				}
			}
		}
	})
}

func BenchmarkMul(b *testing.B) {
	const m, k = 24, 96
	r := rand.New(rand.NewPCG(1, 2))
	a, x, c := integers(r, m*k), integers(r, k*Lanes), integers(r, m*Lanes)
	for _, s := range Available() {
		b.Run(s.Name, func(b *testing.B) {
			for b.Loop() {
				s.Mul(c, Lanes, m, k, 1, Strided{a, k, 1}, x, Lanes, nil)
			}
			b.ReportMetric(2*m*k*Lanes*float64(b.N)/float64(b.Elapsed().Nanoseconds()), "GFLOP/s")
		})
	}
}

func BenchmarkScatter(b *testing.B) {
	const n = 512
	r := rand.New(rand.NewPCG(1, 2))
	for _, c := range []struct{ rows, per int }{{81, 8}, {162, 2}, {324, 4}, {648, 8}} {
		src, dst, targets := integers(r, n*Lanes), integers(r, c.rows*Lanes), make([]Target, n*c.per)
		for i := range targets {
			band := c.rows / c.per
			targets[i] = NewTarget(i%c.per*band+r.IntN(band), uint32(r.IntN(2)))
		}
		b.Run(fmt.Sprint(c.rows), func(b *testing.B) {
			for b.Loop() {
				Active.Scatter(dst, src, targets, c.per, nil)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(targets)), "ns/target")
		})
	}
}
