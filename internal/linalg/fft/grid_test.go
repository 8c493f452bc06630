package fft

import (
	"math/cmplx"
	"testing"

	"github.com/matsketch/matsketch/internal/reference"
)

func TestGrid(t *testing.T) {
	for _, shape := range [][2]int{{1, 1}, {1, 12}, {1, 97}, {6, 10}, {7, 8}, {9, 11}, {23, 13}, {1, 1 << 15}, {150, 128}} {
		rows, cols := shape[0], shape[1]
		r, g := reference.Rand(1), NewGrid(rows, cols)
		signal := reference.Normal[complex128](r, rows, cols).Data
		plain, placed := NewCells(rows*cols), NewCells(rows*cols)
		for i, z := range signal {
			plain[i][1], plain[i][5] = real(z), imag(z)
			placed[g.Place(i/cols, i%cols)] = plain[i]
		}
		g.Transform(plain)
		g.Transposed(placed)
		for range 10 {
			k, l, want := r.IntN(rows), r.IntN(cols), 0i
			for i, z := range signal {
				want += z * Root(i/cols*k, rows) * Root(i%cols*l%cols, cols)
			}
			a, b := plain[g.Place(k, l)], placed[k*cols+l]
			if cmplx.Abs(complex(a[1], a[5])-want)+cmplx.Abs(complex(b[1], b[5])-want) > 1e-9 {
				t.Fatalf("%v: frequency (%d, %d) is wrong", shape, k, l)
			}
		}
	}
}
