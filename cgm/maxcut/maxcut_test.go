package maxcut

import (
	"errors"
	"math"
	"math/bits"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/reference"
)

func (g *Graph) addEdge(from, to int, weight float64) {
	g.From, g.To, g.Weights = append(g.From, int32(from)), append(g.To, int32(to)), append(g.Weights, weight)
}

// randomGraph has loops, repeated edges and weights of both signs.
func randomGraph(seed uint64, nodes, edges int) *Graph {
	r, g := reference.Rand(seed), &Graph{Nodes: nodes}
	for range edges {
		g.addEdge(r.IntN(nodes), r.IntN(nodes), 0.5+r.NormFloat64())
	}
	return g
}

func (g *Graph) cut(side func(node int32) bool) (sum float64) {
	for e, weight := range g.Weights {
		if side(g.From[e]) != side(g.To[e]) {
			sum += weight
		}
	}
	return sum
}

func solve(t *testing.T, g *Graph) *Solution {
	t.Helper()
	s, err := Solve(t.Context(), g, cgm.Options[float64]{Tol: 1e-6})
	if err != nil || s.Status != cgm.Solved {
		t.Fatalf("%+v, %v", s, err)
	}
	return s
}

func TestClosedForms(t *testing.T) {
	const n = 9
	cycle, complete := &Graph{Nodes: n}, &Graph{Nodes: n}
	for i := range n {
		cycle.addEdge(i, (i+1)%n, 1)
		for j := range i {
			complete.addEdge(i, j, 1)
		}
	}
	for g, want := range map[*Graph][2]float64{cycle: {n * (1 + math.Cos(math.Pi/n)) / 2, n - 1}, complete: {n * n / 4.0, n * n / 4}} {
		if s := solve(t, g); !floats.EqualApprox([]float64{s.Objective, s.Bound, s.Cut}, []float64{want[0], want[0], want[1]}, 1e-5) {
			t.Errorf("objective %g, bound %g and cut %g; want %v", s.Objective, s.Bound, s.Cut, want)
		}
	}
}

func TestAgainstEveryCut(t *testing.T) {
	const n = 12
	for seed := range uint64(8) {
		g := randomGraph(seed, n, 50)
		s, best := solve(t, g), 0.0
		for set := range 1 << (n - 1) {
			best = max(best, g.cut(func(i int32) bool { return set>>i&1 == 1 }))
		}
		cut := g.cut(func(i int32) bool { return s.Side[i] == 1 })
		if !(math.Abs(s.Cut-cut) <= 1e-12 && cut >= 0.98*best) || s.Side[0] != 1 {
			t.Errorf("seed %d: the sides %v cut %g, reported as %g; the best is %g", seed, s.Side, cut, s.Cut, best)
		}
		objective, slack := 0.0, mat.NewSymDense(n, nil) // ¼L − diag(y)
		for i, y := range s.Y {
			slack.SetSym(i, i, -y)
		}
		for e, weight := range g.Weights {
			a := mat.NewVecDense(n, nil)
			a.RawVector().Data[g.From[e]]++
			a.RawVector().Data[g.To[e]]--
			slack.SymRankOne(slack, weight/4, a)
			objective += weight / 4 * math.Pow(floats.Distance(s.V.Row(int(g.From[e])), s.V.Row(int(g.To[e])), 2), 2)
		}
		var eigen mat.EigenSym
		eigen.Factorize(slack, false)
		bound := floats.Sum(s.Y) + n*eigen.Values(nil)[n-1]
		if !(best <= bound+1e-9 && bound <= s.Bound+1e-9 && math.Abs(objective-s.Objective) <= 1e-9) {
			t.Errorf("seed %d: objective %g and bound %g, but the arrays give %g and %g", seed, s.Objective, s.Bound, objective, bound)
		}
	}
}

