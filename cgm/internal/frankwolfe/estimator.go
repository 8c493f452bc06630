package frankwolfe

import (
	"math"

	"github.com/matsketch/matsketch/cgm/internal/model"
	"github.com/matsketch/matsketch/internal/linalg/random"
	"github.com/matsketch/matsketch/internal/sys/memory"
)

// An epoch has K iterations. The first takes Q samples, and the others S.
type epoch struct{ k, q, s float64 }

// An estimator is SPIDER (thesis 7.2). It follows the gradient of a sum along a path, from samples of its changes.
type estimator struct {
	loss         model.Sum
	gradient, at []float64 // the estimate, and where it was taken
	left         float64   // iterations in this epoch
	batch        float64   // samples for each of them
	evaluations  int       // of single terms

	// The constants of the schedules, as they have been seen: the most curvature of a term,
	// and the variance of a sampled gradient.
	curvature, variance float64
}

func newEstimator(loss model.Sum, terms int) estimator {
	return estimator{loss: loss, gradient: memory.Make[float64](terms), at: memory.Make[float64](terms)}
}

// restart begins an epoch with a new estimate at z. A batch as large as the sum gives way to the exact gradient.
func (e *estimator) restart(z []float64, next epoch, stream random.Stream) {
	e.left, e.batch = math.Ceil(next.k), math.Ceil(next.s)
	samples, terms := math.Ceil(next.q), float64(len(z))
	if samples < terms {
		clear(e.gradient)
		for range int(samples) {
			i, outcome := e.sample(&stream)
			e.gradient[i] += e.slope(i, z[i], outcome) * terms / samples
		}
	} else {
		e.exact(z)
	}
	e.moveTo(z)
}

// advance moves the estimate to z, within an epoch.
func (e *estimator) advance(z []float64, stream random.Stream) {
	terms := float64(len(z))
	if e.batch < terms/2 { // a change takes two evaluations
		for range int(e.batch) {
			i, outcome := e.sample(&stream)
			change := e.slope(i, z[i], outcome) - e.slope(i, e.at[i], outcome)
			e.gradient[i] += change * terms / e.batch
		}
	} else {
		e.exact(z)
	}
	e.moveTo(z)
}

func (e *estimator) moveTo(z []float64) {
	copy(e.at, z)
	e.left--
}

func (e *estimator) exact(z []float64) {
	e.loss.Eval(e.gradient, z)
	e.evaluations += len(z)
}

func (e *estimator) sample(stream *random.Stream) (term int, outcome uint64) {
	term, _ = stream.Choice(len(e.gradient))
	return term, stream.Uint64()
}

func (e *estimator) slope(i int, z float64, outcome uint64) float64 {
	e.evaluations++
	return e.loss.Slope(i, z, outcome)
}

const (
	// calibrationSamples trades derivatives in each iteration against the noise in the constants.
	calibrationSamples = 8
	// varianceWindow is the number of iterations that the variance is averaged over; fewer follow it sooner.
	varianceWindow = 32
	// leastChange, relative to a measurement, is the shortest over which a curvature is not mostly rounding.
	leastChange = 1e-6
)

// calibrate learns the constants at iteration t from a few terms, between where the estimate was taken and another point.
func (e *estimator) calibrate(z []float64, t int, stream random.Stream) {
	terms, meanSquare := float64(len(z)), 0.0
	for range calibrationSamples {
		i, outcome := e.sample(&stream)
		slope := e.slope(i, e.at[i], outcome)
		if change := z[i] - e.at[i]; math.Abs(change) > leastChange*math.Abs(z[i]) {
			e.curvature = max(e.curvature, math.Abs((e.slope(i, z[i], outcome)-slope)/change))
		}
		meanSquare += terms * terms * slope * slope / calibrationSamples
	}
	e.variance += (meanSquare - e.variance) / float64(min(t+1, varianceWindow))
}
