package complete

import (
	"gonum.org/v1/gonum/floats"

	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/sketch"
)

// Matrix returns Offset + U·diag(S)·Vᵀ, the prediction for every entry. It takes
// rows × columns numbers.
func (s *Solution) Matrix() sketch.Matrix[float64] {
	scaled := dense.Matrix[float64](s.U).Clone()
	scaled.ScaleColumns(s.S)
	product := dense.Product(scaled.N(), dense.Matrix[float64](s.V).T())
	floats.AddConst(s.Offset, product.Data)
	return sketch.Matrix[float64](product)
}
