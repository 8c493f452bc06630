package cgm

import (
	"math"

	"github.com/matsketch/matsketch/internal/vector"
)

// A Loss is a smooth convex function of the measurements.
//
// If it also has a method Floor() float64, which returns a number that it is never below,
// bounds are raised to that and the tolerance is relative to what lies above it.
type Loss interface {
	// Eval returns the value at z, and sets gradient.
	Eval(gradient, z []float64) float64
}

// Squared is the loss ½‖z − b‖², for its values b.
type Squared []float64

// Eval implements [Loss].
func (b Squared) Eval(gradient, z []float64) float64 {
	return vector.Combine(gradient, 1, z, -1, b) / 2
}

// Floor returns 0.
func (Squared) Floor() float64 { return 0 }

func (b Squared) fits(measurements int) bool { return len(b) == measurements }

// floor returns a number that the objective is never below.
func (p *Problem[T]) floor() float64 {
	switch loss, ok := p.Loss.(interface{ Floor() float64 }); {
	case p.Cost == nil && p.Loss == nil:
		return 0
	case p.Cost == nil && ok:
		return loss.Floor()
	}
	return math.Inf(-1)
}
