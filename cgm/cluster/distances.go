package cluster

import (
	"slices"

	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/sparse"
	"github.com/matsketch/matsketch/internal/linalg/vector"
)

// distances is the Euclidean distance matrix of ‖pᵢ − pⱼ‖², as the product of the rows (p, ‖p‖², 1) and (−2p, 1, ‖p‖²).
type distances struct{ left, right sparse.Thin }

func newDistances(p dense.Matrix[float64]) distances {
	d := distances{left: dense.New[float64](p.Rows, p.Cols+2), right: dense.New[float64](p.Rows, p.Cols+2)}
	for i := range p.Rows {
		square := vector.Dot(p.Row(i), p.Row(i))
		copy(d.left.Row(i), append(slices.Clone(p.Row(i)), square, 1))
		copy(d.right.Row(i)[p.Cols:], []float64{1, square})
		vector.Scale(d.right.Row(i)[:p.Cols], -2, p.Row(i))
	}
	return d
}

func (d distances) MulAdd(dst []float64, alpha float64, x []float64, _ bool) {
	d.MulAddThin(sparse.Column(dst), alpha, sparse.Column(x), false)
}

func (d distances) MulAddThin(dst sparse.Thin, alpha float64, x sparse.Thin, _ bool) {
	addOuter(dst, alpha, d.left, d.right, x)
}
