package graph

import (
	"math"
	"slices"

	"github.com/matsketch/matsketch/internal/linalg/sparse"
)

// Two weights agree if they differ by rounding. Larger tolerances hide real asymmetry, and
// with smaller ones a matrix in float32, or printed to six digits, counts every edge twice.
const (
	relativeRounding = 1e-5  // of the two weights
	singleRounding   = 1e-6  // of the largest weight, for sums that cancel
	doubleRounding   = 1e-14 // the same, where one of the two is absent
)

func agree(a, b, largest float64) bool {
	noise := singleRounding
	if a == 0 || b == 0 {
		noise = doubleRounding
	}
	return math.Abs(a-b) <= max(relativeRounding*max(math.Abs(a), math.Abs(b)), noise*largest)
}

// asymmetry returns a pair of nodes whose edges weigh differently in the two directions,
// beyond rounding, or −1. The edge from the first to the second exists.
func (g *Graph) asymmetry() (from, to int) {
	largest := 0.0
	for e, weight := range g.Weights {
		if g.From[e] != g.To[e] {
			largest = max(largest, math.Abs(weight))
		}
	}
	w := sparse.Assemble(g.Nodes, g.Nodes, g.From, g.To, g.Weights)
	t := w.T()
	for i := range g.Nodes {
		back, weights, backWeights := t.Row(i), w.Values()[w.Starts[i]:], t.Values()[t.Starts[i]:]
		at := 0
		for k, j := range w.Row(i) {
			for at < len(back) && back[at] < j {
				at++
			}
			mirror := 0.0
			if at < len(back) && back[at] == j {
				mirror = backWeights[at]
			}
			if weights[k] != mirror && !agree(weights[k], mirror, largest) {
				return i, int(j)
			}
		}
	}
	return -1, -1
}

// keepOneDirection drops the edges that go down.
func (g *Graph) keepOneDirection() {
	kept := Graph{}
	for e, from := range g.From {
		if from <= g.To[e] {
			kept.add(int(from), int(g.To[e]), g.Weights[e])
		}
	}
	g.From = kept.From
	g.To = kept.To
	g.Weights = kept.Weights
}

// repeats counts the edges that join nodes which an earlier edge joins.
func (g *Graph) repeats() int {
	low, high := slices.Clone(g.From), slices.Clone(g.To)
	for e := range low {
		low[e], high[e] = min(low[e], high[e]), max(low[e], high[e])
	}
	p, _ := sparse.Arrange(g.Nodes, g.Nodes, low, high)
	p.Distinct()
	return len(low) - len(p.Index)
}

// resolveDuplicates notes edges that are listed more than once, whose weights add. But where the
// format allows it and every edge is listed in both directions, each pair is one edge.
func (g *Graph) resolveDuplicates(mayMirror bool) {
	repeats := g.repeats()
	isMatrix := mayMirror && g.Format != EdgeList
	if mayMirror && repeats > 0 { // without repeats, a matrix holds each edge in one triangle or the other
		from, to := g.asymmetry()
		switch {
		case from < 0:
			g.keepOneDirection()
			if !isMatrix {
				g.note("every edge is listed in both directions, and counts once")
			}
			repeats = g.repeats()
		case isMatrix:
			g.note("the matrix is not symmetric, as at row %d, column %d (from 1); each entry is an edge, so the weights are those of W + Wᵀ", from+1, to+1)
			return
		}
	}
	if repeats > 0 {
		g.note("%d edges join nodes that an earlier edge joins; their weights add", repeats)
	}
}
