package complete

import (
	"math"

	"github.com/matsketch/matsketch/internal/linalg/vector"
)

// A Loss measures a prediction p against a value b, with r = p − b.
type Loss string

// The losses.
const (
	Squared  Loss = "squared"  // ½r²
	Huber    Loss = "huber"    // ½r² up to |r| = δ, and then δ·(|r| − ½δ)
	Logistic Loss = "logistic" // log(1 + exp(−b·p)), for b = ±1
	L1       Loss = "l1"       // |r|
)

type huber struct {
	values []float64
	delta  float64
}

func (h huber) Eval(gradient, z []float64) (sum float64) {
	for i, b := range h.values {
		r := z[i] - b
		slope := r
		if math.Abs(r) > h.delta {
			slope = math.Copysign(h.delta, r)
		}
		gradient[i] = slope
		sum += slope * (r - slope/2)
	}
	return sum
}

func (h huber) Slope(i int, z float64, _ uint64) float64 {
	return max(-h.delta, min(h.delta, z-h.values[i]))
}

func (h huber) Value(z []float64) (sum float64) {
	for i, b := range h.values {
		slope := h.Slope(i, z[i], 0)
		sum += slope * (z[i] - b - slope/2)
	}
	return sum
}

func (h huber) Prox(z []float64, step float64) {
	for i, b := range h.values {
		z[i] -= step * max(-h.delta, min(h.delta, (z[i]-b)/(1+step)))
	}
}

func (huber) Floor() float64 { return 0 }

type logistic struct {
	labels []float64
	offset float64
}

// logisticCost is the work of one term, in multiplications, by which a sum is cut into tasks.
const logisticCost = 40

// Eval uses log(1 + e^−m) = log(1 + e^−|m|) + max(0, −m), which cannot overflow.
func (l logistic) Eval(gradient, z []float64) float64 {
	return vector.Sum(len(z), logisticCost, func(from, to int) (sum float64) {
		for i := from; i < to; i++ {
			margin := l.labels[i] * (z[i] + l.offset)
			odds := math.Exp(-math.Abs(margin))
			wrong := odds / (1 + odds) // the probability of the other label
			sum += math.Log1p(odds)
			if margin < 0 {
				wrong = 1 - wrong
				sum -= margin
			}
			gradient[i] = -l.labels[i] * wrong
		}
		return sum
	})
}

func (l logistic) Slope(i int, z float64, _ uint64) float64 {
	return -l.labels[i] / (1 + math.Exp(l.labels[i]*(z+l.offset)))
}

func (logistic) Floor() float64 { return 0 }
