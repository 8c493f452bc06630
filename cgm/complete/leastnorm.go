package complete

import (
	"cmp"
	"math"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/cgm/internal/shrink"
	"github.com/matsketch/matsketch/internal/linalg/vector"
)

// poseLeastNorm asks for the least ½‖X‖²_* whose errors add up to at most a misfit (thesis 3.45).
// Entry e of the values lies in the row rows[e].
func poseLeastNorm(p *cgm.Problem[float64], values []float64, rows []int32, misfit float64) {
	p.NormLoss = func(norm float64) (value, slope float64) { return norm * norm / 2, norm }
	if p.Constraint = cgm.Equal(values); misfit > 0 {
		p.Constraint = diamond{values, misfit, make([]float64, len(values))}
	}
	// The values with zeros between them fit, and their norm is at most the sum of their rows' lengths.
	for from, to := 0, 0; from < len(values); from = to {
		for to < len(values) && rows[to] == rows[from] {
			to++
		}
		p.Radius += vector.Norm(values[from:to])
	}
	p.Radius = cmp.Or(1.5*p.Radius, 1)
}

// A diamond is the set ‖z − centre‖₁ ≤ radius.
type diamond struct {
	centre []float64
	radius float64
	sizes  []float64
}

func (d diamond) Project(z []float64) {
	for i, c := range d.centre {
		d.sizes[i] = math.Abs(z[i] - c)
	}
	cgm.Absolute(d.centre).Prox(z, shrink.Threshold(d.sizes, d.radius))
}
