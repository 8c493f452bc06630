package cgm

import (
	"cmp"
	"math"

	"github.com/matsketch/matsketch/internal/linalg/vector"
)

// A search raises a bound on the trace until it no longer holds the answer back.
type search struct {
	raises    int
	objective float64 // at the radius before, if gains is above 0
	gain      float64 // from the radius before that
	gains     int
}

const (
	raiseFactor = 10
	mostRaises  = 9
)

// firstRadius returns a trace that leaves some room: the constraints need at least about
// the norm of their scaled right-hand side, and a matrix of full rank √n times that.
func (r *run[T]) firstRadius() float64 {
	if r.Constraint == nil {
		return 0
	}
	clear(r.scratch)
	r.Constraint.Project(r.scratch)
	for i, weight := range r.norms.weights {
		r.scratch[i] *= math.Sqrt(weight)
	}
	return cmp.Or(2*vector.Norm(r.scratch)*math.Sqrt(float64(r.rows)), 1)
}

// reconsider returns the status of the problem, given that at the present radius. It
// returns none if it has raised the radius, and the solve must begin again.
//
// The optimum is a convex function of the radius. So if it lies inside one, or does not
// improve from one to the next, it is the optimum for every larger one.
func (r *run[T]) reconsider(status Status) Status {
	s := &r.search
	if r.Radius != 0 || status != Solved && status != Infeasible && (status != Stalled || r.x.size < 0.9*r.radius) {
		return status
	}
	if objective := r.measured.objective; status == Solved {
		gain := s.objective - objective
		switch {
		case r.x.size < 0.9*r.radius || s.gains > 0 && gain <= r.allowance(objective, objective):
			return Solved
		case s.raises >= mostRaises && s.gains > 1 && gain > s.gain:
			return Unbounded
		}
		s.objective, s.gain, s.gains, status = objective, gain, s.gains+1, Stalled
	}
	if s.raises >= mostRaises || status == Infeasible && r.x.size < r.radius/1000 && s.raises > 1 {
		return status
	}
	s.raises++
	r.resize(raiseFactor * r.radius)
	return ""
}
