package entries

import (
	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/internal/linalg/sparse"
)

// A Diagonal measures each entry on the diagonal of X once, and nothing else.
type Diagonal struct {
	entries []Entry // of each measurement, or nil for diag X itself
	adjoint sparse.Symmetric
	n       int
	scratch []float64
}

// NewDiagonal returns the operator diag X.
func NewDiagonal(n int) *Diagonal { return &Diagonal{n: n} }

// asDiagonal returns the operator of some entries if it is a Diagonal, and otherwise nil.
func asDiagonal(n, d int, entries []Entry) *Diagonal {
	if d != n || len(entries) != n {
		return nil
	}
	seen := make([]bool, n)
	for i, e := range entries {
		if int(e.Matrix) != i+1 || e.Row != e.Col || seen[e.Row] {
			return nil
		}
		seen[e.Row] = true
	}
	return &Diagonal{entries: entries, n: n, scratch: make([]float64, n), adjoint: sparse.Symmetric{Diagonal: make([]float64, n)}}
}

// Entry returns the place on the diagonal that measurement i reads, and its factor.
func (d *Diagonal) Entry(i int) (place int, factor float64) {
	if d.entries == nil {
		return i, 1
	}
	return int(d.entries[i].Row), d.entries[i].Value
}

// Dims implements [cgm.Operator].
func (d *Diagonal) Dims() (rows, cols, measurements int) { return d.n, d.n, d.n }

// Measure implements [cgm.Operator].
func (d *Diagonal) Measure(z, u, _ []float64) { d.MeasureThin(z, sparse.Column(u), sparse.Column(u)) }

// MeasureThin sets z = A(U·Uᵀ).
func (d *Diagonal) MeasureThin(z []float64, u, _ sparse.Thin) {
	if d.entries == nil {
		sparse.RowSquares(z, u)
		return
	}
	sparse.RowSquares(d.scratch, u)
	for i, e := range d.entries {
		z[i] = e.Value * d.scratch[e.Row]
	}
}

// Adjoint implements [cgm.Operator].
func (d *Diagonal) Adjoint(y []float64) cgm.Linear[float64] {
	if d.entries == nil {
		d.adjoint.Diagonal = y
	}
	for i, e := range d.entries {
		d.adjoint.Diagonal[e.Row] = e.Value * y[i]
	}
	return &d.adjoint
}
