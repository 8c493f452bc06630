package sketch

import (
	"github.com/matsketch/matsketch/internal/dense"
	"github.com/matsketch/matsketch/internal/parallel"
	"github.com/matsketch/matsketch/internal/state"
	"github.com/matsketch/matsketch/internal/testmatrix"
	"github.com/matsketch/matsketch/internal/tile"
)

// An applier multiplies panels into the components. It owns all the scratch
// memory, so a steady stream allocates nothing.
type applier[T Scalar] struct {
	multiplier tile.Multiplier[T]
	drawer     drawer[T]
	entries    entryAdder[T]
	routes     [2]route[T]
	all        []*tile.Strip[T]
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
// by every test matrix of that axis.
func (a *applier[T]) reduce(axis state.Axis, vectors dense.Matrix[T], first int) *route[T] {
	rt := &a.routes[axis]
	for i, test := range rt.tests {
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
	along, across := a.reduce(axis.Other(), h, first), &a.routes[axis]
	for c, strip := range along.strips[:along.plain] {
		for r, i := range index {
			strip.Row(i).AddVector(along.images[c].Row(r))
		}
	}
	a.drawer.draw(across, index)
	a.spread(across, across.drawn, h, first, along)
}

// addOuterProducts records X += AᵀB, for factors = (A, B), as
//
//	Y += Aᵀ·(BΩ)    W += Bᵀ·(AΥ)    Zᵀ += (BΨ)ᵀ·(AΦ)
//
// and E like W. Each row of the factors costs O((m+n)k + s²).
func (a *applier[T]) addOuterProducts(factors [2]dense.Matrix[T], first [2]int) {
	rows := a.reduce(state.Rows, factors[state.Rows], first[state.Rows])
	cols := a.reduce(state.Cols, factors[state.Cols], first[state.Cols])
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

// A drawer draws the rows of test matrices that a panel's records meet. They are
// not kept, since a stream that only appends never meets them again.
type drawer[T Scalar] struct {
	team    parallel.Team
	route   *route[T]
	index   []int
	scratch [][]T // for each worker
}

const drawChunk = 128

func (d *drawer[T]) draw(rt *route[T], index []int) {
	d.route, d.index = rt, index
	for _, op := range rt.drawn {
		op.Reserve(0, len(index), nil)
	}
	workers := parallel.Threads()
	for len(d.scratch) < workers {
		d.scratch = append(d.scratch, nil)
	}
	d.team.Run(workers, (len(index)+drawChunk-1)/drawChunk, d)
}

// Do draws one chunk of records.
func (d *drawer[T]) Do(worker, task int) {
	for c, test := range d.route.tests {
		for r := task * drawChunk; r < min((task+1)*drawChunk, len(d.index)); r++ {
			test.Pack(d.route.drawn[c], r, d.index[r], &d.scratch[worker])
		}
	}
}
