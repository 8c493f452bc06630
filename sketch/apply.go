package sketch

import (
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/testmatrix"
	"github.com/matsketch/matsketch/internal/linalg/tile"
	"github.com/matsketch/matsketch/internal/state"
	"github.com/matsketch/matsketch/internal/sys/parallel"
)

// An applier multiplies panels into the components. It owns all the scratch
// memory, so a steady stream allocates nothing.
type applier[T Scalar] struct {
	multiplier tile.Multiplier[T]
	indexer    indexer[T]
	entries    entryAdder[T]
	routes     [2]route[T]
	all        []*tile.Strip[T]
	half       *tile.Strip[T] // Hᵀ·Φ[I] of a narrow block
	strips     []*tile.Strip[T]
}

// A route lists the test matrices that contract one axis of X, and the strip that
// each feeds. If there is a core, it comes last.
type route[T Scalar] struct {
	tests  []*testmatrix.Matrix[T]
	strips []*tile.Strip[T]
	plain  int // how many are not the core

	images  []dense.Matrix[T]   // vectors along the axis, times each test matrix
	packed  []*tile.Operator[T] // the rows of each that those vectors meet
	drawn   []*tile.Operator[T] // the rows of each at a panel's indices
	weights []*tile.Operator[T] // the images, packed
}

func (a *applier[T]) init(s *state.State[T]) {
	for axis := range a.routes {
		rt, fed := &a.routes[axis], s.Sides[1-axis]
		for _, c := range fed.Components {
			rt.tests, rt.strips = append(rt.tests, c.Test), append(rt.strips, c.Strip)
		}
		rt.plain = len(rt.tests)
		if fed.Core != nil {
			rt.tests, rt.strips = append(rt.tests, s.Sides[axis].CoreTest), append(rt.strips, fed.Core)
		}
		for _, test := range rt.tests {
			rt.drawn, rt.weights = append(rt.drawn, test.NewOperator()), append(rt.weights, tile.NewDense[T](test.Width()))
		}
		rt.images, rt.packed = make([]dense.Matrix[T], len(rt.tests)), make([]*tile.Operator[T], len(rt.tests))
		a.all = append(a.all, rt.strips...)
	}
}

// reduce multiplies vectors that run along an axis, from coordinate first on,
// by the test matrices of that axis, with or without the core's.
func (a *applier[T]) reduce(axis state.Axis, vectors dense.Matrix[T], first int, core bool) *route[T] {
	rt := &a.routes[axis]
	clear(rt.packed)
	for i, test := range rt.tests {
		if i == rt.plain && !core {
			break
		}
		if test.IsTransform() {
			test.Transform(&rt.images[i], vectors, first)
		} else {
			rt.packed[i] = test.Packed(first, first+vectors.Cols)
		}
	}
	a.multiplier.Reduce(rt.images, vectors, first, rt.packed)
	return rt
}

// spread adds vectorsᵀ·ops to the components that a route feeds. For the core,
// the vectors' own images under the other route stand in for them.
func (a *applier[T]) spread(rt *route[T], ops []*tile.Operator[T], vectors dense.Matrix[T], first int, other *route[T]) {
	a.multiplier.Spread(rt.strips[:rt.plain], vectors, first, ops[:rt.plain])
	if len(ops) > rt.plain {
		a.multiplier.Spread(rt.strips[rt.plain:], other.images[other.plain], 0, ops[rt.plain:])
	}
}

// addBlock records X[I, J] += H, for rows I = index and columns J from first on:
//
//	Y[I] += H·Ω[J]    W[J] += Hᵀ·Υ[I]    Zᵀ += (H·Ψ[J])ᵀ·Φ[I]
//
// and E like W. For columns the two sides change places. An entry of H costs
// O(1) with sparse maps, O(k + s) with Gaussian ones and O(k + log n) with SSRFTs.
func (a *applier[T]) addBlock(axis state.Axis, h dense.Matrix[T], index []int, first int) {
	if a.isNarrow(axis, h, first) {
		a.addNarrowBlock(axis, h, index)
		return
	}
	along, across := a.reduce(axis.Other(), h, first, true), &a.routes[axis]
	a.indexer.run(along, across, index)
	a.spread(across, across.drawn, h, first, along)
}

