package model

import "math"

// The terms of the objective, as package cgm documents them.
type (
	// A Loss is a smooth convex function of the measurements.
	Loss interface {
		Eval(gradient, z []float64) float64
	}
	// A Sum is a loss whose terms can be sampled.
	Sum interface {
		Loss
		Slope(i int, z float64, random uint64) float64
	}
	// A Penalty is a convex function of the measurements with a proximal map.
	Penalty interface {
		Value(z []float64) float64
		Prox(z []float64, step float64)
	}
)

// HasLinearObjective reports whether the objective is the cost alone.
func (t Terms) HasLinearObjective() bool {
	return t.Loss == nil && t.Penalty == nil && t.NormLoss == nil
}

// EvalLosses returns f(z) + g(z). scratch is as long as z, and takes the gradient of f.
func (t Terms) EvalLosses(scratch, z []float64) (sum float64) {
	if t.Loss != nil {
		sum = t.Loss.Eval(scratch, z)
	}
	if t.Penalty != nil {
		sum += t.Penalty.Value(z)
	}
	return sum
}

// EvalNormLoss returns h and its derivative, which are 0 if there is no NormLoss.
func (t Terms) EvalNormLoss(norm float64) (value, slope float64) {
	if t.NormLoss == nil {
		return 0, 0
	}
	return t.NormLoss(norm)
}

// Floor returns a number that the objective is never below, or −∞.
func (p *Problem[T]) Floor() float64 {
	if p.Cost != nil {
		return math.Inf(-1)
	}
	sum, _ := p.EvalNormLoss(0)
	for _, term := range [...]any{p.Loss, p.Penalty} {
		if floored, ok := term.(interface{ Floor() float64 }); ok {
			sum += floored.Floor()
		} else if term != nil {
			return math.Inf(-1)
		}
	}
	return sum
}

// Sharp is the sharp operator (thesis 3.6), given the least of Re⟨G, H⟩ over the atoms of size 1.
// It returns the size of the X that minimises Re⟨G, X⟩ + h over the domain, and that minimum.
func (p *Problem[T]) Sharp(least float64) (size, value float64) {
	size = p.Radius
	if p.Domain != FixedTrace {
		size = p.bestSize(least, p.Radius)
	}
	loss, _ := p.EvalNormLoss(size)
	return size, size*least + loss
}

// bestSize minimises size·least + h(size) from 0 to a radius, by bisection on the derivative.
func (t Terms) bestSize(least, radius float64) float64 {
	const mostHalvings = 100 // far past the rounding of any size that matters beside the radius
	falls := func(size float64) bool {
		_, slope := t.EvalNormLoss(size)
		return slope+least < 0
	}
	low, high := 0.0, radius
	if falls(high) {
		return high
	}
	for halvings := 0; halvings < mostHalvings && falls(low); halvings++ {
		if middle := (low + high) / 2; falls(middle) {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}
