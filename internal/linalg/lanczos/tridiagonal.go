package lanczos

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/matsketch/matsketch/internal/linalg/dense"
)

const (
	// bisectionWidth, relative to ‖T‖, is where Least stops. The signs of the pivots tell no more.
	bisectionWidth = 4 * dense.Epsilon
	// inverseShift, relative to ‖T‖, is how far below the eigenvalue inverse iteration shifts.
	// Nearer converges faster, but rounding may make a pivot negative.
	inverseShift = 1e-13
	// inverseSteps each shrink the other eigenvectors by inverseShift over their gap.
	inverseSteps = 3
	// A running product is moved into its logarithm outside these, long before it could overflow.
	minProduct, maxProduct = 1e-100, 1e100
	// shiftRatio is how closely shiftForGrowth brackets. Nearer to 1 tightens the bound, by more factorisations.
	shiftRatio = 1.01
)

// A tridiagonal T has alpha on its diagonal, and all but the last beta beside it.
type tridiagonal struct {
	alpha, beta []float64
	norm        float64 // at least about ‖T‖
	pivots, x   []float64
}

// factor computes the pivots of T − shift·I = L·D·Lᵀ, and reports whether all are positive.
func (t *tridiagonal) factor(shift float64) bool {
	t.pivots = slices.Grow(t.pivots[:0], len(t.alpha))[:len(t.alpha)]
	eliminated := 0.0
	for j, alpha := range t.alpha {
		pivot := alpha - shift - eliminated
		if !(pivot > 0) {
			return false
		}
		t.pivots[j] = pivot
		eliminated = t.beta[j] * (t.beta[j] / pivot)
	}
	return true
}

// Least returns the least Ritz value, which is never below the least eigenvalue but for
// rounding. It is NaN if the operator has given something that is not finite.
func (t *tridiagonal) Least() float64 {
	if math.IsInf(t.norm, 0) {
		return math.NaN()
	}
	low, high := -2*t.norm, slices.Min(t.alpha)
	for high-low > bisectionWidth*t.norm+math.SmallestNonzeroFloat64 {
		if middle := (low + high) / 2; t.factor(middle) {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}

// eigenvector returns the vector of the least eigenvalue, by inverse iteration from just below it.
func (t *tridiagonal) eigenvector(least float64) []float64 {
	k := len(t.alpha)
	t.x = slices.Grow(t.x[:0], k)[:k]
	x := t.x
	clear(x)
	x[0] = 1
	if !t.factor(least - inverseShift*t.norm) {
		return x
	}
	for range inverseSteps {
		for j := 1; j < k; j++ {
			x[j] -= t.beta[j-1] / t.pivots[j-1] * x[j-1]
		}
		x[k-1] *= t.norm / t.pivots[k-1]
		for j := k - 2; j >= 0; j-- {
			x[j] = (t.norm*x[j] - t.beta[j]*x[j+1]) / t.pivots[j]
		}
		floats.Scale(1/floats.Norm(x, 2), x)
	}
	return x
}

// growth returns log|p(shift)| = Σ log(pivot/β), or −∞ unless the shift is below all Ritz values.
func (t *tridiagonal) growth(shift float64) float64 {
	if !t.factor(shift) {
		return math.Inf(-1)
	}
	sum, product := 0.0, 1.0
	for j, pivot := range t.pivots {
		product *= pivot / t.beta[j]
		if !(product > minProduct && product < maxProduct) {
			sum += math.Log(product)
			product = 1
		}
	}
	return sum + math.Log(product)
}

// shiftForGrowth returns a shift below all Ritz values at which growth is at least a
// level. Its distance from the least is within a hundredth of the shortest that will do.
func (t *tridiagonal) shiftForGrowth(level float64) float64 {
	least := t.Least()
	near := dense.Epsilon * t.norm
	far := t.norm * math.Exp(level/float64(len(t.alpha)))
	for near > 0 && far > shiftRatio*near && !math.IsInf(far, 0) {
		if middle := math.Sqrt(near) * math.Sqrt(far); t.growth(least-middle) >= level {
			far = middle
		} else {
			near = middle
		}
	}
	return least - far
}
