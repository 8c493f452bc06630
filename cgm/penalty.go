package cgm

import "math"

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
