package complete

import (
	"cmp"
	"math"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/cgm/internal/shrink"
	"github.com/matsketch/matsketch/internal/linalg/vector"
)

// radiusMargin keeps the optimum inside the nuclear-norm ball. A larger ball slows the solve.
const radiusMargin = 1.5

// setLeastNorm asks for the least ½‖X‖²_* whose errors add up to at most a misfit (thesis 3.45).
// Entry e of the values lies in the row rows[e].
func setLeastNorm(p *cgm.Problem[float64], values []float64, rows []int32, misfit float64) {
	p.NormLoss = func(norm float64) (value, slope float64) { return norm * norm / 2, norm }
	p.Constraint = cgm.Equal(values)
	if misfit > 0 {
		p.Constraint = l1Ball{centre: values, radius: misfit, distances: make([]float64, len(values))}
	}
	// The values with zeros between them fit, and their norm is at most the sum of their rows' lengths.
	for from, to := 0, 0; from < len(values); from = to {
		for to < len(values) && rows[to] == rows[from] {
			to++
		}
		p.Radius += vector.Norm(values[from:to])
	}
	p.Radius = cmp.Or(radiusMargin*p.Radius, 1)
}

// An l1Ball is the set ‖z − centre‖₁ ≤ radius.
type l1Ball struct {
	centre    []float64
	radius    float64
	distances []float64 // scratch
}

// Project soft-thresholds z toward the centre.
func (b l1Ball) Project(z []float64) {
	for i, c := range b.centre {
		b.distances[i] = math.Abs(z[i] - c)
	}
	threshold := shrink.Threshold(b.distances, b.radius)
	cgm.Absolute(b.centre).Prox(z, threshold)
}
