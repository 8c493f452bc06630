package model

import "github.com/matsketch/matsketch/internal/linalg/vector"

// A Hull holds the measurements From to To−1 in a compact convex set that is known only by its linear oracle.
type Hull struct {
	From, To int
	// Extreme sets w to a point of the set with the greatest w·y.
	Extreme func(w, y []float64)
}

// A Splitting is the constraint of thesis 4.3.6: each hull's measurements equal a slack, which
// lies in the hull and is moved like X. Without hulls or a rest it holds everything.
type Splitting struct {
	Slack []float64 // by measurement, up to the end of the last hull

	rest    Set
	hulls   []Hull
	extreme []float64
}

// NewSplitting starts each slack at an extreme point. rest may be nil.
func NewSplitting(rest Set, hulls []Hull) *Splitting {
	end := 0
	for _, h := range hulls {
		end = max(end, h.To)
	}
	s := &Splitting{Slack: make([]float64, end), rest: rest, hulls: hulls, extreme: make([]float64, end)}
	s.LinearMaximize(s.Slack)
	s.Step(1)
	return s
}

// Project gives a point of the set, though in a hull not the nearest.
func (s *Splitting) Project(z []float64) {
	if s.rest != nil {
		s.rest.Project(z)
	}
	for _, h := range s.hulls {
		copy(z[h.From:h.To], s.Slack[h.From:])
	}
}

// LinearMaximize finds the extreme points for y, and returns how far they raise y·Slack.
func (s *Splitting) LinearMaximize(y []float64) float64 {
	for _, h := range s.hulls {
		h.Extreme(s.extreme[h.From:h.To], y[h.From:h.To])
	}
	return vector.Dot(s.extreme, y) - vector.Dot(s.Slack, y)
}

// Step moves the slacks the share η of the way to the last extreme points.
func (s *Splitting) Step(eta float64) { vector.Combine(s.Slack, 1-eta, s.Slack, eta, s.extreme) }
