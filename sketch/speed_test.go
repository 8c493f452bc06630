package sketch

import (
	"testing"

	"github.com/matsketch/matsketch/internal/reference"
)

func BenchmarkRows(b *testing.B) {
	for _, c := range []struct {
		name        string
		options     Options
		rows, width int
	}{
		{"sparse", Options{Rank: 20}, 64, 100000},
		{"gaussian", Options{Map: Gaussian, K: 81, S: 163}, 64, 100000},
		{"single", Options{Rank: 20}, 1, 100000},
		{"narrow", Options{Rank: 5}, 10000, 100},
	} {
		b.Run(c.name, func(b *testing.B) {
			s, _ := New[float64](c.options)
			blocks := make([]Rows[float64], 4)
			for i := range blocks {
				blocks[i].Vectors = reference.Normal[float64](reference.Rand(1), c.rows, c.width)
			}
			b.SetBytes(int64(8 * c.rows * c.width))
			_ = s.Add(&blocks[0])
			for i := 0; b.Loop(); i++ {
				if err := s.Add(&blocks[i%len(blocks)]); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
