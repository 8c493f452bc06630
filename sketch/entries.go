package sketch

import (
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/testmatrix"
	"github.com/matsketch/matsketch/internal/linalg/tile"
	"github.com/matsketch/matsketch/internal/state"
	"github.com/matsketch/matsketch/internal/sys/parallel"
)

// An entryAdder adds single entries, with one task for each component.
type entryAdder[T Scalar] struct {
	team         parallel.Team
	contractions *[2]contraction[T]
	at           [2][]int // the row and the column of each entry
	values       []T
}

// addEntries records X[i, j] += x for each entry, as
//
//	Y[i] += x·Ω[j]    W[j] += x·Υ[i]    Zᵀ += x·Ψ[j]ᵀ·Φ[i]
//
// and E like W. With sparse maps an entry costs at most 100 additions, whatever
// k and s are. With dense ones it costs O(s²), done as one product for them all.
func (a *applier[T]) addEntries(at [2][]int, values []T) {
	rows, cols := &a.contractions[state.Rows], &a.contractions[state.Cols]
	e := &a.entries
	e.contractions = &a.contractions
	e.at, e.values = at, values
	e.team.Run(parallel.Threads(), len(rows.tests)+len(cols.tests), e)
	if core := rows.core; core < len(rows.tests) && !rows.tests[core].IsSparse() {
		a.multiplier.Spread(rows.strips[core:], cols.images[cols.core], 0, rows.packImages(core, core+1))
	}
}

// Do handles one test matrix, the slowest first.
func (e *entryAdder[T]) Do(_, task int) {
	axis, c := state.Rows, len(e.contractions[state.Rows].tests)-1-task
	if c < 0 {
		axis, c = state.Cols, -c-1
	}
	switch con := &e.contractions[axis]; {
	case c < con.core:
		e.addToComponent(axis, con, c)
	case !con.tests[c].IsSparse():
		e.drawCoreRows(axis, con)
	case axis == state.Rows:
		e.addToSparseCore()
	}
}

func (e *entryAdder[T]) addToComponent(axis state.Axis, con *contraction[T], c int) {
	var memory [testmatrix.MaxNonzeros]tile.Nonzero
	test, drawn := con.tests[c], &con.images[c]
	drawn.Reshape(1, test.Width())
	for r, x := range e.values {
		row := con.strips[c].Row(e.at[axis.Other()][r])
		if test.IsSparse() {
			for _, z := range test.Nonzeros(e.at[axis][r], &memory) {
				row.Add(z.Column, x*tile.Value[T](z))
			}
			continue
		}
		test.Row(e.at[axis][r], drawn.Data)
		for column, weight := range drawn.Data {
			row.Add(column, x*weight)
		}
	}
}

func (e *entryAdder[T]) addToSparseCore() {
	var phiMemory, psiMemory [testmatrix.MaxNonzeros]tile.Nonzero
	rows, cols := &e.contractions[state.Rows], &e.contractions[state.Cols]
	for r, x := range e.values {
		phi := rows.tests[rows.core].Nonzeros(e.at[state.Rows][r], &phiMemory)
		for _, outer := range cols.tests[cols.core].Nonzeros(e.at[state.Cols][r], &psiMemory) {
			row := rows.strips[rows.core].Row(outer.Column)
			weight := x * tile.Value[T](outer)
			for _, z := range phi {
				row.Add(z.Column, weight*tile.Value[T](z))
			}
		}
	}
}

// drawCoreRows makes x·Φ[i], or Ψ[j], the core's image of each entry.
func (e *entryAdder[T]) drawCoreRows(axis state.Axis, con *contraction[T]) {
	test, image := con.tests[con.core], &con.images[con.core]
	image.Reshape(len(e.values), test.Width())
	for r, x := range e.values {
		row := image.Row(r)
		test.Row(e.at[axis][r], row)
		if axis == state.Rows {
			dense.Matrix[T]{Rows: len(row), Cols: 1, Data: row, Stride: 1}.ScaleColumns([]T{x})
		}
	}
}
