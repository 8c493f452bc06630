package store

import (
	"sort"

	"github.com/matsketch/matsketch/cgm/internal/checkpoint"
	"github.com/matsketch/matsketch/cgm/internal/model"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/sketch"
)

// A thinStore holds the SVD of X (ThinCGM, thesis 2.2). It is exact until its rank reaches what
// the memory allows, and from then on drops the smallest terms.
type thinStore[T dense.Scalar] struct {
	queue      queue[T]
	svd        *sketch.Thin[T]
	rows, cols int
}

func newThinStore[T dense.Scalar](p *model.Problem[T], room float64) *thinStore[T] {
	fits := sort.Search(min(p.Rows, p.Cols), func(rank int) bool { return svdBytes(p, rank+1) > room })
	return &thinStore[T]{newQueue(p), sketch.NewThin[T](sketch.ThinOptions{MaxRank: max(1, fits)}), p.Rows, p.Cols}
}

func (s *thinStore[T]) Add(term sketch.RankOne[T]) error {
	s.queue.push(term)
	if !s.queue.full() {
		return nil
	}
	return s.svd.Add(s.queue.take())
}

func (s *thinStore[T]) Factors() (model.Factors[T], error) {
	if err := s.svd.Add(s.queue.take()); err != nil {
		return model.Factors[T]{}, err
	}
	u, values, v, _ := s.svd.Factors()
	if len(values) == 0 {
		return model.Factors[T]{U: dense.Identity[T](s.rows, 1), S: []float64{0}, V: dense.Identity[T](s.cols, 1)}, nil
	}
	return model.Factors[T]{U: dense.Matrix[T](u), S: values, V: dense.Matrix[T](v)}, nil
}

func (s *thinStore[T]) Persist(a *checkpoint.Archive) {
	f, err := s.Factors()
	a.Fail(err)
	f.Persist(a, "thin", s.rows, s.cols)
	if a.Restoring() && a.Err() == nil {
		a.Fail(s.svd.Add(sketch.RankOne[T]{U: sketch.Matrix[T](f.U.T().Clone()), V: sketch.Matrix[T](f.V.T().Clone()), Nu: f.S}))
	}
}
