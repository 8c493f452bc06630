package complete

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/internal/linalg/sparse"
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
	if err := m.validate(); err != nil {
		return err
	}
	if err := t.validate(); err != nil {
		return err
	}
	if m.Loss == Logistic && m.Threshold == nil {
		return checkLabels(t)
	}
	return nil
}

func (m Model) validate() error {
	knownLoss := slices.Contains([]Loss{"", Squared, Huber, Logistic, L1}, m.Loss)
	hasOwnTerms := m.Alpha > 0 || m.Range != nil || cmp.Or(m.Loss, Squared) != Squared
	validMisfit := m.Misfit == 0 || m.Misfit > 0 && m.LeastNorm
	switch {
	case !(m.Alpha >= 0 && m.Delta >= 0) || !knownLoss:
		return fmt.Errorf("%w: α and δ must be positive, and the loss one that there is", cgm.ErrOptions)
	case m.LeastNorm && hasOwnTerms || !validMisfit:
		return fmt.Errorf("%w: the least norm takes no α, loss or range, and a misfit is a positive number that goes with it", cgm.ErrOptions)
	case m.Range != nil && (!(m.Range[0] < m.Range[1]) || m.Loss == Logistic):
		return fmt.Errorf("%w: a range goes from a lower limit to a higher one, and not with the logistic loss", cgm.ErrOptions)
	}
	return nil
}

func checkLabels(t *Table) error {
	at := slices.IndexFunc(t.Values, func(x float64) bool { return x != 0 && math.Abs(x) != 1 })
	if at >= 0 {
		return fmt.Errorf("row %.40q, column %.40q: %w, not %g", t.RowIDs[t.Row[at]], t.ColIDs[t.Col[at]], ErrLabels, t.Values[at])
	}
	if slices.Contains(t.Values, 0) && slices.Contains(t.Values, -1) {
		return fmt.Errorf("%w, not all three", ErrLabels)
	}
	return nil
}

// checkConstraints refuses a table that a Range or an exact fit cannot take.
func (m Model) checkConstraints(t *Table, bytes int64) error {
	if m.Range != nil {
		if err := checkRangeMemory(t, bytes); err != nil {
			return err
		}
	}
	if m.Range != nil || m.LeastNorm && m.Misfit == 0 {
		return checkDistinct(t)
	}
	return nil
}

func checkDistinct(t *Table) error {
	_, order := sparse.Arrange(len(t.RowIDs), len(t.ColIDs), t.Row, t.Col)
	for k := 1; k < len(order); k++ {
		a, b := order[k-1], order[k]
		if t.Row[a] == t.Row[b] && t.Col[a] == t.Col[b] {
			return fmt.Errorf("row %.40q, column %.40q is listed twice, which a range or an exact fit does not allow", t.RowIDs[t.Row[a]], t.ColIDs[t.Col[a]])
		}
	}
	return nil
}

// toTargets turns values into labels of ±1, in place, if the loss takes labels.
func (m Model) toTargets(values []float64) {
	if m.Loss != Logistic {
		return
	}
	threshold := 0.5 // between the labels 0 and 1
	if m.Threshold != nil {
		threshold = *m.Threshold
	}
	for i, x := range values {
		if x > threshold {
			values[i] = 1
		} else {
			values[i] = -1
		}
	}
}

// offset returns the constant that is added to X.
func (m Model) offset(targets []float64) float64 {
	if !m.Center {
		return 0
	}
	n := float64(len(targets))
	sum := floats.Sum(targets)
	if m.Loss == Logistic {
		return math.Log((n + sum + 1) / (n - sum + 1)) // half a label more of each kind keeps it finite
	}
	return sum / n
}

// dataTerm returns the loss of offset + X against some targets: as a Loss if it is smooth, and
// otherwise as a Penalty. It keeps the targets, and subtracts the offset from them unless they are labels.
func (m Model) dataTerm(targets []float64, offset float64) (cgm.Loss, cgm.Penalty) {
	if m.Loss == Logistic {
		return logistic{labels: targets, offset: offset}, nil
	}
	floats.AddConst(-offset, targets)
	switch m.Loss {
	case Huber:
		return huber{values: targets, delta: cmp.Or(m.Delta, 1)}, nil
	case L1:
		return nil, cgm.Absolute(targets)
	}
	return cgm.Squared(targets), nil
}
