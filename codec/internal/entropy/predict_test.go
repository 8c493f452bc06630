package entropy

import (
	"math"
	"testing"

	"github.com/matsketch/matsketch/internal/reference"
)

// Two predictors divide, and round halves up. A round trip cannot see another
// rounding, but it would change the values in every archive that exists.
func TestPredictorsRoundHalvesUp(t *testing.T) {
	const line, i = 4, 10
	r, x := reference.Rand(1), make([]int64, i+1)
	for range 200 {
		for j := range x {
			x[j] = r.Int64N(41) - 20
		}
		left, above, corner := float64(x[i-1]), float64(x[i-line]), float64(x[i-line-1])
		for kind, exact := range map[int]float64{4: (left + above) / 2, 6: 0.75*(left+above) - corner/2} {
			if got := predict(kind, x, i, line); float64(got) != math.Floor(exact+0.5) {
				t.Fatalf("predictor %d rounds %g to %d", kind, exact, got)
			}
		}
	}
}
