package reconstruct

import (
	"fmt"
	"math"
	"slices"

	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/state"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/sketch"
)

// A view gives dense copies of a sketch's components. They are of X less its
// mean, times a power of two that makes their squares safe to compute.
type view[T sketch.Scalar] struct {
	*state.State[T]
	scale float64

	// If the sketch is centred, the mean is the matrix a·bᵀ of these two columns.
	// One is all ones, and the other, on the axis along, is the mean snapshot.
	centred bool
	factors [2]dense.Matrix[T]
	along   state.Axis
}

func newView[T sketch.Scalar](s *sketch.Sketch[T]) (v view[T], err error) {
	v.State, err = state.Of[T](s)
	if err != nil {
		return v, err
	}
	largest, numbers := 0.0, 0.0
	for _, c := range v.Strips() {
		numbers += 2 * float64(v.Height(c.Strip)) * float64(c.Strip.Width())
		for _, page := range c.Strip.Pages() {
			largest = math.Max(largest, dense.Matrix[float64]{Rows: 1, Cols: len(page), Data: page}.SumAbs())
		}
	}
	if need := memory.Size(numbers * 8 * float64(dense.Parts[T]())); need > memory.Limit() {
		return v, fmt.Errorf("%w: factors of %d × %d take %v to compute, and there is %v",
			sketch.ErrMemory, v.size(state.Rows), v.size(state.Cols), need, memory.Limit())
	}
	v.scale = dense.Normaliser(largest)
	v.centred = s.Options().Center
	if v.centred {
		if !s.Options().ByColumns {
			v.along = state.Cols
		}
		count := v.size(v.along.Other())
		v.factors[v.along] = v.Component("M").Strip.Dense(v.size(v.along), v.scale/float64(count))
		v.factors[v.along.Other()] = dense.Matrix[T]{Rows: count, Cols: 1, Data: slices.Repeat([]T{1}, count), Stride: 1}
	}
	return v, nil
}

// size returns the number of rows or columns of X.
func (v view[T]) size(axis state.Axis) int { return v.Extents[axis].Size }

// main returns Y for the rows and W for the columns.
func (v view[T]) main(axis state.Axis) state.Component[T] { return v.Sides[axis].Components[0] }

// dense returns a copy of a component that is indexed by an axis.
func (v view[T]) dense(axis state.Axis, c state.Component[T]) dense.Matrix[T] {
	m := c.Strip.Dense(v.size(axis), v.scale)
	if v.centred {
		dense.MulAdd(m, -1, v.factors[axis].N(), c.Test.Project(v.factors[axis.Other()]).T())
	}
	return m
}

// core returns a copy of Z.
func (v view[T]) core() dense.Matrix[T] {
	rows, cols := v.Sides[state.Rows], v.Sides[state.Cols]
	s := rows.Core.Width()
	z := cols.Core.Dense(s, v.scale).T().Clone()
	z.Add(1, rows.Core.Dense(s, v.scale))
	if v.centred {
		dense.MulAdd(z, -1, rows.CoreTest.Project(v.factors[state.Rows]).N(), cols.CoreTest.Project(v.factors[state.Cols]).T())
	}
	return z
}

// mean returns the mean snapshot, in the units of X, or nil.
func (v view[T]) mean() []T {
	if !v.centred {
		return nil
	}
	mean := v.factors[v.along].Clone()
	mean.Scale(1 / v.scale)
	return mean.Data
}

// noise returns the norm that rounding alone leaves when the mean is subtracted.
func (v view[T]) noise() float64 {
	const margin = 64 // a wider one reports more small fluctuations as having no error
	return margin * dense.Epsilon * v.factors[state.Rows].Norm() * v.factors[state.Cols].Norm()
}

// restoreMasks puts NaN back at the masked coordinates of the factors and the mean.
func (v view[T]) restoreMasks(f *Factors[T]) {
	nan := dense.Complex[T](math.NaN(), math.NaN())
	for axis, factor := range []sketch.Matrix[T]{f.U, f.V} {
		for _, run := range v.Masks[axis] {
			for i := run.From; i < run.To && run.Masked; i++ {
				for j := range factor.Cols {
					factor.Row(i)[j] = nan
				}
				if v.centred && v.along == state.Axis(axis) {
					f.Mean[i] = nan
				}
			}
		}
	}
}
