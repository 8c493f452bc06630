package factored

import (
	"math"

	"github.com/matsketch/matsketch/cgm/internal/lagrangian"
)

// A penaltySchedule increases the weights of an augmented Lagrangian while the constraints are met too slowly.
type penaltySchedule struct {
	scaling   lagrangian.Scaling
	separable bool // each constraint can have a weight of its own
	radius    float64

	violation          float64 // the squared residual of the scaled constraints, at the last call
	violationAtHalving float64 // the same when it last halved
	futileIncreases    int     // since then
}

func newPenaltySchedule(scaling lagrangian.Scaling, separable bool, radius float64) penaltySchedule {
	return penaltySchedule{scaling: scaling, separable: separable, radius: radius, violation: math.Inf(1), violationAtHalving: math.Inf(1)}
}

// Faster growth meets the constraints in fewer outer steps, and makes the inner problem harder.
const (
	uniformGrowth = 2
	mostGrowth    = 4    // of the constraint that is violated most, where each has its own weight
	mostPenalty   = 1e14 // in the scaled problem; beyond it the cost is lost in rounding
)

// suspiciousIncreases without progress suggest that the problem is infeasible. Fewer would slow hard problems that are not.
const suspiciousIncreases = 8

// suspicion counts the futile increases from the suspicious one on.
func (s *penaltySchedule) suspicion() int { return max(0, s.futileIncreases-suspiciousIncreases+1) }

func (s *penaltySchedule) suspectsInfeasibility() bool { return s.suspicion() > 0 }

// increasePenalty raises the weights if the constraints are not met and their residual has not halved, most
// for those that are violated most. It reports whether they have become too high to go on.
func (s *penaltySchedule) increasePenalty(l *lagrangian.Augmented, met bool) (exhausted bool) {
	violation, largest := 0.0, 0.0
	for i, r := range l.Residual {
		square := r * r * s.scaling.Weights[i]
		violation += square
		largest = max(largest, square)
	}
	slow := violation > s.violation/4
	s.violation = violation
	s.futileIncreases++
	if violation < s.violationAtHalving/2 || met {
		s.futileIncreases = 0
		s.violationAtHalving = violation
	}
	if met || !slow {
		return false
	}
	highest := 0.0
	for i, r := range l.Residual {
		if s.separable && !s.suspectsInfeasibility() {
			l.Weights[i] *= max(1, mostGrowth*r*r*s.scaling.Weights[i]/largest)
		} else {
			l.Weights[i] *= uniformGrowth
		}
		highest = max(highest, l.Weights[i]/s.scaling.Weights[i])
	}
	return !(highest < mostPenalty*l.Scale/(s.radius*s.radius))
}
