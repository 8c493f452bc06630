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
	"github.com/matsketch/matsketch/internal/sparse"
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
	// Tried, if not nil, is told of each α that is tried, and its mean loss on the held-out entries.
	Tried func(alpha, loss float64)
}

// ErrLabels is wrapped by the error for values that the logistic loss cannot take.
var ErrLabels = errors.New("the logistic loss takes the values 1, and 0 or −1")

// Check returns the error that the model would meet with a table.
func (m Model) Check(t *Table) error {
	if !(m.Alpha >= 0 && m.Delta >= 0) || !slices.Contains([]Loss{"", Squared, Huber, Logistic}, m.Loss) {
		return fmt.Errorf("%w: α and δ must be positive, and the loss one that there is", cgm.ErrOptions)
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

// A Solution predicts Offset + U·diag(S)·Vᵀ, with the rows and columns of its table.
type Solution struct {
	cgm.Report
	U, V   sketch.Matrix[float64]
	S      []float64
	Offset float64
	Alpha  float64

	model          Model
	rowIDs, colIDs []string
}

// Solve fits a model to a table. The time limit covers the choice of α.
func Solve(ctx context.Context, t *Table, m Model, options cgm.Options[float64]) (*Solution, error) {
	start := time.Now()
	err := m.Check(t)
	if err != nil {
		return nil, err
	}
	alpha := m.Alpha
	if alpha == 0 {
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
	problem cgm.Problem[float64]
}

func newFit(t *Table, m Model) *fit {
	operator, order := newSampler(t)
	values := m.targets(sparse.Pick(t.Values, order))
	f, n := &fit{table: t, model: m}, float64(len(values))
	if sum := floats.Sum(values); m.Center && m.Loss == Logistic {
		f.offset = math.Log((n + sum + 1) / (n - sum + 1)) // half a label more of each kind keeps it finite
	} else if m.Center {
		f.offset = sum / n
	}
	f.problem = cgm.Problem[float64]{Operator: operator, Loss: m.loss(values, f.offset)}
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

// loss returns the loss of X against some targets, whose memory it takes.
func (m Model) loss(targets []float64, offset float64) cgm.Loss {
	if m.Loss == Logistic {
		return logistic{targets, offset}
	}
	if floats.AddConst(-offset, targets); m.Loss == Huber {
		return huber{targets, cmp.Or(m.Delta, 1)}
	}
	return cgm.Squared(targets)
}

func (f *fit) solve(ctx context.Context, alpha float64, options cgm.Options[float64]) (*Solution, error) {
	f.problem.Radius = alpha
	r, err := cgm.Solve(ctx, &f.problem, options)
	if err != nil {
		return nil, err
	}
	return &Solution{r.Report, r.U, r.V, r.S, f.offset, alpha, f.model, f.table.RowIDs, f.table.ColIDs}, nil
}
