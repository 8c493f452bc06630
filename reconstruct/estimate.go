package reconstruct

import (
	"math"

	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/state"
	"github.com/matsketch/matsketch/sketch"
)

// maxOvershoot is a factor by which a squared norm that is wholly probed is hardly ever too
// large. A lower one lifts more estimates that came out too small, and more that were right.
const maxOvershoot = 4

// estimateErrors estimates ‖X − X̂ᵣ‖ for every truncation X̂ᵣ, from r = 0 up.
//
// The error sketch took no part in X̂, so for any A it gives ‖AᵀΘ‖²/βq as an
// unbiased estimate of ‖A‖², where β is 1 in the real field and 2 in the complex.
// With D = X − X̂ and the tail T = X̂ − X̂ᵣ,
//
//	‖X − X̂ᵣ‖² = ‖D‖² + 2·Re⟨D, T⟩ + ‖T‖².
//
// Only the first two terms are estimated. The last is known, and it is the one
// that ten random probes would measure worst.
func estimateErrors[T sketch.Scalar](v view[T], x spectral[T]) []float64 {
	e := v.Component("E")
	if e.Strip == nil {
		return make([]float64, len(x.s)+1) // a solver dropped it, and has no use for them
	}
	samples := float64(dense.Parts[T]() * e.Strip.Width()) // βq

	// X̂ᴴ·conj(Θ) = P·V·diag(S)·Gᴴ, with G = Θᵀ·Q·U.
	g := dense.Product(e.Test.Project(x.q).N(), x.u.N())
	g.ScaleColumns(dense.Scalars[T](x.s))
	d := v.dense(state.Cols, e)
	d.Conjugate()
	dense.MulAdd(d, -1, x.p.N(), dense.Product(x.v.N(), g.H()).N())
	along := dense.Product(dense.Product(d.H(), x.p.N()).N(), x.v.N())

	errs := make([]float64, len(x.s)+1)
	estimated := d.Norm() * d.Norm() / samples // the first two terms
	var known, probed float64                  // ‖T‖², and its estimate
	for r := len(x.s); r >= 0; r-- {
		if r < len(x.s) {
			for i := range g.Rows {
				estimated += 2 * dense.Real(dense.Conj(g.At(i, r))*along.At(i, r)) / samples
				probed += dense.Abs2(g.At(i, r)) / samples
			}
			known += x.s[r] * x.s[r]
		}
		// The sum can come out too small by chance, even negative. Probing all
		// three terms cannot be negative, and so gives a floor.
		errs[r] = math.Sqrt(max(0, estimated+known, (estimated+probed)/maxOvershoot))
	}
	return errs
}
