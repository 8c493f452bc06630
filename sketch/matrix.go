package sketch

import (
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"
)

// Scalar is the field of a matrix: real or complex.
type Scalar interface{ float64 | complex128 }

// Matrix is a dense matrix with entry (i, j) at Data[i*Stride+j].
type Matrix[T Scalar] struct {
	Rows, Cols int
	Data       []T
	Stride     int
}

// NewMatrix returns the matrix whose rows lie end to end in data, which it
// shares. It panics unless data has rows·cols values.
func NewMatrix[T Scalar](rows, cols int, data []T) Matrix[T] {
	if rows < 0 || cols < 0 || len(data) != rows*cols {
		panic("sketch: data does not fit the matrix's shape")
	}
	return Matrix[T]{rows, cols, data, cols}
}

// At returns entry (i, j).
func (m Matrix[T]) At(i, j int) T { return m.Row(i)[j] }

// Row returns row i, sharing memory with m.
func (m Matrix[T]) Row(i int) []T { return m.Data[i*m.Stride : i*m.Stride+m.Cols] }

// FromDense returns a Matrix that shares memory with d.
func FromDense(d *mat.Dense) Matrix[float64] { return Matrix[float64](d.RawMatrix()) }

// ToDense returns a gonum matrix that shares memory with m.
func ToDense(m Matrix[float64]) *mat.Dense {
	var d mat.Dense
	d.SetRawMatrix(blas64.General(m))
	return &d
}
