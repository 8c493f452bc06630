package cgm

import (
	"math"

	"github.com/matsketch/matsketch/internal/linalg/vector"
)

// A Loss is a smooth convex function of the measurements.
//
// If it also has a method Floor() float64, which returns a number that it is never below,
// bounds are raised to that and the tolerance is relative to what lies above it. If it is
// also a [Penalty] with a term for each measurement, UPD and AUPD apply.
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

// Value implements [Penalty].
func (b Squared) Value(z []float64) (sum float64) {
	for i, x := range b {
		sum += (z[i] - x) * (z[i] - x)
	}
	return sum / 2
}

// Prox implements [Penalty].
func (b Squared) Prox(z []float64, step float64) { vector.Combine(z, 1/(1+step), z, step/(1+step), b) }

// Slope implements [Sum].
func (b Squared) Slope(i int, z float64, _ uint64) float64 { return z - b[i] }

// Floor returns 0.
func (Squared) Floor() float64 { return 0 }

func (b Squared) fits(measurements int) bool { return len(b) == measurements }

// floor returns a number that the objective is never below.
func (p *Problem[T]) floor() float64 {
	if p.Cost != nil {
		return math.Inf(-1)
	}
	sum, _ := p.normLoss(0)
	for _, term := range [...]any{p.Loss, p.Penalty} {
		if floored, ok := term.(interface{ Floor() float64 }); ok {
			sum += floored.Floor()
		} else if term != nil {
			return math.Inf(-1)
		}
	}
	return sum
}

// price returns the Loss and the Penalty of some measurements.
func (p *Problem[T]) price(scratch, z []float64) (sum float64) {
	if p.Loss != nil {
		sum = p.Loss.Eval(scratch, z)
	}
	if p.Penalty != nil {
		sum += p.Penalty.Value(z)
	}
	return sum
}
