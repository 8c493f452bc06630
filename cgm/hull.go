package cgm

import "github.com/matsketch/matsketch/internal/linalg/vector"

// A Hull holds the measurements From to To−1 in a compact convex set that is known only by its
// linear oracle. The Constraint and the Penalty must leave those alone.
type Hull struct {
	From, To int
	// Extreme sets w to a point of the set with the greatest w·y.
	Extreme func(w, y []float64)
}

// split is the constraint of thesis 4.3.6: each hull's measurements equal a slack, which
// lies in the hull and is moved like X. Without hulls or a rest it holds everything.
type split struct {
	rest           Set
	hulls          []Hull
	slack, extreme []float64
}

func newSplit(rest Set, hulls []Hull) *split {
	s, end := &split{rest: rest, hulls: hulls}, 0
	for _, h := range hulls {
		end = max(end, h.To)
	}
	s.slack, s.extreme = make([]float64, end), make([]float64, end)
	s.aim(s.slack)
	s.step(1)
	return s
}

// Project gives a point of the set, though in a hull not the nearest.
func (s *split) Project(z []float64) {
	if s.rest != nil {
		s.rest.Project(z)
	}
	for _, h := range s.hulls {
		copy(z[h.From:h.To], s.slack[h.From:])
	}
}

// aim finds the extreme points for y, and returns how far they raise y·slack.
func (s *split) aim(y []float64) float64 {
	for _, h := range s.hulls {
		h.Extreme(s.extreme[h.From:h.To], y[h.From:h.To])
	}
	return vector.Dot(s.extreme, y) - vector.Dot(s.slack, y)
}

func (s *split) step(eta float64) { vector.Combine(s.slack, 1-eta, s.slack, eta, s.extreme) }
