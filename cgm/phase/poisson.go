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

func newPoisson(counts []float64) *poisson {
	p := &poisson{counts: counts, epsilon: 1e-9 * floats.Sum(counts) / float64(len(counts))}
	for _, b := range counts {
		if b > 0 {
			p.floor += b - b*math.Log(max(b, p.epsilon))
		}
	}
	return p
}

func (p *poisson) Eval(gradient, z []float64) float64 {
	const cost = 20
	return vector.Sum(len(z), cost, func(from, to int) (sum float64) {
		for i := from; i < to; i++ {
			b, x := p.counts[i], z[i]
			if x >= p.epsilon {
				gradient[i], sum = 1-b/x, sum+x-b*math.Log(x)
				continue
			}
			short := 1 - x/p.epsilon
			gradient[i], sum = 1-b*(1+short)/p.epsilon, sum+x-b*(math.Log(p.epsilon)-short-short*short/2)
		}
		return sum
	})
}

func (p *poisson) Floor() float64 { return p.floor - p.epsilon*float64(len(p.counts)) }
