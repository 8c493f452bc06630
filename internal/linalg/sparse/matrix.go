package sparse

import (
	"github.com/matsketch/matsketch/internal/linalg/simd"
	"github.com/matsketch/matsketch/internal/sys/memory"
)

// A Matrix has a fixed pattern, and values that can be replaced. Each kind of product
// reads them in a layout of its own, which is made when it is first needed.
type Matrix struct {
	Pattern

	given  []float64
	source []int32 // entry e has the value given[source[e]], or given[e] if this is nil

	ordered       []float64
	sliced        *sliced
	isOrdered     bool
	slicedIsFresh bool
}

// NewMatrix returns a matrix whose entry e takes value number source[e], or number e if source is nil.
func NewMatrix(p Pattern, source []int32) *Matrix { return &Matrix{Pattern: p, source: source} }

// Assemble returns the matrix that has the sum of the values given for each place (i[e], j[e]).
func Assemble(rows, cols int, i, j []int32, values []float64) *Matrix {
	p, source := Arrange(rows, cols, i, j)
	place := p.Distinct()
	sums := memory.Make[float64](len(p.Index))
	for e, to := range place {
		sums[to] += values[source[e]]
	}
	return NewMatrix(p, nil).Set(sums)
}

// Set gives m its values, and returns it. They must stay as they are while m is used.
func (m *Matrix) Set(values []float64) *Matrix {
	m.given = values
	m.isOrdered, m.slicedIsFresh = false, false
	return m
}

// Values returns the value of each entry. They may be changed only before the first product.
func (m *Matrix) Values() []float64 {
	if m.source == nil {
		return m.given
	}
	if m.ordered == nil {
		m.ordered = memory.Make[float64](len(m.source))
	}
	if !m.isOrdered {
		for e, from := range m.source {
			m.ordered[e] = m.given[from]
		}
		m.isOrdered = true
	}
	return m.ordered
}

// T returns the transpose, with the present values.
func (m *Matrix) T() *Matrix {
	p, source := m.Transpose()
	return NewMatrix(p, nil).Set(Pick(m.Values(), source))
}

// MulAdd computes dst += alpha·M·x.
func (m *Matrix) MulAdd(dst []float64, alpha float64, x []float64) {
	if len(m.Index) == 0 {
		return
	}
	if m.sliced == nil {
		m.sliced = newSliced(m.Pattern, m.source)
	}
	if !m.slicedIsFresh {
		m.sliced.load(m.given)
		m.slicedIsFresh = true
	}
	m.sliced.mulAdd(dst[:m.Rows()], alpha, x[:m.Cols])
}

// MulAddThin computes D += alpha·M·X.
func (m *Matrix) MulAddThin(dst Thin, alpha float64, x Thin) {
	values := m.Values()
	m.eachRange(x.Stride, func(from, to int) {
		simd.Active.Gather(dst.Data[from*x.Stride:], x.Data[:m.Cols*x.Stride], x.Stride, m.Starts[from:to+1], m.Index, values, alpha)
	})
}

// Bytes is about the most memory that m takes, in all its layouts.
func (m *Matrix) Bytes() float64 { return 32*float64(len(m.Index)) + 8*float64(m.Rows()) }
