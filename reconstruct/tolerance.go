package reconstruct

import (
	"math"
	"slices"
)

// A power law is fitted to the errors at the ranks k/fitFrom and k/fitTo. The sketch sees the
// spectrum well up to half its width, and an earlier start follows its end less closely.
const fitFrom, fitTo = 3, 2

// rankFor returns the least rank whose error meets a tolerance. If none does, it
// returns the best rank, and one to size a sketch for that should meet it. No
// rank above full exists.
func rankFor(tol float64, errs []float64, full int) (rank, suggested int) {
	if i := slices.IndexFunc(errs[1:], func(e float64) bool { return e <= tol }); i >= 0 {
		return i + 1, 0
	}
	// The power law errs toward too large a rank, since spectra tend to steepen.
	k := len(errs) - 1
	near, far := max(1, k/fitFrom), max(1, k/fitTo)
	needed := math.Inf(1)
	if slope := math.Log(errs[near]/errs[far]) / math.Log(float64(far)/float64(near)); slope > 0 {
		needed = float64(far) * math.Pow(errs[far]/tol, 1/slope)
	}
	// A third of the full rank gives k above it, which loses nothing.
	suggested = max(far+1, int(min(math.Ceil(needed), float64(full/3+1))))
	return slices.Index(errs[1:], slices.Min(errs[1:])) + 1, suggested
}
