package cluster

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/random"
	"github.com/matsketch/matsketch/internal/linalg/vector"
)

const (
	// restarts is the number of runs of k-means. Each is cheap beside the solve, and another
	// chance to escape a poor local minimum.
	restarts = 16
	// maxLloydSteps cuts short the rare run that keeps trading a few points for little gain.
	maxLloydSteps = 100

	roleSeeds = 4 << 32 // the random stream of the first centres
)

// round labels the points. X·P has moved each toward the mean of its cluster (Mixon, Villar and Ward),
// so k-means finds the clusters there easily. Each restart ends on the points themselves, and the best counts.
func round(denoised, points dense.Matrix[float64], clusters int, seed uint64) (best []int) {
	least := math.Inf(1)
	for restart := range restarts {
		stream := random.NewKey(seed, roleSeeds).At(restart)
		labels := make([]int, points.Rows)
		assign(labels, denoised, kMeansPlusPlus(denoised, clusters, &stream))
		lloyd(labels, denoised, clusters)
		lloyd(labels, points, clusters)
		sum := inertia(points, labels, clusters)
		if best == nil || sum < least {
			best, least = labels, sum
		}
	}
	renumber(best)
	return best
}

// renumber counts the labels from 0 in the order in which they first appear.
func renumber(labels []int) {
	var order []int
	for i, label := range labels {
		if !slices.Contains(order, label) {
			order = append(order, label)
		}
		labels[i] = slices.Index(order, label)
	}
}

// lloyd alternates between means and nearest centres until no label changes.
func lloyd(labels []int, p dense.Matrix[float64], clusters int) {
	for range maxLloydSteps {
		centres := means(p, labels, clusters)
		changed := assign(labels, p, centres)
		if !changed {
			return
		}
	}
}

// kMeansPlusPlus draws each centre in proportion to its squared distance from those before.
func kMeansPlusPlus(p dense.Matrix[float64], clusters int, stream *random.Stream) dense.Matrix[float64] {
	centres := dense.New[float64](clusters, p.Cols)
	weights := slices.Repeat([]float64{1}, p.Rows)
	for c := range clusters {
		copy(centres.Row(c), p.Row(drawIndex(weights, stream)))
		for i := range weights {
			d := squaredDistance(p.Row(i), centres.Row(c))
			if c == 0 || d < weights[i] {
				weights[i] = d
			}
		}
	}
	return centres
}

// drawIndex returns i with a probability in proportion to weights[i].
func drawIndex(weights []float64, stream *random.Stream) int {
	const mantissaBits = 53
	uniform := float64(stream.Uint64() >> (64 - mantissaBits))
	remaining := floats.Sum(weights) * uniform / (1 << mantissaBits)
	i := 0
	for i < len(weights)-1 && remaining >= weights[i] {
		remaining -= weights[i]
		i++
	}
	return i
}

func squaredDistance(a, b []float64) (sum float64) {
	for i, x := range a {
		sum += (x - b[i]) * (x - b[i])
	}
	return sum
}

// assign gives each point its nearest centre, and reports whether any label has changed.
func assign(labels []int, p, centres dense.Matrix[float64]) (changed bool) {
	for i, current := range labels {
		least := squaredDistance(p.Row(i), centres.Row(current))
		for c := range centres.Rows {
			if d := squaredDistance(p.Row(i), centres.Row(c)); d < least {
				labels[i] = c
				least = d
				changed = true
			}
		}
	}
	return changed
}

// means returns the mean of each cluster, and the origin for one that is empty.
func means(p dense.Matrix[float64], labels []int, clusters int) dense.Matrix[float64] {
	centres := dense.New[float64](clusters, p.Cols)
	counts := make([]float64, clusters)
	for i, c := range labels {
		counts[c]++
		vector.Combine(centres.Row(c), 1-1/counts[c], centres.Row(c), 1/counts[c], p.Row(i))
	}
	return centres
}

// inertia returns Σ ‖pᵢ − the mean of its cluster‖².
func inertia(p dense.Matrix[float64], labels []int, clusters int) (sum float64) {
	centres := means(p, labels, clusters)
	for i, c := range labels {
		sum += squaredDistance(p.Row(i), centres.Row(c))
	}
	return sum
}
