package complete

import (
	"math"
	"slices"
	"strconv"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/cgm/internal/operand"
	"github.com/matsketch/matsketch/internal/linalg/sparse"
	"github.com/matsketch/matsketch/sketch"
)

// FromMatrix returns the table of the entries that are not NaN. Its ids count from 0.
func FromMatrix(m sketch.Matrix[float64]) *Table {
	ids := func(n int) (ids []string) {
		for i := range n {
			ids = append(ids, strconv.Itoa(i))
		}
		return ids
	}
	t := &Table{RowIDs: ids(m.Rows), ColIDs: ids(m.Cols)}
	for i := range m.Rows {
		for j, x := range m.Row(i) {
			if !math.IsNaN(x) {
				t.Row, t.Col, t.Values = append(t.Row, int32(i)), append(t.Col, int32(j)), append(t.Values, x)
			}
		}
	}
	return t
}

// whole measures every entry, row by row.
type whole struct{ rows, cols int }

func (w whole) of(z []float64) operand.Dense {
	return operand.Dense{Rows: w.rows, Cols: w.cols, Data: z, Stride: w.cols}
}

func (w whole) Dims() (rows, cols, measurements int)      { return w.rows, w.cols, w.rows * w.cols }
func (w whole) Measure(z, u, v []float64)                 { w.of(z).SetOuter(u, v) }
func (w whole) MeasureThin(z []float64, u, v sparse.Thin) { w.of(z).SetProduct(u, v) }
func (w whole) Adjoint(y []float64) cgm.Linear[float64]   { return w.of(y) }

// Bytes counts the limits, the table and the loss's copies of it.
func (w whole) Bytes() float64 { return 64 * float64(w.rows) * float64(w.cols) }

// holdWithin makes the problem measure every entry, and keep it within some limits. Its loss
// has been made for the table's entries in their own order.
func holdWithin(p *cgm.Problem[float64], t *Table, low, high float64) {
	w, s := whole{len(t.RowIDs), len(t.ColIDs)}, &seen{term: p.Penalty, values: make([]float64, len(t.Values))}
	for e := range t.Values {
		s.places = append(s.places, int(t.Row[e])*w.cols+int(t.Col[e]))
	}
	p.Operator, p.Constraint = w, cgm.Box{Lower: slices.Repeat([]float64{low}, w.rows*w.cols), Upper: slices.Repeat([]float64{high}, w.rows*w.cols)}
	if p.Loss == nil {
		p.Penalty = s
		return
	}
	s.term = p.Loss.(cgm.Penalty)
	p.Loss = smoothSeen{s, p.Loss, make([]float64, len(t.Values))}
}

// seen is a term that reads only some places of the measurements.
type seen struct {
	term   cgm.Penalty
	places []int
	values []float64
}

func (s *seen) gather(z []float64) []float64 {
	for e, at := range s.places {
		s.values[e] = z[at]
	}
	return s.values
}

func (s *seen) scatter(z, values []float64) {
	for e, at := range s.places {
		z[at] = values[e]
	}
}

func (s *seen) Value(z []float64) float64 { return s.term.Value(s.gather(z)) }
func (s *seen) Floor() float64            { return 0 }

func (s *seen) Prox(z []float64, step float64) {
	s.term.Prox(s.gather(z), step)
	s.scatter(z, s.values)
}

type smoothSeen struct {
	*seen
	loss   cgm.Loss
	slopes []float64
}

func (s smoothSeen) Eval(gradient, z []float64) float64 {
	value := s.loss.Eval(s.slopes, s.gather(z))
	clear(gradient)
	s.scatter(gradient, s.slopes)
	return value
}
