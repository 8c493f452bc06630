package simd

import (
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestCellRoutines(t *testing.T) {
	const n = 7
	lane := func(c Cell, l int) complex128 { return complex(c[l], c[4+l]) }
	eachSet(t, func(t *testing.T, s *Kernels, r *rand.Rand) {
		for lanes := 1; lanes <= CellLanes; lanes++ {
			masks, x, weights := cellsAt(&integers(r, 8*n)[0], n), complexesAt(&integers(r, 2*n)[0], n), integers(r, lanes*n)
			cells, powers, sums := make([]Cell, n+1), make([]float64, lanes*n+1), make([]complex128, n+1)
			wantPowers, wantSums := slices.Clone(powers), slices.Clone(sums)
			for j := range n {
				for l := range lanes {
					z := lane(masks[j], l) * x[j]
					wantPowers[j*lanes+l] = real(z * cmplx.Conj(z))
					wantSums[j] += cmplx.Conj(lane(masks[j], l)) * complex(3*weights[j*lanes+l], 0) * z
				}
			}
			s.Modulate(cells, masks, x)
			s.Intensities(powers, cells[:n], lanes)
			s.Weigh(cells[:n], 3, weights, lanes)
			s.Demodulate(sums[:n], masks, cells)
			if !slices.Equal(powers, wantPowers) || !slices.Equal(sums, wantSums) || cells[n] != (Cell{}) {
				t.Fatalf("%d lanes: wrong result", lanes)
			}
		}
	})
}

// With F a pass, y·(F x) = (Fᵀ y)·x.
func TestTransposedButterflies(t *testing.T) {
	product := func(x, y []Cell) (sum complex128) {
		for j := range x {
			for l := range CellLanes {
				sum += complex(x[j][l], x[j][4+l]) * complex(y[j][l], y[j][4+l])
			}
		}
		return sum
	}
	eachSet(t, func(t *testing.T, s *Kernels, r *rand.Rand) {
		for radix := 2; radix <= MaxRadix; radix++ {
			const m = 3
			n := 2 * radix * m
			x, y, twiddles := cellsAt(&integers(r, 8*n)[0], n), cellsAt(&integers(r, 8*n)[0], n), complexesAt(&integers(r, 2*n)[0], n)
			forward, back := slices.Clone(x), slices.Clone(y)
			s.Butterflies(forward, radix, m, twiddles)
			s.TransposedButterflies(back, radix, m, twiddles)
			if cmplx.Abs(product(y, forward)-product(back, x)) > 1e-9 {
				t.Errorf("radix %d is not the transpose", radix)
			}
		}
	})
}
