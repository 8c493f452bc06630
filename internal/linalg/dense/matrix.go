// Package dense is linear algebra on row-major matrices, written once for real
// and complex numbers.
//
// It is written here because gonum has no complex factorisations, and its real
// ones are several times slower, on tall matrices and on small square ones.
package dense

import (
	"math"

	"github.com/matsketch/matsketch/internal/linalg/simd"
	"github.com/matsketch/matsketch/internal/sys/memory"
)

// Matrix has entry (i, j) at Data[i*Stride+j]. Copies of it share the entries.
type Matrix[T Scalar] struct {
	Rows, Cols int
	Data       []T
	Stride     int
}

// New returns a matrix of zeros.
func New[T Scalar](rows, cols int) Matrix[T] {
	return Matrix[T]{rows, cols, memory.Make[T](rows * cols), cols}
}

// Identity returns a matrix with ones on its diagonal.
func Identity[T Scalar](rows, cols int) Matrix[T] {
	m := New[T](rows, cols)
	for i := range min(rows, cols) {
		m.Set(i, i, 1)
	}
	return m
}

// Reshape gives m a new shape and unspecified entries, in its own memory if
// they fit.
func (m *Matrix[T]) Reshape(rows, cols int) {
	*m = Matrix[T]{rows, cols, memory.Resize(m.Data, rows*cols), cols}
}

// At returns entry (i, j).
func (m Matrix[T]) At(i, j int) T { return m.Data[i*m.Stride+j] }

// Set sets entry (i, j).
func (m Matrix[T]) Set(i, j int, x T) { m.Data[i*m.Stride+j] = x }

// Row returns the memory of row i.
func (m Matrix[T]) Row(i int) []T {
	if m.Cols == 0 {
		return nil
	}
	return m.Data[i*m.Stride : i*m.Stride+m.Cols]
}

// Slice returns rows i0 to i1−1 of columns j0 to j1−1, sharing memory with m.
func (m Matrix[T]) Slice(i0, i1, j0, j1 int) Matrix[T] {
	if i0 == i1 || j0 == j1 {
		return Matrix[T]{Rows: i1 - i0, Cols: j1 - j0, Stride: m.Stride}
	}
	return Matrix[T]{i1 - i0, j1 - j0, m.Data[i0*m.Stride+j0 : (i1-1)*m.Stride+j1], m.Stride}
}

// RowRange returns rows from to to−1, sharing memory with m.
func (m Matrix[T]) RowRange(from, to int) Matrix[T] { return m.Slice(from, to, 0, m.Cols) }

// ColRange returns columns from to to−1, sharing memory with m.
func (m Matrix[T]) ColRange(from, to int) Matrix[T] { return m.Slice(0, m.Rows, from, to) }

// Floats returns m as a real matrix, twice as wide if m is complex.
func (m Matrix[T]) Floats() Matrix[float64] {
	p := Parts[T]()
	return Matrix[float64]{m.Rows, p * m.Cols, Floats(m.Data), p * m.Stride}
}

// CopyFrom copies src into the top left corner of m.
func (m Matrix[T]) CopyFrom(src Matrix[T]) {
	for i := range src.Rows {
		copy(m.Row(i), src.Row(i))
	}
}

// Clone returns a copy of m with no gaps between its rows.
func (m Matrix[T]) Clone() Matrix[T] {
	c := New[T](m.Rows, m.Cols)
	c.CopyFrom(m)
	return c
}

// Zero sets every entry to zero.
func (m Matrix[T]) Zero() {
	for i := range m.Rows {
		clear(m.Row(i))
	}
}

// Add computes M += alpha·X.
func (m Matrix[T]) Add(alpha float64, x Matrix[T]) {
	for i := range m.Rows {
		row := Floats(m.Row(i))
		for j, v := range Floats(x.Row(i)) {
			row[j] += alpha * v
		}
	}
}

