package cgm

import "github.com/matsketch/matsketch/cgm/internal/model"

// A Loss is a smooth convex function of the measurements. It has one method:
//
//	Eval(gradient, z []float64) float64 // returns the value at z, and sets gradient
//
// If it also has a method Floor() float64, which returns a number that it is never below,
// bounds are raised to that and the tolerance is relative to what lies above it. If it is
// also a [Penalty] with a term for each measurement, UPD and AUPD apply.
type Loss = model.Loss

// A Sum is a [Loss] with a term for each measurement, which the SPIDER methods can sample. Its further method
//
//	Slope(i int, z float64, random uint64) float64
//
// returns the derivative of term i at z. If the term is an expectation, it returns that of the
// one outcome which the random number picks.
type Sum = model.Sum

// A Penalty is a convex function g of the measurements that need not be smooth. Its methods are
//
//	Value(z []float64) float64
//	Prox(z []float64, step float64) // moves z to the w that minimises step·g(w) + ½‖w − z‖²
//
// Like a [Loss] it may have a Floor.
//
// Beside a Constraint, the two must concern different measurements, or both be sums over single
// ones. The proximal map of their sum is then the one map after the other.
type Penalty = model.Penalty

// Squared is the loss ½‖z − b‖², for its values b: a []float64. It is a [Sum] and a [Penalty].
type Squared = model.Squared

// Absolute is the [Penalty] ‖z − b‖₁, for its values b: a []float64.
type Absolute = model.Absolute

// A Set is a closed convex set of measurements. It has one method:
//
//	Project(z []float64) // moves z to the nearest point of the set
type Set = model.Set

// Equal is the [Set] of one point: a []float64.
type Equal = model.Equal

// Box is the [Set] Lower ≤ z ≤ Upper. A limit may be infinite.
//
//	struct{ Lower, Upper []float64 }
type Box = model.Box

// A Hull holds the measurements From to To−1 in a compact convex set that is known only by its
// linear oracle. The Constraint and the Penalty must leave those alone.
//
//	struct {
//		From, To int
//		Extreme  func(w, y []float64) // sets w to a point of the set with the greatest w·y
//	}
type Hull = model.Hull
