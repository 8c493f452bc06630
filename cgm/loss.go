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

// A Sum is a loss with a term for each measurement, which the SPIDER methods can sample.
type Sum interface {
	Loss
	// Slope returns the derivative of term i at z. If the term is an expectation, it returns that
	// of the one outcome which the random number picks.
	Slope(i int, z float64, random uint64) float64
}

// A Penalty is a convex function g of the measurements that need not be smooth. Like a [Loss]
// it may have a Floor.
//
// Beside a Constraint, the two must concern different measurements, or both be sums over single
// ones. The proximal map of their sum is then the one map after the other.
type Penalty interface {
	Value(z []float64) float64
	// Prox moves z to the w that minimises step·g(w) + ½‖w − z‖².
	Prox(z []float64, step float64)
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

// Absolute is the penalty ‖z − b‖₁, for its values b.
type Absolute []float64

// Value implements [Penalty].
func (b Absolute) Value(z []float64) (sum float64) {
	for i, x := range b {
		sum += math.Abs(z[i] - x)
	}
	return sum
}

// Prox implements [Penalty].
func (b Absolute) Prox(z []float64, step float64) {
	for i, x := range b {
		z[i] = min(z[i]+step, max(z[i]-step, x))
	}
}

// Floor returns 0.
func (Absolute) Floor() float64 { return 0 }

func (b Absolute) fits(measurements int) bool { return len(b) == measurements }
