// Package shrink finds the soft threshold that projects onto a ball of the ℓ₁ norm.
package shrink

// Threshold returns the least τ ≥ 0 with Σ max(0, sizes[i] − τ) ≤ radius. It is Michelot's algorithm:
// solve for τ on the active set of sizes above τ, until that set stops shrinking. It takes a few passes.
func Threshold(sizes []float64, radius float64) (tau float64) {
	for {
		sum, count := 0.0, 0.0
		for _, size := range sizes {
			if size > tau {
				sum += size
				count++
			}
		}
		next := (sum - radius) / count
		if !(next > tau) {
			return tau
		}
		tau = next
	}
}
