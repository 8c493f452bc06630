package complete

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/cgm/internal/linop"
	"github.com/matsketch/matsketch/internal/linalg/sparse"
	"github.com/matsketch/matsketch/internal/sys/memory"
)

// identity is the operator that measures every entry, row by row.
type identity struct{ rows, cols int }

func (a identity) matrix(z []float64) linop.Dense {
	return linop.Dense{Rows: a.rows, Cols: a.cols, Data: z, Stride: a.cols}
}

func (a identity) Dims() (rows, cols, measurements int)      { return a.rows, a.cols, a.rows * a.cols }
func (a identity) Measure(z, u, v []float64)                 { a.matrix(z).SetOuter(u, v) }
func (a identity) MeasureThin(z []float64, u, v sparse.Thin) { a.matrix(z).SetProduct(u, v) }
func (a identity) Adjoint(y []float64) cgm.Linear[float64]   { return a.matrix(y) }

// Bytes counts the bounds, the table and the loss's copies of it.
func (a identity) Bytes() float64 {
	const entryBytes = 64
	return entryBytes * float64(a.rows) * float64(a.cols)
}

// constrainToRange adds low ≤ X ≤ high to a problem (thesis 4.51 and 4.52), which then measures
// every entry. Its data term has been made for the table's entries in their own order.
func constrainToRange(p *cgm.Problem[float64], t *Table, low, high float64) {
	rows, cols := len(t.RowIDs), len(t.ColIDs)
	p.Operator = identity{rows: rows, cols: cols}
	p.Constraint = cgm.Box{
		Lower: slices.Repeat([]float64{low}, rows*cols),
		Upper: slices.Repeat([]float64{high}, rows*cols),
	}
	masked := &maskedPenalty{values: make([]float64, len(t.Values))}
	for e := range t.Values {
		masked.observed = append(masked.observed, int(t.Row[e])*cols+int(t.Col[e]))
	}
	if p.Loss == nil {
		masked.term = p.Penalty
		p.Penalty = masked
		return
	}
	masked.term = p.Loss.(cgm.Penalty)
	p.Loss = maskedLoss{maskedPenalty: masked, loss: p.Loss, gradient: make([]float64, len(t.Values))}
}

// minRangeBytes is the least that any method takes for each entry of a matrix with a range.
const minRangeBytes = 140

func checkRangeMemory(t *Table, bytes int64) error {
	rows, cols := len(t.RowIDs), len(t.ColIDs)
	need := memory.Size(minRangeBytes * float64(rows) * float64(cols))
	limit := cmp.Or(memory.Size(bytes), memory.Limit())
	if need > limit {
		return fmt.Errorf("%w: a range is a constraint for each of the %d × %d entries, which takes %v, and the limit is %v", cgm.ErrWhole, rows, cols, need, limit)
	}
	return nil
}

// A maskedPenalty applies a term to the observed entries alone.
type maskedPenalty struct {
	term     cgm.Penalty
	observed []int
	values   []float64
}

func (m *maskedPenalty) gather(z []float64) []float64 {
	for e, at := range m.observed {
		m.values[e] = z[at]
	}
	return m.values
}

func (m *maskedPenalty) scatter(z, values []float64) {
	for e, at := range m.observed {
		z[at] = values[e]
	}
}

func (m *maskedPenalty) Value(z []float64) float64 { return m.term.Value(m.gather(z)) }
func (m *maskedPenalty) Floor() float64            { return 0 }

func (m *maskedPenalty) Prox(z []float64, step float64) {
	m.term.Prox(m.gather(z), step)
	m.scatter(z, m.values)
}

// A maskedLoss does the same for a smooth term.
type maskedLoss struct {
	*maskedPenalty
	loss     cgm.Loss
	gradient []float64
}

func (m maskedLoss) Eval(gradient, z []float64) float64 {
	value := m.loss.Eval(m.gradient, m.gather(z))
	clear(gradient)
	m.scatter(gradient, m.gradient)
	return value
}
