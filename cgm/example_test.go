package cgm_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/matsketch/matsketch/cgm"
)

// lags measures the sums along the first diagonals of an n×n matrix: z[k] = Σ X[i, i+k].
// For X = x·xᵀ that is the autocorrelation of x.
type lags struct {
	n, count int
	y        []float64
}

func (l *lags) Dims() (rows, cols, measurements int) { return l.n, l.n, l.count }

func (l *lags) Measure(z, u, _ []float64) {
	clear(z)
	for k := range z {
		for i := range l.n - k {
			z[k] += u[i] * u[i+k]
		}
	}
}

// Adjoint returns the symmetric Toeplitz matrix Σ y[k]·A_k, which is never formed.
func (l *lags) Adjoint(y []float64) cgm.Linear[float64] { return &lags{l.n, l.count, y} }

func (l *lags) MulAdd(dst []float64, alpha float64, x []float64, _ bool) {
	for k, weight := range l.y {
		for i := range l.n - k {
			dst[i] += alpha * weight / 2 * x[i+k]
			dst[i+k] += alpha * weight / 2 * x[i]
		}
	}
}

// No signal of 9 samples and unit energy has a correlation of 1 at lag one. This finds the
// nearest that there is, which is cos(π/10).
func Example() {
	operator := &lags{n: 9, count: 2}
	result, err := cgm.Solve(context.Background(), &cgm.Problem[float64]{
		Operator: operator,
		Loss:     cgm.Squared{1, 1},
		Domain:   cgm.FixedTrace,
		Radius:   1,
	}, cgm.Options[float64]{Tol: 1e-6})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: %.4f, and cos(π/10) = %.4f\n", result.Status, 1-math.Sqrt(2*result.Objective), math.Cos(math.Pi/10))
	// Output: solved: 0.9511, and cos(π/10) = 0.9511
}
