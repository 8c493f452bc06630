package phase

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/matsketch/matsketch/internal/linalg/vector"
)

// poisson is Σ z − b·log z. Below a tiny intensity ε the logarithm goes on as its Taylor
// polynomial of degree two. That keeps the loss finite at X = 0, and never above the true one.
type poisson struct {
	counts  []float64
	epsilon float64
	floor   float64
}

const (
	// relativeEpsilon is ε over the mean count. A smaller one follows the true loss further, and
	// makes its curvature b/ε² worse.
	relativeEpsilon = 1e-9
	// poissonCost is the work of one term, in multiplications, by which a sum is cut into tasks.
	poissonCost = 20
)

func newPoisson(counts []float64) *poisson {
	p := &poisson{counts: counts, epsilon: relativeEpsilon * floats.Sum(counts) / float64(len(counts))}
	for _, b := range counts {
		if b > 0 {
			p.floor += b - b*math.Log(max(b, p.epsilon))
		}
	}
	return p
}

func (p *poisson) Eval(gradient, z []float64) float64 {
	return vector.Sum(len(z), poissonCost, func(from, to int) (sum float64) {
		for i := from; i < to; i++ {
			b, x := p.counts[i], z[i]
			if x >= p.epsilon {
				gradient[i] = 1 - b/x
				sum = sum + x - b*math.Log(x)
				continue
			}
			deficit := 1 - x/p.epsilon
			taylorLog := math.Log(p.epsilon) - deficit - deficit*deficit/2
			gradient[i] = 1 - b*(1+deficit)/p.epsilon
			sum = sum + x - b*taylorLog
		}
		return sum
	})
}

// Floor returns a lower bound on the loss. A term is least at z = b, and ε for each allows for the Taylor part.
func (p *poisson) Floor() float64 { return p.floor - p.epsilon*float64(len(p.counts)) }
