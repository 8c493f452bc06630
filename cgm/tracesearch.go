package cgm

import (
	"cmp"
	"math"

	"github.com/matsketch/matsketch/cgm/internal/driver"
	"github.com/matsketch/matsketch/cgm/internal/lagrangian"
	"github.com/matsketch/matsketch/cgm/internal/method"
	"github.com/matsketch/matsketch/cgm/internal/model"
	"github.com/matsketch/matsketch/internal/linalg/vector"
	"github.com/matsketch/matsketch/sketch"
)

// A traceSearch raises a bound on the trace until it no longer holds the answer back.
//
// The optimum is a convex function of the radius. So if it lies inside one, or does not
// improve from one to the next, it is the optimum for every larger one.
type traceSearch struct {
	raises    int
	solved    int     // the radii at which the problem was solved on the boundary
	objective float64 // at the last of those
	gain      float64 // from the one before
}

const (
	// radiusGrowth trades the number of solves against a radius so loose that the last is slow.
	radiusGrowth = 10
	// mostRaises trades the time to give up against the largest trace that can be found.
	mostRaises = 9
	// A trace from bindingShare of the radius up may be held back by it. One under the part
	// idlePart of it is not, even where the method has found no feasible point.
	bindingShare = 0.9
	idlePart     = 1000
)

// firstRadius returns a trace that leaves some room: the constraints need at least about
// the norm of their scaled right-hand side, and a matrix of full rank √n times that.
func firstRadius[T sketch.Scalar](p *model.Problem[T], scaling lagrangian.Scaling) float64 {
	if p.Constraint == nil {
		return 0
	}
	b := make([]float64, p.Measurements)
	p.Constraint.Project(b)
	for i, weight := range scaling.Weights {
		b[i] *= math.Sqrt(weight)
	}
	return cmp.Or(2*vector.Norm(b)*math.Sqrt(float64(p.Rows)), 1)
}

// review returns the status of the problem, given how a method ended at a radius. It
// returns Running if the solve must begin again at radiusGrowth times the radius.
func (s *traceSearch) review(status driver.Status, last method.Iterate, radius, allowedGap float64) driver.Status {
	inside := last.Size < bindingShare*radius
	switch status {
	case driver.Solved:
		gain := s.objective - last.Objective
		if inside || s.solved > 0 && gain <= allowedGap {
			return driver.Solved
		}
		if s.raises >= mostRaises && s.solved > 1 && gain > s.gain {
			return driver.Unbounded
		}
		s.objective, s.gain = last.Objective, gain
		s.solved++
		status = driver.Stalled // if the radius can rise no more
	case driver.Infeasible:
		if last.Size < radius/idlePart && s.raises > 1 {
			return status
		}
	case driver.Stalled:
		if inside {
			return status
		}
	default:
		return status
	}
	if s.raises >= mostRaises {
		return status
	}
	s.raises++
	return driver.Running
}
