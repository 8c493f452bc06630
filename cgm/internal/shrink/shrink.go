// Package shrink finds the projection onto a ball of the ℓ₁ norm.
package shrink

// Threshold returns the least τ ≥ 0 with Σ max(0, sizes[i] − τ) ≤ radius. It raises τ to what would do
// if all the sizes above it stayed so (Michelot), which takes a few passes.
func Threshold(sizes []float64, radius float64) (tau float64) {
	for {
		sum, count := 0.0, 0.0
		for _, size := range sizes {
			if size > tau {
				sum, count = sum+size, count+1
			}
		}
		next := (sum - radius) / count
		if !(next > tau) {
			return tau
		}
		tau = next
	}
}
