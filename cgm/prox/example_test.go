package prox_test

import (
	"context"
	"fmt"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/cgm/prox"
)

// sums adds up the values so far, so a sparse x is a signal with few steps.
type sums struct{}

func (sums) MulAdd(dst []float64, alpha float64, x []float64, adjoint bool) {
	total := 0.0
	for i := range x {
		if adjoint {
			i = len(x) - 1 - i
		}
		total += x[i]
		dst[i] += alpha * total
	}
}

func ExampleLasso() {
	signal := []float64{0.1, -0.1, 0, 5.1, 4.9, 5, 5.1, 4.9}
	s, err := prox.Lasso(context.Background(), &prox.Problem{A: sums{}, Cols: len(signal), B: signal}, 1, cgm.Options[float64]{})
	fmt.Printf("%.1f %s %v\n", s.X, s.Status, err)
	// Output: [0.0 0.0 0.0 4.9 0.0 0.0 0.0 0.0] solved <nil>
}
