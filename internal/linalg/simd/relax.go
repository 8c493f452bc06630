package simd

import "math"

// tinySquare keeps a zero from being divided by.
const tinySquare = 1e-300

// Relax takes the unit rows of x from row first on, one for each sparse row, in turn. With
// g the product of the sparse row and x, it moves the row v to v + ω·(g/‖g‖ − v) and scales it
// to length 1. ω must be above 1. It returns Σ g·(change of v), and Σ of the squared part of g
// that was across v.
func (s *Kernels) Relax(x []float64, first, width int, starts, index []int32, values []float64, omega float64) (gain, residual float64) {
	n := len(starts) - 1
	if starts[n] == starts[0] {
		return 0, 0
	}
	_, _, _ = x[(first+n)*width-1], index[starts[n]-1], values[starts[n]-1]
	numbers := [6]float64{1 - omega, omega, (1 - omega) * (1 - omega), tinySquare}
	if width <= ThinStep*panelSteps && s.relax != nil {
		s.relax(&x[first*width], &x[0], width, width/ThinStep, &starts[0], &index[0], &values[0], n, far(x, index), &numbers[0], &numbers[4])
		return numbers[4], numbers[5]
	}
	g, keep := make([]float64, width), 1-omega
	for i := range n {
		v := x[(first+i)*width:][:width]
		clear(g)
		s.Gather(g, x, width, starts[i:i+2], index, values, 1)
		gg, gv := s.Dot(g, g), s.Dot(g, v)
		b := omega / math.Sqrt(gg+tinySquare)
		length := math.Sqrt(keep*keep + b*(2*keep*gv+b*gg))
		gain += s.Combine(v, keep/length, v, b/length, g, g) - gv
		residual += gg - gv*gv
	}
	return gain, residual
}
