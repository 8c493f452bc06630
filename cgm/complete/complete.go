package complete

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/cgm/internal/pose"
	"github.com/matsketch/matsketch/internal/linalg/sparse"
	"github.com/matsketch/matsketch/internal/linalg/vector"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/sketch"
)

// A Model says what is fitted. The zero value is the squared loss with a chosen α.
type Model struct {
	Loss Loss
	// Alpha bounds the nuclear norm. If it is 0 it is chosen on a tenth of the entries.
	Alpha float64
	// Center sets the offset to the mean value, or under Logistic to the log of the odds.
	Center bool
	// Delta is δ of Huber. The default is 1.
	Delta float64
	// Threshold, if not nil, makes labels for Logistic: +1 for a value above it, and otherwise −1.
	// Without it the values must be 1, and 0 or −1.
	Threshold *float64
	// Range, if not nil, holds the least and the most that any prediction may be. That is a
	// constraint for every entry, so the memory grows with rows × columns.
	Range *[2]float64
	// LeastNorm takes no Loss and no Alpha. It minimises ½‖X‖²_*, with errors whose sizes add up to at most Misfit.
	LeastNorm bool
	Misfit    float64
	// Tried, if not nil, is told of each α that is tried, and its mean loss on the held-out entries.
	Tried func(alpha, loss float64)
}

// ErrLabels is wrapped by the error for values that the logistic loss cannot take.
var ErrLabels = errors.New("the logistic loss takes the values 1, and 0 or −1")

// Check returns the error that the model would meet with a table.
func (m Model) Check(t *Table) error {
	if !(m.Alpha >= 0 && m.Delta >= 0) || !slices.Contains([]Loss{"", Squared, Huber, Logistic, L1}, m.Loss) {
		return fmt.Errorf("%w: α and δ must be positive, and the loss one that there is", cgm.ErrOptions)
	}
	switch {
	case m.LeastNorm && (m.Alpha > 0 || m.Range != nil || cmp.Or(m.Loss, Squared) != Squared) || !(m.Misfit == 0 || m.Misfit > 0 && m.LeastNorm):
		return fmt.Errorf("%w: the least norm takes no α, loss or range, and a misfit is a positive number that goes with it", cgm.ErrOptions)
	case m.Range != nil && (!(m.Range[0] < m.Range[1]) || m.Loss == Logistic):
		return fmt.Errorf("%w: a range goes from a lower limit to a higher one, and not with the logistic loss", cgm.ErrOptions)
	}
	if err := t.validate(); err != nil || m.Loss != Logistic || m.Threshold != nil {
		return err
	}
	if at := slices.IndexFunc(t.Values, func(x float64) bool { return x != 0 && math.Abs(x) != 1 }); at >= 0 {
		return fmt.Errorf("row %.40q, column %.40q: %w, not %g", t.RowIDs[t.Row[at]], t.ColIDs[t.Col[at]], ErrLabels, t.Values[at])
	} else if slices.Contains(t.Values, 0) && slices.Contains(t.Values, -1) {
		return fmt.Errorf("%w, not all three", ErrLabels)
	}
	return nil
}

// checkWhole refuses what a Range or LeastNorm cannot take.
func (m Model) checkWhole(t *Table, bytes int64) error {
	const leastBytes = 140 // for each entry, by any method
	rows, cols := len(t.RowIDs), len(t.ColIDs)
	if need, limit := memory.Size(leastBytes*float64(rows)*float64(cols)), cmp.Or(memory.Size(bytes), memory.Limit()); m.Range != nil && need > limit {
		return fmt.Errorf("%w: a range is a constraint for each of the %d × %d entries, which takes %v, and the limit is %v", cgm.ErrWhole, rows, cols, need, limit)
	}
	if m.Range == nil && (!m.LeastNorm || m.Misfit > 0) {
		return nil
	}
	_, order := sparse.Arrange(rows, cols, t.Row, t.Col)
	for k := 1; k < len(order); k++ {
		if a, b := order[k-1], order[k]; t.Row[a] == t.Row[b] && t.Col[a] == t.Col[b] {
			return fmt.Errorf("row %.40q, column %.40q is listed twice, which a range or an exact fit does not allow", t.RowIDs[t.Row[a]], t.ColIDs[t.Col[a]])
		}
	}
	return nil
}

