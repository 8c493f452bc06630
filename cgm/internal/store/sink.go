package store

import (
	"github.com/matsketch/matsketch/cgm/internal/model"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/sketch"
)

// A Sink passes rank-one updates that add up to the iterate to the user, across methods.
type Sink[T dense.Scalar] struct {
	// Updates may be nil.
	Updates interface {
		Add(...sketch.Update[T]) error
	}
	Started bool // Updates has taken some
	Stale   bool // they are of an earlier iterate, which the next must wipe out
}

// Restart makes the next update begin again from the zero matrix.
func (s *Sink[T]) Restart() { s.Stale = s.Started }

// Add passes one update on.
func (s *Sink[T]) Add(update sketch.RankOne[T]) error {
	if s.Updates == nil {
		return nil
	}
	if s.Stale {
		update.Eta = []float64{0}
	}
	s.Started, s.Stale = true, false
	return s.Updates.Add(update)
}

// Replace passes on the terms of some factors, in place of all that went before.
func (s *Sink[T]) Replace(p *model.Problem[T], f model.Factors[T]) (err error) {
	if s.Updates == nil {
		return nil
	}
	s.Restart()
	p.EachTerm(f, func(weight float64, u, v []T) {
		if err == nil {
			err = s.Add(Update(p, 1, weight, u, v))
		}
	})
	return err
}
