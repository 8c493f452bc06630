package cgm

import (
	"slices"

	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/sketch"
)

// A denseStore holds every entry of X.
type denseStore[T sketch.Scalar] struct {
	queue[T]
	x     dense.Matrix[T]
	terms int
	seed  uint64
	width func(terms int) int
}

func (s *denseStore[T]) add(term sketch.RankOne[T]) error {
	if s.terms++; s.push(term) {
		s.flush()
	}
	return nil
}

func (s *denseStore[T]) flush() {
	terms, later := s.take(), 1.0 // the product of the η that follow a term
	u, v := dense.Matrix[T](terms.U), dense.Matrix[T](terms.V)
	for i, nu := range slices.Backward(terms.Nu) {
		u.RowRange(i, i+1).Scale(later * nu)
		later *= terms.Eta[i]
	}
	s.x.Scale(later)
	dense.MulAdd(s.x, 1, u.T(), v.Conj())
}

// mostDenseRank is the rank up to which the dense store finds X exactly, unless more is asked for.
const mostDenseRank = 1024

// denseWidth returns how many random products find the range of X after some terms.
func (r *run[T]) denseWidth(terms int) int { return min(terms+8, max(mostDenseRank, 2*r.options.Rank)) }

// factors is the SVD of X, or of its projection on the span of some products if that is quicker.
func (s *denseStore[T]) factors() (f factors[T], _ error) {
	s.flush()
	width := s.width(s.terms)
	if width >= min(s.x.Rows, s.x.Cols) {
		f.u, f.s, f.v = dense.SVD(s.x)
		return f, nil
	}
	probes := dense.New[T](s.x.Cols, width)
	draw(probes.Data, s.seed, roleFactor, 0)
	q, _ := dense.QR(dense.Product(s.x.N(), probes.N()))
	for round := 0; round < 2 && width < s.terms; round++ {
		q, _ = dense.QR(dense.Product(s.x.N(), dense.Product(s.x.H(), q.N()).N()))
	}
	f.u, f.s, f.v = dense.SVD(dense.Product(q.H(), s.x.N()))
	f.u = dense.Product(q.N(), f.u.N())
	return f, nil
}

func (s *denseStore[T]) persist(l *ledger) {
	s.flush()
	l.counts("terms", &s.terms)
	l.floats("X", dense.Floats(s.x.Data))
}
