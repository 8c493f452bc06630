package store

import (
	"math"
	"slices"

	"github.com/matsketch/matsketch/cgm/internal/checkpoint"
	"github.com/matsketch/matsketch/cgm/internal/model"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/sketch"
)

// A denseStore holds every entry of X.
type denseStore[T dense.Scalar] struct {
	queue   queue[T]
	x       dense.Matrix[T]
	terms   int
	options model.Options
}

func newDenseStore[T dense.Scalar](p *model.Problem[T], o model.Options) *denseStore[T] {
	return &denseStore[T]{queue: newQueue(p), x: dense.New[T](p.Rows, p.Cols), options: o}
}

func denseBytes[T dense.Scalar](p *model.Problem[T], o model.Options) float64 {
	rank := min(p.Rows, p.Cols, rangeWidth(min(o.MaxIter, math.MaxInt32), o.Rank))
	return p.ScalarBytes()*float64(p.Rows)*float64(p.Cols) + svdBytes(p, rank)
}

func (s *denseStore[T]) Add(term sketch.RankOne[T]) error {
	s.terms++
	s.queue.push(term)
	if s.queue.full() {
		s.flush()
	}
	return nil
}

func (s *denseStore[T]) flush() {
	terms := s.queue.take()
	u, v := dense.Matrix[T](terms.U), dense.Matrix[T](terms.V)
	later := 1.0 // the product of the η that follow a term
	for i, nu := range slices.Backward(terms.Nu) {
		u.RowRange(i, i+1).Scale(later * nu)
		later *= terms.Eta[i]
	}
	s.x.Scale(later)
	dense.MulAdd(s.x, 1, u.T(), v.Conj())
}

// These trade the time of the randomised SVD against its accuracy.
const (
	mostExactRank   = 1024 // up to which X is found exactly, unless more is asked for
	oversampling    = 8    // random products beyond the rank of X
	powerIterations = 2    // where there are fewer products than that rank
)

// rangeWidth returns how many random products find the range of X after some terms, for an answer of a rank.
func rangeWidth(terms, rank int) int { return min(terms+oversampling, max(mostExactRank, 2*rank)) }

// Factors is the SVD of X, or of its projection on the span of some products if that is quicker.
func (s *denseStore[T]) Factors() (model.Factors[T], error) {
	s.flush()
	var f model.Factors[T]
	width := rangeWidth(s.terms, s.options.Rank)
	if width >= min(s.x.Rows, s.x.Cols) {
		f.U, f.S, f.V = dense.SVD(s.x)
		return f, nil
	}
	probes := dense.New[T](s.x.Cols, width)
	model.FillNormal(probes.Data, model.Random(s.options.Seed, model.RoleFactor, 0))
	q, _ := dense.QR(dense.Product(s.x.N(), probes.N()))
	if width < s.terms {
		for range powerIterations {
			q, _ = dense.QR(dense.Product(s.x.N(), dense.Product(s.x.H(), q.N()).N()))
		}
	}
	f.U, f.S, f.V = dense.SVD(dense.Product(q.H(), s.x.N()))
	f.U = dense.Product(q.N(), f.U.N())
	return f, nil
}

func (s *denseStore[T]) Persist(a *checkpoint.Archive) {
	s.flush()
	a.Counts("terms", &s.terms)
	a.Floats("X", dense.Floats(s.x.Data))
}
