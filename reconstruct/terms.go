package reconstruct

import (
	"slices"

	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/sketch"
)

// Terms returns a copy of the factors as rank-one updates that add up to X. The Mean, if there
// is one, comes last: in every column if byColumns, and otherwise in every row.
func (f *Factors[T]) Terms(byColumns bool) sketch.RankOne[T] {
	nu := slices.Clone(f.S)
	if f.Mean != nil {
		nu = append(nu, 1)
	}
	u, v := dense.New[T](len(nu), f.U.Rows), dense.New[T](len(nu), f.V.Rows)
	dense.Matrix[T](f.U).T().CopyTo(u.RowRange(0, len(f.S)))
	dense.Matrix[T](f.V).T().CopyTo(v.RowRange(0, len(f.S)))
	if f.Mean != nil {
		mean, ones := v.RowRange(len(f.S), len(nu)), u.RowRange(len(f.S), len(nu))
		if byColumns {
			mean, ones = ones, mean
		}
		copy(ones.Data, slices.Repeat([]T{1}, ones.Cols))
		copy(mean.Data, f.Mean)
		if !byColumns {
			mean.Conjugate()
		}
	}
	return sketch.RankOne[T]{U: sketch.Matrix[T](u), V: sketch.Matrix[T](v), Nu: nu}
}
