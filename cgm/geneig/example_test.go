package geneig_test

import (
	"context"
	"fmt"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/cgm/geneig"
)

type diagonal []float64

func (d diagonal) MulAdd(dst []float64, alpha float64, x []float64, _ bool) {
	for i, weight := range d {
		dst[i] += alpha * weight * x[i]
	}
}

func Example() {
	s, err := geneig.Solve(context.Background(), &geneig.Pencil{Size: 3, C: diagonal{4, 3, 1}, D: diagonal{2, 1, 1}}, 0, cgm.Options[float64]{})
	fmt.Printf("%.2f %s %v\n", s.Objective, s.Status, err)
	// Output: 3.00 solved <nil>
}
