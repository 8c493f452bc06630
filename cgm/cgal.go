package cgm

import (
	"math"

	"github.com/matsketch/matsketch/sketch"
)

// augmented is CGAL (thesis 5.2.1). In the scaled problem the penalty is β₀·√(t+2), and
// the dual step is the longest that keeps the rate of convergence, up to β₀.
type augmented[T sketch.Scalar] struct{ *walk[T] }

// firstPenalty is β₀. It follows what took the fewest iterations on SDPLIB, Gset and meshes.
func (m augmented[T]) firstPenalty() float64 {
	return 0.15 * math.Pow(float64(max(m.rows, m.cols, 100)), 0.2)
}

func (m augmented[T]) look() bool {
	m.penalty = m.firstPenalty() * math.Sqrt(float64(m.t()+2))
	return m.walk.look()
}

func (m augmented[T]) move() bool {
	t := float64(m.t())
	m.stride(m.usualStep(), m.options.LineSearch)
	m.penalty = m.firstPenalty() * math.Sqrt(t+3)
	m.ascend(min(m.firstPenalty(), 4*m.penalty/((t+2)*(t+2)*m.strain(m.x.z))))
	return true
}
