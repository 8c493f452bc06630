package store

import (
	"github.com/matsketch/matsketch/cgm/internal/model"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/sketch"
)

// queueLength is the number of terms that the dense and thin stores take at once. More makes
// their products faster, and takes as many more vectors.
const queueLength = 32

// A queue gathers terms, so that they can be applied as one product.
type queue[T dense.Scalar] struct {
	hermitian bool
	u, v      dense.Matrix[T] // a row for each term
	eta, nu   []float64
}

func newQueue[T dense.Scalar](p *model.Problem[T]) queue[T] {
	return queue[T]{hermitian: p.Hermitian(), u: dense.New[T](queueLength, p.Rows), v: dense.New[T](queueLength, p.Cols)}
}

func (q *queue[T]) push(term sketch.RankOne[T]) {
	if q.hermitian {
		term.V = term.U
	}
	copy(q.u.Row(len(q.nu)), term.U.Data)
	copy(q.v.Row(len(q.nu)), term.V.Data)
	q.eta = append(q.eta, term.Eta...)
	q.nu = append(q.nu, term.Nu...)
}

func (q *queue[T]) full() bool { return len(q.nu) == queueLength }

// take empties the queue. The terms last until the next push.
func (q *queue[T]) take() sketch.RankOne[T] {
	n := len(q.nu)
	terms := sketch.RankOne[T]{U: sketch.Matrix[T](q.u.RowRange(0, n)), V: sketch.Matrix[T](q.v.RowRange(0, n)), Eta: q.eta, Nu: q.nu}
	q.eta, q.nu = q.eta[:0], q.nu[:0]
	return terms
}
