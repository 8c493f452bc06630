// Package descent minimises smooth functions: along a line, and by L-BFGS.
//
// gonum's versions give up where a value is infinite or has lost its last digits,
// copy every vector, and do not use our kernels.
package descent

import "math"

// A Probe is a function's value and slope at a step along a line.
type Probe struct{ Step, Value, Slope float64 }

// Search looks in (0, most] for a step at which f has fallen and its slope is within
// flat times that at the start (the strong Wolfe conditions). Its last call of f is at the
// step that it returns, which is 0 if it finds no fall. f may be infinite or NaN.
func Search(f func(step float64) Probe, start Probe, first, most, flat float64) Probe {
	const trials = 30
	low, high := start, Probe{Step: math.Inf(1)}
	noise := 1e-13 * math.Abs(start.Value)
	for step, trial := min(first, most), 0; trial < trials; trial++ {
		p := f(step)
		fell := p.Value <= start.Value+1e-4*step*start.Slope+noise && p.Value <= low.Value+noise
		switch {
		case fell && (math.Abs(p.Slope) <= -flat*start.Slope || step == most && p.Slope < 0):
			return p
		case !fell || !(p.Slope < 0):
			high = p
			step = between(low, high, noise)
		case math.IsInf(high.Step, 1):
			step, low = min(most, beyond(low, p)), p
		default:
			low = p
			step = between(low, high, noise)
		}
	}
	return f(low.Step)
}

// beyond extrapolates two falling probes to a slope of zero.
func beyond(a, b Probe) float64 {
	if b.Slope <= a.Slope {
		return 8 * b.Step
	}
	return min(1000*b.Step, max(1.001*b.Step, b.Step+(b.Step-a.Step)*b.Slope/(a.Slope-b.Slope)))
}

// between returns the minimum of the cubic through two probes, or if their values
// differ by little more than noise, the zero of the line through their slopes.
func between(a, b Probe, noise float64) float64 {
	width := b.Step - a.Step
	share := a.Slope / (a.Slope - b.Slope)
	if rise := b.Value - a.Value; math.Abs(rise) > 1e3*noise {
		mean := a.Slope + b.Slope - 3*rise/width
		root := math.Sqrt(mean*mean - a.Slope*b.Slope)
		share = 1 - (b.Slope+root-mean)/(b.Slope-a.Slope+2*root)
	}
	if !(share > 0 && share < 1) {
		share = 0.25
	}
	return a.Step + width*min(0.99, max(0.01, share))
}
