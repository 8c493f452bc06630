package cgm

import (
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/sketch"
)

// A store holds the X that rank-one updates add up to.
type store[T sketch.Scalar] interface {
	// add takes one term, and keeps none of its memory.
	add(sketch.RankOne[T]) error
	// factors may spend the store's memory.
	factors() (factors[T], error)
	persist(*ledger)
}

func (r *run[T]) newStore() (store[T], error) {
	switch r.options.Store {
	case Dense:
		return &denseStore[T]{queue: r.newQueue(), x: dense.New[T](r.rows, r.cols), seed: r.options.Seed, width: r.denseWidth}, nil
	case Thin:
		return &thinStore[T]{queue: r.newQueue(), svd: sketch.NewThin[T](sketch.ThinOptions{MaxRank: r.thinRank()})}, nil
	}
	return newSketchStore[T](r.sketchOptions())
}

// queueLength is the number of terms that the dense and thin stores take at once.
const queueLength = 32

// A queue gathers terms, so that they can be applied as one product.
type queue[T sketch.Scalar] struct {
	hermitian bool
	u, v      dense.Matrix[T] // a row for each term
	eta, nu   []float64
}

func (r *run[T]) newQueue() queue[T] {
	return queue[T]{hermitian: r.hermitian(), u: dense.New[T](queueLength, r.rows), v: dense.New[T](queueLength, r.cols)}
}

// push reports whether the queue is full.
func (q *queue[T]) push(term sketch.RankOne[T]) bool {
	if copy(q.u.Row(len(q.nu)), term.U.Data); q.hermitian {
		term.V = term.U
	}
	copy(q.v.Row(len(q.nu)), term.V.Data)
	q.eta, q.nu = append(q.eta, term.Eta...), append(q.nu, term.Nu...)
	return len(q.nu) == queueLength
}

// take empties the queue. The terms last until the next push.
func (q *queue[T]) take() sketch.RankOne[T] {
	n := len(q.nu)
	terms := sketch.RankOne[T]{U: sketch.Matrix[T](q.u.RowRange(0, n)), V: sketch.Matrix[T](q.v.RowRange(0, n)), Eta: q.eta, Nu: q.nu}
	q.eta, q.nu = q.eta[:0], q.nu[:0]
	return terms
}
