package complete

import (
	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/cgm/internal/linop"
	"github.com/matsketch/matsketch/internal/linalg/sparse"
)

// A sampler measures the known entries, row by row. It is also the last matrix that Adjoint gave.
type sampler struct{ linop.Sparse }

// newSampler also returns the entry of the table that each measurement is.
func newSampler(t *Table) (s sampler, order []int32) {
	pattern, order := sparse.Arrange(len(t.RowIDs), len(t.ColIDs), t.Row, t.Col)
	s.ByRow = sparse.NewMatrix(pattern, nil)
	s.ByColumn = sparse.NewMatrix(pattern.Transpose())
	return s, order
}

func (s sampler) Dims() (rows, cols, measurements int) {
	return s.ByRow.Rows(), s.ByRow.Cols, len(s.ByRow.Index)
}

func (s sampler) Measure(z, u, v []float64)                 { s.ByRow.SampleOuter(z, u, v) }
func (s sampler) MeasureThin(z []float64, u, v sparse.Thin) { s.ByRow.Sample(z, u, v) }

func (s sampler) Adjoint(y []float64) cgm.Linear[float64] {
	s.ByRow.Set(y)
	s.ByColumn.Set(y)
	return s
}

// Bytes counts the table too.
func (s sampler) Bytes() float64 {
	const tableBytes = 16 // for each entry
	return s.Sparse.Bytes() + tableBytes*float64(len(s.ByRow.Index))
}