// isNarrow reports whether a block has many vectors that are shorter than their image in the core.
func (a *applier[T]) isNarrow(axis state.Axis, h dense.Matrix[T], first int) bool {
	rt := &a.routes[axis.Other()]
	return rt.plain < len(rt.tests) && !rt.tests[rt.plain].IsTransform() && first == 0 &&
		h.Cols <= rt.tests[rt.plain].Width() && h.Rows >= 2*rt.tests[rt.plain].Width()
}

// addNarrowBlock is addBlock with the core's product in the other order, Z += (Hᵀ·Φ[I])ᵀ·Ψ[J].
func (a *applier[T]) addNarrowBlock(axis state.Axis, h dense.Matrix[T], index []int) {
	along, across := a.reduce(axis.Other(), h, 0, false), &a.routes[axis]
	a.indexer.run(along, across, index)
	psi := along.tests[along.plain]
	if a.half == nil {
		a.half = tile.NewStrip[T](psi.Width())
	}
	a.half.Scale(0)
	a.strips = append(append(a.strips[:0], across.strips[:across.plain]...), a.half)
	a.multiplier.Spread(a.strips, h, 0, across.drawn)
	a.half.CopyTo(&along.images[along.plain], h.Cols)
	along.packed[along.plain] = psi.Packed(0, h.Cols)
	a.multiplier.Spread(along.strips[along.plain:], along.images[along.plain], 0, along.packed[along.plain:])
}

// addOuterProducts records X += AᵀB, for factors = (A, B), as
//
//	Y += Aᵀ·(BΩ)    W += Bᵀ·(AΥ)    Zᵀ += (BΨ)ᵀ·(AΦ)
//
// and E like W. Each row of the factors costs O((m+n)k + s²).
func (a *applier[T]) addOuterProducts(factors [2]dense.Matrix[T], first [2]int) {
	rows := a.reduce(state.Rows, factors[state.Rows], first[state.Rows], true)
	cols := a.reduce(state.Cols, factors[state.Cols], first[state.Cols], true)
	a.spread(rows, rows.packImages(0, len(rows.images)), factors[state.Cols], first[state.Cols], cols)
	a.spread(cols, cols.packImages(0, cols.plain), factors[state.Rows], first[state.Rows], rows)
}

// packImages returns images from to to−1 as operators.
func (rt *route[T]) packImages(from, to int) []*tile.Operator[T] {
	for i := from; i < to; i++ {
		image := rt.images[i]
		rt.weights[i].Reserve(0, image.Rows, nil)
		for r := range image.Rows {
			rt.weights[i].SetDense(r, image.Row(r))
		}
	}
	return rt.weights[from:to]
}

// An indexer does what a block needs for each record. It adds the record's images to its row of the
// components, and draws the rows of the test matrices that it meets. Those are not kept, since a
// stream that only appends never meets them again.
type indexer[T Scalar] struct {
	team          parallel.Team
	along, across *route[T]
	index         []int
	inOrder       bool  // so no two records share a row, and threads can add them
	scratch       [][]T // for each worker
}

const indexChunk = 64

func (d *indexer[T]) run(along, across *route[T], index []int) {
	d.along, d.across, d.index, d.inOrder = along, across, index, true
	for _, op := range across.drawn {
		op.Reserve(0, len(index), nil)
	}
	for r := 1; r < len(index); r++ {
		d.inOrder = d.inOrder && index[r] == index[r-1]+1
	}
	if !d.inOrder {
		d.addImages(0, len(index))
	}
	for c := 0; c < along.plain && d.inOrder; c++ {
		along.strips[c].Reserve(index[0], index[0]+len(index))
	}
	workers := parallel.Threads()
	for len(d.scratch) < workers {
		d.scratch = append(d.scratch, nil)
	}
	d.team.Run(workers, (len(index)+indexChunk-1)/indexChunk, d)
}

func (d *indexer[T]) addImages(from, to int) {
	for c, strip := range d.along.strips[:d.along.plain] {
		for r := from; r < to; r++ {
			strip.Row(d.index[r]).AddVector(d.along.images[c].Row(r))
		}
	}
}

// Do handles one chunk of records.
func (d *indexer[T]) Do(worker, task int) {
	from, to := task*indexChunk, min((task+1)*indexChunk, len(d.index))
	if d.inOrder {
		d.addImages(from, to)
	}
	for c, test := range d.across.tests {
		for r := from; r < to; r++ {
			test.Pack(d.across.drawn[c], r, d.index[r], &d.scratch[worker])
		}
	}
}
