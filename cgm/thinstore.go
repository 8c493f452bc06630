package cgm

import (
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/sketch"
)

// A thinStore holds the SVD of X (thesis 2.2). It is exact until its rank reaches what
// the memory allows, and from then on drops the smallest terms.
type thinStore[T sketch.Scalar] struct {
	queue[T]
	svd *sketch.Thin[T]
}

func (s *thinStore[T]) add(term sketch.RankOne[T]) error {
	if !s.push(term) {
		return nil
	}
	return s.svd.Add(s.take())
}

func (s *thinStore[T]) factors() (factors[T], error) {
	if err := s.svd.Add(s.take()); err != nil {
		return factors[T]{}, err
	}
	u, values, v, _ := s.svd.Factors()
	if len(values) == 0 {
		return factors[T]{u: dense.Identity[T](s.u.Cols, 1), s: []float64{0}, v: dense.Identity[T](s.v.Cols, 1)}, nil
	}
	return factors[T]{u: dense.Matrix[T](u), s: values, v: dense.Matrix[T](v)}, nil
}

func (s *thinStore[T]) persist(l *ledger) {
	f, err := s.factors()
	l.fail(err)
	if persistFactors(l, "thin", &f, s.u.Cols, s.v.Cols); l.restoring() && l.err == nil {
		l.fail(s.svd.Add(sketch.RankOne[T]{U: sketch.Matrix[T](f.u.T().Clone()), V: sketch.Matrix[T](f.v.T().Clone()), Nu: f.s}))
	}
}
