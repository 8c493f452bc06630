package testmatrix

import (
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/tile"
	"github.com/matsketch/matsketch/internal/sys/parallel"
)

// Rows returns the first n rows.
func (m *Matrix[T]) Rows(n int) dense.Matrix[T] {
	rows := dense.New[T](n, m.width)
	m.AddTo(rows, 1)
	return rows
}

// AddTo adds alpha times the first rows to a, which is as wide.
func (m *Matrix[T]) AddTo(a dense.Matrix[T], alpha float64) {
	parallel.Ranges(a.Rows, projectRows, func(from, to int) {
		row := dense.New[T](1, m.width)
		for i := from; i < to; i++ {
			m.Row(i, row.Data)
			a.RowRange(i, i+1).Add(alpha, row)
		}
	})
}

const (
	projectSegments = 16   // partial sums, and so the most threads that help
	projectRows     = 1024 // of M, packed at a time
)

// Project returns Mᵀ·A, drawing the rows of M as it goes and keeping none.
func (m *Matrix[T]) Project(a dense.Matrix[T]) dense.Matrix[T] {
	if m.IsTransform() {
		var transposed dense.Matrix[T]
		m.Transform(&transposed, a.T().Clone(), 0)
		return transposed.T().Clone()
	}
	sums := make([]dense.Matrix[T], min(projectSegments, 1+a.Rows/(2*projectRows)))
	parallel.For(len(sums), func(segment int) {
		var multiplier tile.Multiplier[T]
		var scratch []T
		op := m.NewOperator()
		sum := tile.NewStrip[T](m.width)
		end := (segment + 1) * a.Rows / len(sums)
		for from := segment * a.Rows / len(sums); from < end; from += projectRows {
			rows := a.RowRange(from, min(from+projectRows, end))
			op.Reserve(0, rows.Rows, nil)
			for r := range rows.Rows {
				m.Pack(op, r, from+r, &scratch)
			}
			multiplier.Spread([]*tile.Strip[T]{sum}, rows, 0, []*tile.Operator[T]{op})
		}
		sums[segment] = sum.Dense(a.Cols, 1)
	})
	for _, sum := range sums[1:] {
		sums[0].Add(1, sum)
	}
	return sums[0].T().Clone()
}
