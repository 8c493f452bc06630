package rans

import (
	"math"

	"github.com/matsketch/matsketch/codec/internal/grid"
	"github.com/matsketch/matsketch/internal/linalg/ordered"
)

const (
	// The weights are fitted to one index in fitSparsity, within limits. More samples
	// give better weights, more slowly.
	fitSparsity            = 512
	minSamples, maxSamples = 768, 8192
	leastSparsity          = 24
	fitIterations          = 12
	// minFitted is the size of grid below which fitted weights do not repay their bytes.
	minFitted = 2000
	// A weight with a smaller root is not worth its taps' time, which counts more on vector lanes.
	leastRoot, leastLaneRoot = 3, 7
	// fitFloor is added to each scale, so that a surprise among zeros has a finite cost.
	fitFloor = 0.05
)

// usualWeights serve a grid that is too small to fit its own.
var usualWeights = weights{7, 10, 0, 6, 6, 4, 6, 6, 4, 6, 6, 4}

type sample struct {
	magnitude float32
	features  [features]float32
}

// fitWeights returns the weights under which a sample of the indices is most likely,
// if each has a Laplace distribution of its expected magnitude. The iteration is the
// multiplicative one for the Itakura–Saito divergence (Févotte, Bertin and Durrieu, 2009).
func fitWeights[T ordered.Float](c *Coder, indices []T, shape grid.Shape, skip []uint8, inLine bool) weights {
	c.samples = c.samples[:0]
	wanted := min(max(len(indices)/fitSparsity, minSamples), maxSamples, len(indices)/leastSparsity)
	// Where most indices are zeros, more places are tried to find enough that are not.
	for i := 0; i < min(4*wanted, len(indices)) && len(c.samples) < wanted; i++ {
		if s, ok := sampleAt(indices, shape, skip, grid.Spread(i, len(indices))); ok {
			c.samples = append(c.samples, s)
		}
	}
	var w [features]float32
	for f, root := range usualWeights {
		w[f] = float32(max(root, 4)) / 64
	}
	if !inLine {
		w[previous], w[recent] = 0, 0
	}
	for range fitIterations {
		var up, down [features]float32
		for i := range c.samples {
			s, scale := &c.samples[i], float32(fitFloor)
			for f, x := range &s.features {
				scale += w[f] * x
			}
			inverse := 1 / scale
			surprise := min((s.magnitude+fitFloor)*inverse, 8) * inverse
			for f, x := range &s.features {
				up[f] += x * surprise
				down[f] += x * inverse
			}
		}
		for f := range w {
			ratio := up[f] / (down[f] + 1e-20)
			w[f] *= ratio * float32(math.Sqrt(float64(ratio))) // a longer step than the safe one
			if w[f] < 1e-6 {                                   // on its way to the subnormals, which are slow
				w[f] = 0
			}
		}
	}
	if inLine {
		return quantiseWeights(w, leastRoot)
	}
	return quantiseWeights(w, leastLaneRoot)
}

func quantiseWeights(w [features]float32, least float64) (roots weights) {
	largest := float32(0)
	for _, x := range w {
		largest = max(largest, x)
	}
	if !(largest > 0 && largest < 1e30) {
		return usualWeights
	}
	for f, x := range w {
		root := math.Round(maxWeight * math.Sqrt(float64(x/largest)))
		if root >= least {
			roots[f] = uint8(root)
		}
	}
	return roots
}

// sampleAt returns the features at a place, unless it is skipped or all about it is zero.
func sampleAt[T ordered.Float](indices []T, shape grid.Shape, skip []uint8, at int) (s sample, ok bool) {
	if skip != nil && skip[at] != 0 {
		return s, false
	}
	n := shape[3]
	p, x := shape.Position(at/n), at%n
	magnitude := func(i int) float32 { return float32(math.Abs(float64(indices[i]))) }
	s.magnitude = magnitude(at)
	s.features[previous] = magnitude(at - min(x, 1))
	share := float32(1 - recentDecay)
	for back := 2; back < 10; back++ {
		s.features[recent] += share * magnitude(at-min(x, back))
		share *= recentDecay
	}
	if x < 2 {
		return s, false
	}
	rows := min(p[0], historyRows*3/4)
	for back := 1; back <= rows; back++ {
		s.features[history] += magnitude(at-back*shape[1]*shape[2]*n) / float32(rows)
	}
	for group, taps := range stencil {
		if !reaches(p, taps[0]) {
			continue
		}
		sum := float32(0)
		for _, tap := range taps {
			sum += magnitude(at + shape.LineStep(&p, &tap)*n + min(max(tap[3], -x), n-1-x))
		}
		s.features[nearby+group] = sum / float32(len(taps))
	}
	// At an edge, the coder shares out the weight of what is missing.
	for a, first := range []int{nearby + 6, nearby + 3, nearby} {
		if p[a] == 0 && shape[a] > 1 {
			s.features[first], s.features[first+1], s.features[first+2] = s.features[recent], s.features[recent], s.features[recent]
		}
	}
	if p[0] == 0 && shape[0] > 1 {
		s.features[history] = s.features[recent]
	}
	return s, s != sample{}
}
