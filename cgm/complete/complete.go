package complete

import (
	"cmp"
	"context"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/cgm/internal/frontend"
	"github.com/matsketch/matsketch/internal/linalg/sparse"
	"github.com/matsketch/matsketch/internal/linalg/vector"
	"github.com/matsketch/matsketch/sketch"
)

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

// The default tolerances of the models on which every method converges slowly. A digit more
// takes about ten times the iterations.
const (
	nonsmoothTol   = 1e-2
	constrainedTol = 1e-3
)

// Solve fits a model to a table. The time limit covers the choice of α. The default tolerance is
// 1e-2 with L1, and otherwise 1e-3 with a Range or LeastNorm.
func Solve(ctx context.Context, t *Table, m Model, options cgm.Options[float64]) (*Solution, error) {
	start := time.Now()
	if err := m.Check(t); err != nil {
		return nil, err
	}
	if err := m.checkConstraints(t, options.Memory); err != nil {
		return nil, err
	}
	options = m.withDefaults(options)
	alpha := m.Alpha
	if alpha == 0 && !m.LeastNorm {
		var err error
		alpha, err = chooseAlpha(ctx, t, m, options)
		if err != nil {
			return nil, err
		}
		if options.TimeLimit > 0 {
			options.TimeLimit = max(time.Nanosecond, options.TimeLimit-time.Since(start))
		}
	}
	s, err := newFit(t, m).solve(ctx, alpha, options)
	if err != nil {
		return nil, err
	}
	s.Elapsed = time.Since(start)
	return s, nil
}

func (m Model) withDefaults(options cgm.Options[float64]) cgm.Options[float64] {
	switch {
	case m.Loss == L1:
		options.Tol = cmp.Or(options.Tol, nonsmoothTol)
	case m.Range != nil || m.LeastNorm:
		options.Tol = cmp.Or(options.Tol, constrainedTol)
	}
	if m.Range != nil && frontend.UsesDefaultStore(options) {
		options.Store = cgm.Dense // a sketch would save nothing
	}
	return options
}

// A fit is a table and a model, ready for any α.
type fit struct {
	table      *Table
	model      Model
	offset     float64
	firstAlpha float64 // far below the best: half the norm of the targets, which an exact fit has at least
	problem    cgm.Problem[float64]
}

func newFit(t *Table, m Model) *fit {
	f := &fit{table: t, model: m}
	var operator sampler
	var targets []float64
	if m.Range == nil {
		var order []int32
		operator, order = newSampler(t)
		f.problem.Operator = operator
		targets = sparse.Pick(t.Values, order)
	} else {
		targets = slices.Clone(t.Values)
	}
	m.toTargets(targets)
	f.offset = m.offset(targets)
	loss, penalty := m.dataTerm(targets, f.offset)
	f.firstAlpha = cmp.Or(vector.Norm(targets)/2, 1)
	if m.LeastNorm {
		setLeastNorm(&f.problem, targets, operator.ByRow.RowIndex(), m.Misfit)
		return f
	}
	f.problem.Loss = loss
	f.problem.Penalty = penalty
	if m.Range != nil {
		constrainToRange(&f.problem, t, m.Range[0]-f.offset, m.Range[1]-f.offset)
	}
	return f
}

// solve fits within the radius alpha, which is 0 under LeastNorm.
func (f *fit) solve(ctx context.Context, alpha float64, options cgm.Options[float64]) (*Solution, error) {
	f.problem.Radius = cmp.Or(alpha, f.problem.Radius)
	r, err := cgm.Solve(ctx, &f.problem, options)
	if err != nil {
		return nil, err
	}
	if f.model.LeastNorm {
		alpha = floats.Sum(r.S)
	}
	return &Solution{
		Report: r.Report, U: r.U, V: r.V, S: r.S, Offset: f.offset, Alpha: alpha,
		model: f.model, rowIDs: f.table.RowIDs, colIDs: f.table.ColIDs,
	}, nil
}
