package cgm_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/matsketch/matsketch/cgm"
)

// edges measures the entries of a symmetric matrix at the edges of a graph. With weights it is also Σ y[e]·A_e.
type edges struct {
	nodes   int
	pairs   [][2]int
	weights []float64
}

func (g edges) Dims() (rows, cols, measurements int) { return g.nodes, g.nodes, len(g.pairs) }

func (g edges) Measure(z, u, _ []float64) {
	for e, pair := range g.pairs {
		z[e] = u[pair[0]] * u[pair[1]]
	}
}

func (g edges) Adjoint(y []float64) cgm.Linear[float64] { return edges{g.nodes, g.pairs, y} }

func (g edges) MulAdd(dst []float64, alpha float64, x []float64, _ bool) {
	for e, pair := range g.pairs {
		dst[pair[0]] += alpha * g.weights[e] / 2 * x[pair[1]]
		dst[pair[1]] += alpha * g.weights[e] / 2 * x[pair[0]]
	}
}

// ones is the matrix of ones.
type ones struct{}

func (ones) MulAdd(dst []float64, alpha float64, x []float64, _ bool) {
	sum := 0.0
	for _, value := range x {
		sum += value
	}
	for i := range dst {
		dst[i] += alpha * sum
	}
}

// A semidefinite program of your own takes a cost, and an operator for the constraints. This one is Lovász's
// ϑ of the pentagon: the most of Σ Xᵢⱼ over X ⪰ 0 with tr X = 1 and Xᵢⱼ = 0 on the edges.
func ExampleSolve_semidefiniteProgram() {
	pentagon := edges{nodes: 5, pairs: [][2]int{{0, 1}, {1, 2}, {2, 3}, {3, 4}, {4, 0}}}
	result, err := cgm.Solve(context.Background(), &cgm.Problem[float64]{
		Cost:       ones{},
		Maximize:   true,
		Operator:   pentagon,
		Constraint: make(cgm.Equal, len(pentagon.pairs)),
		Domain:     cgm.FixedTrace,
		Radius:     1,
	}, cgm.Options[float64]{Tol: 1e-7})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: %.4f, at most %.4f, and √5 = %.4f\n", result.Status, result.Objective, result.Bound, math.Sqrt(5))
	// Output: solved: 2.2361, at most 2.2361, and √5 = 2.2361
}
