package descent

import (
	"math"
	"slices"

	"github.com/matsketch/matsketch/internal/linalg/simd"
	"github.com/matsketch/matsketch/internal/linalg/vector"
)

const (
	// differenceStep is relative to a typical variable. A longer one sees third derivatives, and a shorter one rounding.
	differenceStep = 1e-6
	// curvatureFloor is added to each row's square, relative to the median. It holds the scale of a
	// flat row to 100, at the price of not evening out rows that are flatter still.
	curvatureFloor = 1e-4
)

// Equilibrate sees the variables as rows of a width, and scales each by the inverse of the norm of
// its rows of the Hessian. It estimates those from differences of the gradient in some directions
// that probe fills with random signs. Its last call of F is at X.
func (m *LBFGS) Equilibrate(width, probes int, probe func(signs []float64)) {
	spare := m.pairs[m.held]
	step := differenceStep * vector.Norm(m.X) / math.Sqrt(float64(len(m.X)))
	squares := make([]float64, (len(m.X)+width-1)/width)
	for range probes {
		probe(spare.s)
		vector.Combine(spare.s, step, spare.s, 1, m.X)
		m.F(spare.y, spare.s)
		vector.Combine(spare.y, 1/step, spare.y, -1/step, m.Gradient)
		for i := range squares {
			row := spare.y[i*width : min(len(m.X), (i+1)*width)]
			squares[i] += simd.Active.Dot(row, row) / float64(len(row))
		}
	}
	m.Refresh()
	median := slices.Sorted(slices.Values(squares))[len(squares)/2]
	if !(median > 0 && slices.Max(squares) < math.MaxFloat64) {
		return
	}
	for i, square := range squares {
		squares[i] = math.Sqrt(median / (square + curvatureFloor*median))
	}
	m.scales, m.width = squares, width
}

// eachRow sums what do returns for the rows of x and their scales.
func (m *LBFGS) eachRow(x []float64, do func(scale float64, row []float64) float64) float64 {
	return vector.Sum(len(m.scales), m.width, func(from, to int) (sum float64) {
		for i := from; i < to; i++ {
			sum += do(m.scales[i], x[i*m.width:min(len(x), (i+1)*m.width)])
		}
		return sum
	})
}
