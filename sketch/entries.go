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
	team   parallel.Team
	routes *[2]route[T]
	at     [2][]int // the row and the column of each entry
	values []T
}

// addEntries records X[i, j] += x for each entry, as
//
//	Y[i] += x·Ω[j]    W[j] += x·Υ[i]    Zᵀ += x·Ψ[j]ᵀ·Φ[i]
//
// and E like W. With sparse maps an entry costs at most 100 additions, whatever
// k and s are. With dense ones it costs O(s²), done as one product for them all.
func (a *applier[T]) addEntries(at [2][]int, values []T) {
	e, rows, cols := &a.entries, &a.routes[state.Rows], &a.routes[state.Cols]
	e.routes, e.at, e.values = &a.routes, at, values
	e.team.Run(parallel.Threads(), len(rows.tests)+len(cols.tests), e)
	if core := rows.plain; core < len(rows.tests) && !rows.tests[core].IsSparse() {
		a.multiplier.Spread(rows.strips[core:], cols.images[cols.plain], 0, rows.packImages(core, core+1))
	}
}

// Do handles one test matrix, the slowest first.
func (e *entryAdder[T]) Do(_, task int) {
	axis, c := state.Rows, len(e.routes[state.Rows].tests)-1-task
	if c < 0 {
		axis, c = state.Cols, -c-1
	}
	switch rt := &e.routes[axis]; {
	case c < rt.plain:
		e.addToComponent(axis, rt, c)
	case !rt.tests[c].IsSparse():
		e.drawCoreRows(axis, rt)
	case axis == state.Rows:
		e.addToSparseCore()
	}
}

func (e *entryAdder[T]) addToComponent(axis state.Axis, rt *route[T], c int) {
	var memory [testmatrix.MaxNonzeros]tile.Nonzero
	test, drawn := rt.tests[c], &rt.images[c]
	drawn.Reshape(1, test.Width())
	for r, x := range e.values {
		row := rt.strips[c].Row(e.at[axis.Other()][r])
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
	rows, cols := &e.routes[state.Rows], &e.routes[state.Cols]
	for r, x := range e.values {
		phi := rows.tests[rows.plain].Nonzeros(e.at[state.Rows][r], &phiMemory)
		for _, outer := range cols.tests[cols.plain].Nonzeros(e.at[state.Cols][r], &psiMemory) {
			row, weight := rows.strips[rows.plain].Row(outer.Column), x*tile.Value[T](outer)
			for _, z := range phi {
				row.Add(z.Column, weight*tile.Value[T](z))
			}
		}
	}
}

// drawCoreRows makes x·Φ[i], or Ψ[j], the core's image of each entry.
func (e *entryAdder[T]) drawCoreRows(axis state.Axis, rt *route[T]) {
	test, image := rt.tests[rt.plain], &rt.images[rt.plain]
	image.Reshape(len(e.values), test.Width())
	for r, x := range e.values {
		row := image.Row(r)
		if test.Row(e.at[axis][r], row); axis == state.Rows {
			dense.Matrix[T]{Rows: len(row), Cols: 1, Data: row, Stride: 1}.ScaleColumns([]T{x})
		}
	}
}
