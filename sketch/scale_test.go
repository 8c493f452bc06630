package sketch

import (
	"slices"
	"testing"

	"github.com/matsketch/matsketch/internal/reference"
)

// The product of these η is far below the least float64.
func TestManySmallEtas(t *testing.T) {
	const n, batch = 4, 1000
	records := 1_000_000
	if testing.Short() {
		records /= 20
	}
	for _, etas := range [][]float64{{0.5}, {0.999}, {1e-200, 0.9, 1e100}, {0, 0.7, 0.7, 1}} {
		r, x := reference.Rand(1), reference.Zeros[float64](n, n)
		s := mustSketch[float64](t, Options{K: 3, S: 5})
		u := RankOne[float64]{U: reference.Normal[float64](r, batch, n), Eta: slices.Repeat(etas, batch)[:batch]}
		for range records / batch {
			if err := s.Add(u); err != nil {
				t.Fatal(err)
			}
			for record, eta := range u.Eta {
				for i := range x.Data {
					x.Data[i] = eta*x.Data[i] + u.U.At(record, i/n)*u.U.At(record, i%n)
				}
			}
		}
		mustBeSketchOf(t, s, x)
	}
}