// A Solution predicts Offset + U·diag(S)·Vᵀ, with the rows and columns of its table.
type Solution struct {
	cgm.Report
	U, V   sketch.Matrix[float64]
	S      []float64
	Offset float64
	Alpha  float64 // under LeastNorm, the norm that was reached

	model          Model
	rowIDs, colIDs []string
}

// Solve fits a model to a table. The time limit covers the choice of α. The default tolerance is
// 1e-2 with L1, and otherwise 1e-3 with a Range or LeastNorm.
func Solve(ctx context.Context, t *Table, m Model, options cgm.Options[float64]) (*Solution, error) {
	start := time.Now()
	err := m.Check(t)
	if err == nil {
		err = m.checkWhole(t, options.Memory)
	}
	if err != nil {
		return nil, err
	}
	if m.Loss == L1 {
		options.Tol = cmp.Or(options.Tol, 1e-2)
	} else if m.Range != nil || m.LeastNorm {
		options.Tol = cmp.Or(options.Tol, 1e-3)
	}
	if m.Range != nil && pose.TakesDefaultStore(options) {
		options.Store = cgm.Dense // a sketch would save nothing
	}
	alpha := m.Alpha
	if alpha == 0 && !m.LeastNorm {
		if alpha, err = chooseAlpha(ctx, t, m, options); err != nil {
			return nil, err
		}
		if options.TimeLimit > 0 {
			options.TimeLimit = max(1, options.TimeLimit-time.Since(start))
		}
	}
	s, err := newFit(t, m).solve(ctx, alpha, options)
	if err == nil {
		s.Elapsed = time.Since(start)
	}
	return s, err
}

// A fit is a table and a model, ready for any α.
type fit struct {
	table   *Table
	model   Model
	offset  float64
	small   float64 // an α far below the best
	problem cgm.Problem[float64]
}

func newFit(t *Table, m Model) *fit {
	f, values := &fit{table: t, model: m}, slices.Clone(t.Values)
	var operator sampler
	if m.Range == nil {
		var order []int32
		operator, order = newSampler(t)
		f.problem.Operator, values = operator, sparse.Pick(values, order)
	}
	n := float64(len(m.targets(values)))
	if sum := floats.Sum(values); m.Center && m.Loss == Logistic {
		f.offset = math.Log((n + sum + 1) / (n - sum + 1)) // half a label more of each kind keeps it finite
	} else if m.Center {
		f.offset = sum / n
	}
	loss, penalty := m.terms(values, f.offset)
	if f.small = cmp.Or(vector.Norm(values)/2, 1); m.LeastNorm {
		poseLeastNorm(&f.problem, values, operator.ByRow.RowIndex(), m.Misfit)
		return f
	}
	if f.problem.Loss, f.problem.Penalty = loss, penalty; m.Range != nil {
		holdWithin(&f.problem, t, m.Range[0]-f.offset, m.Range[1]-f.offset)
	}
	return f
}

// targets turns values into labels, in place, if the loss takes labels.
func (m Model) targets(values []float64) []float64 {
	if m.Loss != Logistic {
		return values
	}
	threshold := 0.5
	if m.Threshold != nil {
		threshold = *m.Threshold
	}
	for i, x := range values {
		if values[i] = -1; x > threshold {
			values[i] = 1
		}
	}
	return values
}

// terms returns the loss of X against some targets, as one of its two results. It takes their memory.
func (m Model) terms(targets []float64, offset float64) (cgm.Loss, cgm.Penalty) {
	if m.Loss == Logistic {
		return logistic{targets, offset}, nil
	}
	switch floats.AddConst(-offset, targets); m.Loss {
	case Huber:
		return huber{targets, cmp.Or(m.Delta, 1)}, nil
	case L1:
		return nil, cgm.Absolute(targets)
	}
	return cgm.Squared(targets), nil
}

func (f *fit) solve(ctx context.Context, alpha float64, options cgm.Options[float64]) (*Solution, error) {
	f.problem.Radius = cmp.Or(alpha, f.problem.Radius)
	r, err := cgm.Solve(ctx, &f.problem, options)
	if err != nil {
		return nil, err
	}
	if f.model.LeastNorm {
		alpha = floats.Sum(r.S)
	}
	return &Solution{r.Report, r.U, r.V, r.S, f.offset, alpha, f.model, f.table.RowIDs, f.table.ColIDs}, nil
}