func TestHyperplanesCutByAngle(t *testing.T) {
	const nodes, angle = 2*nodesPerProduct + 5, 1.0
	v := dense.New[float64](nodes, 2)
	for i := range nodes {
		v.Row(i)[1], v.Row(i)[0] = math.Sincos([]float64{0, math.Pi, angle}[i%3])
	}
	separated := 0
	const seeds = 50
	for seed := range uint64(seeds) {
		sides := cutByHyperplanes(v, seed)
		for i, word := range sides {
			if word != sides[i%3] || sides[1] != ^sides[0] {
				t.Fatalf("node %d has the sides %x, and the first three %x", i, word, sides[:3])
			}
		}
		separated += bits.OnesCount64(sides[0] ^ sides[2])
	}
	if share := float64(separated) / (seeds * hyperplanes); math.Abs(share-angle/math.Pi) > 0.033 { // four standard errors
		t.Errorf("%g of the hyperplanes separate vectors at an angle of %g", share, angle)
	}
}

func TestRounding(t *testing.T) {
	g := randomGraph(1, 150, 700)
	cost, err := g.quarterLaplacian()
	if err != nil {
		t.Fatal(err)
	}
	v := dense.Matrix[float64](reference.Normal[float64](reference.Rand(2), g.Nodes, 5))
	sides := cutByHyperplanes(v, 3)
	weights := cutWeights(cost.Off, sides)
	for p, got := range weights {
		if want := g.cut(func(i int32) bool { return sides[i]>>p&1 == 1 }); !(math.Abs(4*got-want) <= 1e-10) {
			t.Errorf("hyperplane %d cuts %g, want %g", p, 4*got, want)
		}
	}
	side, cut := round(cost.Off, v, 3)
	for node := range int32(g.Nodes) {
		if moved := g.cut(func(i int32) bool { return (side[i] == 1) != (i == node) }); moved > cut+1e-9 {
			t.Errorf("moving node %d raises the cut from %g to %g", node, cut, moved)
		}
	}
	best := 0.0
	for range searchedCuts {
		p := floats.MaxIdx(weights)
		weights[p] = math.Inf(-1)
		start := make([]int8, g.Nodes)
		for i := range start {
			start[i] = 2*int8(sides[i]>>p&1) - 1
		}
		localSearch(cost.Off, start)
		best = max(best, g.cut(func(i int32) bool { return start[i] == 1 }))
	}
	if !(math.Abs(cut-best) <= 1e-9) {
		t.Errorf("the cut is %g, and the best from the leading hyperplanes %g", cut, best)
	}
}

func TestLocalSearchLeavesAPlateau(t *testing.T) {
	path := &Graph{Nodes: 4, From: []int32{0, 1, 2}, To: []int32{1, 2, 3}, Weights: []float64{1, 1, 1}}
	cost, _ := path.quarterLaplacian()
	side := []int8{1, -1, -1, 1} // no single move gains
	localSearch(cost.Off, side)
	if cut := cutWeight(cost.Off, side); cut != 3 {
		t.Errorf("the sides %v cut %g of 3 edges", side, cut)
	}
}

func TestBadGraphs(t *testing.T) {
	edge := func(from, to int, weight float64) *Graph {
		g := &Graph{Nodes: 2}
		g.addEdge(from, to, weight)
		return g
	}
	for _, g := range []*Graph{{}, {Nodes: 2, From: []int32{0}}, edge(0, 2, 1), edge(-1, 1, 1), edge(0, 1, math.Inf(1))} {
		if _, err := Solve(t.Context(), g, cgm.Options[float64]{}); !errors.Is(err, cgm.ErrOptions) {
			t.Errorf("%+v gave %v", g, err)
		}
	}
}

// Each edge of the path outweighs the one before, so a sweep settles only one more node.
func TestLocalSearchSweepsUntilNothingMoves(t *testing.T) {
	const n = 40
	path := &Graph{Nodes: n}
	for i := 1; i < n; i++ {
		path.addEdge(i-1, i, float64(i))
	}
	cost, _ := path.quarterLaplacian()
	side := slices.Repeat([]int8{1, -1}, n/2)
	side[n-2], side[n-1] = -1, 1
	localSearch(cost.Off, side)
	if cut := cutWeight(cost.Off, side); cut != n*(n-1)/2 {
		t.Errorf("the sides %v cut %g, and not every edge", side, cut)
	}
}
