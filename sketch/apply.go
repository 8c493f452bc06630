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
	multiplier   tile.Multiplier[T]
	indexer      indexer[T]
	entries      entryAdder[T]
	contractions [2]contraction[T]
	all          []*tile.Strip[T]
	half         *tile.Strip[T] // Hᵀ·Φ[I] of a narrow block
	strips       []*tile.Strip[T]
}

// A contraction lists the test matrices that sum over one axis of X, and the strip that
// each product is added to. If there is a core, it comes last.
type contraction[T Scalar] struct {
	tests  []*testmatrix.Matrix[T]
	strips []*tile.Strip[T]
	core   int // the index of the core, and so the number of the others

	images  []dense.Matrix[T]   // vectors along the axis, times each test matrix
	packed  []*tile.Operator[T] // the rows of each that those vectors meet
	drawn   []*tile.Operator[T] // the rows of each at a panel's indices
	weights []*tile.Operator[T] // the images, packed
}

func (a *applier[T]) init(s *state.State[T]) {
	for axis := range a.contractions {
		con := &a.contractions[axis]
		target := s.Sides[1-axis]
		for _, c := range target.Components {
			con.tests = append(con.tests, c.Test)
			con.strips = append(con.strips, c.Strip)
		}
		con.core = len(con.tests)
		if target.Core != nil {
			con.tests = append(con.tests, s.Sides[axis].CoreTest)
			con.strips = append(con.strips, target.Core)
		}
		for _, test := range con.tests {
			con.drawn = append(con.drawn, test.NewOperator())
			con.weights = append(con.weights, tile.NewDense[T](test.Width()))
		}
		con.images = make([]dense.Matrix[T], len(con.tests))
		con.packed = make([]*tile.Operator[T], len(con.tests))
		a.all = append(a.all, con.strips...)
	}
}

// reduce multiplies vectors that run along an axis, from coordinate first on,
// by the test matrices of that axis, with or without the core's.
func (a *applier[T]) reduce(axis state.Axis, vectors dense.Matrix[T], first int, withCore bool) *contraction[T] {
	con := &a.contractions[axis]
	clear(con.packed)
	for i, test := range con.tests {
		if i == con.core && !withCore {
			break
		}
		if test.IsTransform() {
			test.Transform(&con.images[i], vectors, first)
		} else {
			con.packed[i] = test.Packed(first, first+vectors.Cols)
		}
	}
	a.multiplier.Reduce(con.images, vectors, first, con.packed)
	return con
}

// spread adds vectorsᵀ·ops to the components that a contraction feeds. For the core,
// the vectors' own images under the other contraction stand in for them.
func (a *applier[T]) spread(con *contraction[T], ops []*tile.Operator[T], vectors dense.Matrix[T], first int, other *contraction[T]) {
	a.multiplier.Spread(con.strips[:con.core], vectors, first, ops[:con.core])
	if len(ops) > con.core {
		a.multiplier.Spread(con.strips[con.core:], other.images[other.core], 0, ops[con.core:])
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
	along := a.reduce(axis.Other(), h, first, true)
	across := &a.contractions[axis]
	a.indexer.run(along, across, index)
	a.spread(across, across.drawn, h, first, along)
}

// narrowHeight is the number of vectors, in multiples of s, that pays for the second product of a narrow block.
const narrowHeight = 2

// isNarrow reports whether a block has many vectors that are shorter than their image in the core.
func (a *applier[T]) isNarrow(axis state.Axis, h dense.Matrix[T], first int) bool {
	con := &a.contractions[axis.Other()]
	if con.core == len(con.tests) || con.tests[con.core].IsTransform() || first != 0 {
		return false
	}
	s := con.tests[con.core].Width()
	return h.Cols <= s && h.Rows >= narrowHeight*s
}

// addNarrowBlock is addBlock with the core's product in the other order, Z += (Hᵀ·Φ[I])ᵀ·Ψ[J].
func (a *applier[T]) addNarrowBlock(axis state.Axis, h dense.Matrix[T], index []int) {
	along := a.reduce(axis.Other(), h, 0, false)
	across := &a.contractions[axis]
	a.indexer.run(along, across, index)
	psi := along.tests[along.core]
	if a.half == nil {
		a.half = tile.NewStrip[T](psi.Width())
	}
	a.half.Scale(0)
	a.strips = append(append(a.strips[:0], across.strips[:across.core]...), a.half)
	a.multiplier.Spread(a.strips, h, 0, across.drawn)
	a.half.CopyTo(&along.images[along.core], h.Cols)
	along.packed[along.core] = psi.Packed(0, h.Cols)
	a.multiplier.Spread(along.strips[along.core:], along.images[along.core], 0, along.packed[along.core:])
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
	a.spread(cols, cols.packImages(0, cols.core), factors[state.Rows], first[state.Rows], rows)
}

// packImages returns images from to to−1 as operators.
func (con *contraction[T]) packImages(from, to int) []*tile.Operator[T] {
	for i := from; i < to; i++ {
		image := con.images[i]
		con.weights[i].Reserve(0, image.Rows, nil)
		for r := range image.Rows {
			con.weights[i].SetDense(r, image.Row(r))
		}
	}
	return con.weights[from:to]
}

// An indexer does what a block needs for each record. It adds the record's images to its row of the
// components, and draws the rows of the test matrices that it meets. Those are not kept, since a
// stream that only appends never meets them again.
type indexer[T Scalar] struct {
	team          parallel.Team
	along, across *contraction[T]
	index         []int
	inOrder       bool  // so no two records share a row, and threads can add them
	scratch       [][]T // for each worker
}

// indexChunk is the number of records in a task. Fewer balance the threads better, and cost more to hand out.
const indexChunk = 64

func (d *indexer[T]) run(along, across *contraction[T], index []int) {
	d.along, d.across = along, across
	d.index = index
	for _, op := range across.drawn {
		op.Reserve(0, len(index), nil)
	}
	d.inOrder = true
	for r := 1; r < len(index); r++ {
		d.inOrder = d.inOrder && index[r] == index[r-1]+1
	}
	if !d.inOrder {
		d.addImages(0, len(index))
	}
	for c := 0; c < along.core && d.inOrder; c++ {
		along.strips[c].Reserve(index[0], index[0]+len(index))
	}
	workers := parallel.Threads()
	for len(d.scratch) < workers {
		d.scratch = append(d.scratch, nil)
	}
	d.team.Run(workers, (len(index)+indexChunk-1)/indexChunk, d)
}

func (d *indexer[T]) addImages(from, to int) {
	for c, strip := range d.along.strips[:d.along.core] {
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
