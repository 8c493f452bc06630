// Package store holds the matrix that a conditional gradient method's rank-one updates add up to:
// whole, as a thin SVD, or as a sketch. The choice has no effect on the iterates.
package store

import (
	"cmp"

	"github.com/matsketch/matsketch/cgm/internal/checkpoint"
	"github.com/matsketch/matsketch/cgm/internal/model"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/sketch"
)

// A Store holds X.
type Store[T dense.Scalar] interface {
	// Add takes one term, and keeps none of its memory.
	Add(sketch.RankOne[T]) error
	// Factors may spend the store's memory.
	Factors() (model.Factors[T], error)
	Persist(*checkpoint.Archive)
}

// The names of the stores in the options. None is Sketch.
const (
	Sketch = "sketch"
	Thin   = "thin"
	Dense  = "dense"
)

// defaultRank is what a store is sized for when no rank is asked for.
const defaultRank = 10

// New returns the store that the options name, holding 0. One that grows may take some bytes of room.
func New[T dense.Scalar](p *model.Problem[T], o model.Options, room float64) (Store[T], error) {
	switch o.Store {
	case Dense:
		return newDenseStore(p, o), nil
	case Thin:
		return newThinStore(p, room), nil
	}
	return newSketchStore(p, o)
}

// Bytes is the memory to plan for the store. It takes the most while it forms the answer.
func Bytes[T dense.Scalar](p *model.Problem[T], o model.Options) float64 {
	switch o.Store {
	case Dense:
		return denseBytes(p, o)
	case Thin:
		return svdBytes(p, min(p.Rows, p.Cols, o.MaxIter, cmp.Or(o.Rank, defaultRank)))
	}
	return sketchBytes(p, o)
}

// svdBytes is the memory in which an SVD of a rank is updated or found.
func svdBytes[T dense.Scalar](p *model.Problem[T], rank int) float64 {
	const copies = 4 // of the factors, and of the core
	width := float64(rank + queueLength)
	return p.ScalarBytes() * width * (copies*float64(p.Rows+p.Cols) + copies*width)
}

// Update returns X ← eta·X + nu·u·vᴴ, which shares the memory of u and v.
func Update[T dense.Scalar](p *model.Problem[T], eta, nu float64, u, v []T) sketch.RankOne[T] {
	term := sketch.RankOne[T]{U: sketch.NewMatrix(1, len(u), u), Eta: []float64{eta}, Nu: []float64{nu}}
	if !p.Hermitian() {
		term.V = sketch.NewMatrix(1, len(v), v)
	}
	return term
}
