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
	roundings = 16
	mostMoves = 100 // rounds of Lloyd's algorithm
	roleSeeds = 4 << 32
)

// round labels the points. X·P has moved each toward the mean of its cluster (Mixon, Villar and Ward),
// so k-means finds the clusters there easily. Each of some runs ends on the points themselves, and the best counts.
func round(denoised, points dense.Matrix[float64], clusters int, seed uint64) (best []int) {
	least := math.Inf(1)
	for attempt := range roundings {
		stream, labels := random.NewKey(seed, roleSeeds).At(attempt), make([]int, points.Rows)
		assign(labels, denoised, spreadSeeds(denoised, clusters, &stream))
		lloyd(labels, denoised, clusters)
		lloyd(labels, points, clusters)
		if sum := inertia(points, labels, clusters); best == nil || sum < least {
			best, least = labels, sum
		}
	}
	var order []int
	for i, label := range best {
		if !slices.Contains(order, label) {
			order = append(order, label)
		}
		best[i] = slices.Index(order, label)
	}
	return best
}

func lloyd(labels []int, p dense.Matrix[float64], clusters int) {
	for moves := 0; moves < mostMoves && assign(labels, p, means(p, labels, clusters)); {
		moves++
	}
}

// spreadSeeds draws each centre with odds of its squared distance from those before (k-means++).
func spreadSeeds(p dense.Matrix[float64], clusters int, stream *random.Stream) dense.Matrix[float64] {
	centres, odds := dense.New[float64](clusters, p.Cols), slices.Repeat([]float64{1}, p.Rows)
	for c := range clusters {
		chosen, left := 0, floats.Sum(odds)*float64(stream.Uint64()>>11)/(1<<53)
		for ; chosen < p.Rows-1 && left >= odds[chosen]; chosen++ {
			left -= odds[chosen]
		}
		copy(centres.Row(c), p.Row(chosen))
		for i := range odds {
			if d := distance2(p.Row(i), centres.Row(c)); c == 0 || d < odds[i] {
				odds[i] = d
			}
		}
	}
	return centres
}

func distance2(a, b []float64) (sum float64) {
	for i, x := range a {
		sum += (x - b[i]) * (x - b[i])
	}
	return sum
}

// assign gives each point its nearest centre, and reports whether any label has changed.
func assign(labels []int, p, centres dense.Matrix[float64]) (changed bool) {
	for i, was := range labels {
		least := distance2(p.Row(i), centres.Row(was))
		for c := range centres.Rows {
			if d := distance2(p.Row(i), centres.Row(c)); d < least {
				labels[i], least, changed = c, d, true
			}
		}
	}
	return changed
}

// means has the origin for a cluster that is empty.
func means(p dense.Matrix[float64], labels []int, clusters int) dense.Matrix[float64] {
	centres, counts := dense.New[float64](clusters, p.Cols), make([]float64, clusters)
	for i, c := range labels {
		counts[c]++
		vector.Combine(centres.Row(c), 1-1/counts[c], centres.Row(c), 1/counts[c], p.Row(i))
	}
	return centres
}

func inertia(p dense.Matrix[float64], labels []int, clusters int) (sum float64) {
	centres := means(p, labels, clusters)
	for i, c := range labels {
		sum += distance2(p.Row(i), centres.Row(c))
	}
	return sum
}
