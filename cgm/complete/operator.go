package complete

import (
	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/internal/sparse"
)

// A sampler measures the known entries, row by row. It is also the last matrix that Adjoint gave.
type sampler struct{ byRow, byColumn *sparse.Matrix }

// newSampler also returns the entry of the table that each measurement is.
func newSampler(t *Table) (s sampler, order []int32) {
	pattern, order := sparse.Arrange(len(t.RowIDs), len(t.ColIDs), t.Row, t.Col)
	return sampler{sparse.NewMatrix(pattern, nil), sparse.NewMatrix(pattern.Transpose())}, order
}

func (s sampler) Dims() (rows, cols, measurements int) {
	return s.byRow.Rows(), s.byRow.Cols, len(s.byRow.Index)
}

func (s sampler) Measure(z, u, v []float64)                 { s.byRow.SampleOuter(z, u, v) }
func (s sampler) MeasureThin(z []float64, u, v sparse.Thin) { s.byRow.Sample(z, u, v) }

func (s sampler) Adjoint(y []float64) cgm.Linear[float64] {
	s.byRow.Set(y)
	s.byColumn.Set(y)
	return s
}

func (s sampler) side(adjoint bool) *sparse.Matrix {
	if adjoint {
		return s.byColumn
	}
	return s.byRow
}

func (s sampler) MulAdd(dst []float64, alpha float64, x []float64, adjoint bool) {
	s.side(adjoint).MulAdd(dst, alpha, x)
}

func (s sampler) MulAddThin(dst sparse.Thin, alpha float64, x sparse.Thin, adjoint bool) {
	s.side(adjoint).MulAddThin(dst, alpha, x)
}

// Bytes counts the table too.
func (s sampler) Bytes() float64 {
	return s.byRow.Bytes() + s.byColumn.Bytes() + 16*float64(len(s.byRow.Index))
}
