// Package descent minimises smooth functions: along a line, and by L-BFGS.
//
// gonum's versions give up where a value is infinite or has lost its last digits,
// copy every vector, and do not use our kernels.
package descent

import "math"

const (
	// maxTrials bounds the calls of f in one search. More would rescue few searches, and prolong the hopeless.
	maxTrials = 30
	// armijo is the share of the decrease promised by the slope that a step must achieve: c₁ of the
	// Wolfe conditions. A larger one refuses more steps.
	armijo = 1e-4
	// valueNoise is the relative change of f that passes for rounding. Without it a search fails
	// near the minimum, and with more it accepts steps that rise.
	valueNoise = 1e-13
	// cubicMargin is how far above the noise two values must differ for a cubic through them to mean anything.
	cubicMargin = 1e3

	// Extrapolation multiplies the step by a factor between these, or by blindGrowth if the slope has
	// not risen. Larger factors bracket sooner, and leave a wider bracket.
	minGrowth, maxGrowth = 1.001, 1000
	blindGrowth          = 8

	// Interpolation stays between these shares of the bracket, so that the bracket always shrinks.
	minShare, maxShare = 0.01, 0.99
	// blindShare is taken if interpolation fails, as beside an infinite value. It is below ½ to back off faster.
	blindShare = 0.25
)

// A Probe is a function's value and slope at a step along a line.
type Probe struct{ Step, Value, Slope float64 }

// Search looks in (0, maxStep] for a step t that meets the strong Wolfe conditions
//
//	f(t) ≤ f(0) + c₁·t·f′(0)    |f′(t)| ≤ c₂·|f′(0)|,
//
// or returns maxStep if f still descends there. Its last call of f is at the step that it
// returns, which is 0 if it finds no decrease. f may be infinite or NaN.
func Search(f func(step float64) Probe, start Probe, first, maxStep, c2 float64) Probe {
	low, high := start, Probe{Step: math.Inf(1)}
	noise := valueNoise * math.Abs(start.Value)
	step := min(first, maxStep)
	for range maxTrials {
		p := f(step)
		decreased := p.Value <= start.Value+armijo*step*start.Slope+noise && p.Value <= low.Value+noise
		switch {
		case decreased && (math.Abs(p.Slope) <= -c2*start.Slope || step == maxStep && p.Slope < 0):
			return p
		case !decreased || !(p.Slope < 0):
			high = p
			step = interpolate(low, high, noise)
		case math.IsInf(high.Step, 1):
			step = min(maxStep, extrapolate(low, p))
			low = p
		default:
			low = p
			step = interpolate(low, high, noise)
		}
	}
	return f(low.Step)
}

// extrapolate returns the step at which the secant through the slopes of two descending probes is zero.
func extrapolate(a, b Probe) float64 {
	if b.Slope <= a.Slope {
		return blindGrowth * b.Step
	}
	return min(maxGrowth*b.Step, max(minGrowth*b.Step, b.Step+(b.Step-a.Step)*b.Slope/(a.Slope-b.Slope)))
}

// interpolate returns the minimum of the cubic through two probes, or if their values
// differ by little more than noise, the zero of the line through their slopes.
func interpolate(a, b Probe, noise float64) float64 {
	width := b.Step - a.Step
	share := a.Slope / (a.Slope - b.Slope)
	if rise := b.Value - a.Value; math.Abs(rise) > cubicMargin*noise {
		mean := a.Slope + b.Slope - 3*rise/width
		root := math.Sqrt(mean*mean - a.Slope*b.Slope)
		share = 1 - (b.Slope+root-mean)/(b.Slope-a.Slope+2*root)
	}
	if !(share > 0 && share < 1) {
		share = blindShare
	}
	return a.Step + width*min(maxShare, max(minShare, share))
}