// Scale multiplies every entry by alpha.
func (m Matrix[T]) Scale(alpha float64) {
	if alpha == 1 {
		return
	}
	for i := range m.Rows {
		row := Floats(m.Row(i))
		for j := range row {
			row[j] *= alpha
		}
	}
}

// ScaleColumns multiplies column j by factors[j].
func (m Matrix[T]) ScaleColumns(factors []T) {
	for i := range m.Rows {
		row := m.Row(i)
		for j := range row {
			row[j] *= factors[j]
		}
	}
}

// Conjugate replaces every entry by its complex conjugate.
func (m Matrix[T]) Conjugate() {
	if Parts[T]() == 1 {
		return
	}
	for i := range m.Rows {
		row := m.Row(i)
		for j, x := range row {
			row[j] = Conj(x)
		}
	}
}

// SumAbs returns the sum of the magnitudes of all real and imaginary parts.
func (m Matrix[T]) SumAbs() float64 {
	if m.Stride == m.Cols {
		return simd.Active.SumAbs(Floats(m.Data[:m.Rows*m.Cols]))
	}
	sum := 0.0
	for i := range m.Rows {
		sum += simd.Active.SumAbs(Floats(m.Row(i)))
	}
	return sum
}

// Norm returns the Frobenius norm.
func (m Matrix[T]) Norm() float64 {
	scale, sum := Normaliser(m.SumAbs()), 0.0
	for i := range m.Rows {
		for _, x := range Floats(m.Row(i)) {
			sum += (scale * x) * (scale * x)
		}
	}
	return math.Sqrt(sum) / scale
}

// An Operand is a matrix as it is, transposed, conjugated, or both.
type Operand[T Scalar] struct {
	m           Matrix[T]
	trans, conj bool
}

// N stands for M itself.
func (m Matrix[T]) N() Operand[T] { return Operand[T]{m, false, false} }

// T stands for the transpose of M.
func (m Matrix[T]) T() Operand[T] { return Operand[T]{m, true, false} }

// H stands for the conjugate transpose of M.
func (m Matrix[T]) H() Operand[T] { return Operand[T]{m, true, true} }

// Conj stands for the complex conjugate of M.
func (m Matrix[T]) Conj() Operand[T] { return Operand[T]{m, false, true} }

func (o Operand[T]) dims() (rows, cols int) {
	if o.trans {
		return o.m.Cols, o.m.Rows
	}
	return o.m.Rows, o.m.Cols
}

func (o Operand[T]) slice(i0, i1, j0, j1 int) Operand[T] {
	if o.trans {
		i0, i1, j0, j1 = j0, j1, i0, i1
	}
	o.m = o.m.Slice(i0, i1, j0, j1)
	return o
}

// Clone returns the matrix that o stands for.
func (o Operand[T]) Clone() Matrix[T] {
	c := New[T](o.dims())
	o.CopyTo(c)
	return c
}

// CopyTo writes the matrix that o stands for into dst, which has its shape.
func (o Operand[T]) CopyTo(dst Matrix[T]) {
	if !o.trans {
		dst.CopyFrom(o.m)
	} else {
		const block = 8 // rows of the source that stay in cache together
		for j0 := 0; j0 < dst.Cols; j0 += block {
			j1 := min(j0+block, dst.Cols)
			for i := range dst.Rows {
				row := dst.Row(i)
				for j := j0; j < j1; j++ {
					row[j] = o.m.Data[j*o.m.Stride+i]
				}
			}
		}
	}
	if o.conj {
		dst.Conjugate()
	}
}

// Compact returns m with no gaps between its rows, in m's own memory, which it rearranges.
func (m Matrix[T]) Compact() Matrix[T] {
	for i := 1; i < m.Rows && m.Stride != m.Cols; i++ {
		copy(m.Data[i*m.Cols:], m.Row(i))
	}
	return Matrix[T]{m.Rows, m.Cols, m.Data[:m.Rows*m.Cols], m.Cols}
}
