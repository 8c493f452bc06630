package reconstruct

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/matsketch/matsketch/internal/reference"
	"github.com/matsketch/matsketch/sketch"
)

const trials = 20

// spectra have a gap, a slow decay and a fast one.
func spectra(n int) map[string][]float64 {
	all := map[string][]float64{}
	for i := range n {
		all["gap"] = append(all["gap"], map[bool]float64{true: 1, false: 0.01}[i < 4])
		all["polynomial"] = append(all["polynomial"], 1/float64(max(1, i-2)))
		all["exponential"] = append(all["exponential"], math.Pow(0.7, float64(i)))
	}
	return all
}

// omega is thesis (6.4).
func omega[T sketch.Scalar](u, v int) float64 {
	if reference.IsComplex[T]() {
		return float64(u) / float64(v-u)
	}
	return float64(u) / float64(v-u-1)
}

// meanOver averages a measure of the residual X − X̂ over seeded trials.
func meanOver[T sketch.Scalar](t *testing.T, x reference.Matrix[T], o sketch.Options, rank int, measure func(reference.Matrix[T]) float64) (mean float64) {
	for o.Seed = range trials {
		f := factorise(t, x, o, Options{Rank: rank})
		mean += measure(reference.Combine(1, x, -1, product(f))) / trials
	}
	return mean
}

func squaredNorm[T sketch.Scalar](x reference.Matrix[T]) float64 {
	return reference.Norm(x) * reference.Norm(x)
}

func TestTheorems(t *testing.T) {
	t.Run("real", testTheorems[float64])
	t.Run("complex", testTheorems[complex128])
}

func testTheorems[T sketch.Scalar](t *testing.T) {
	const n, r, k, s = 40, 4, 9, 19
	for name, spectrum := range spectra(n) {
		under := func(theorem string, mean, bound float64) {
			if !(mean <= bound) {
				t.Errorf("%s, %s: mean %g is above the bound %g", theorem, name, mean, bound)
			}
		}
		x, best := reference.WithSpectrum[T](reference.Rand(1), 70, n, spectrum), reference.Tail(spectrum, r)
		for _, byColumns := range []bool{false, true} {
			two := sketch.Options{Kind: sketch.TwoComponent, Map: sketch.Gaussian, K: k, S: s, ByColumns: byColumns}
			under("6.1", meanOver(t, x, two, k, squaredNorm), (1+omega[T](r, k))*(1+omega[T](k, s))*best*best)
			under("6.2", meanOver(t, x, two, r, reference.Norm), math.Sqrt(1+omega[T](r, k))*(1+2*math.Sqrt(omega[T](k, s)))*best)
		}
		three := sketch.Options{Map: sketch.Gaussian, K: k, S: s}
		under("6.4", meanOver(t, x, three, k, squaredNorm), (1+omega[T](k, s))*(1+2*omega[T](r, k))*best*best)

		q := reference.Orthonormal[T](reference.Rand(2), n, n)
		psd, nys := reference.Compose(q, spectrum, q), sketch.Options{Kind: sketch.Nystrom, Map: sketch.Gaussian, K: k}
		nuclear := func(e reference.Matrix[T]) float64 { return floats.Sum(reference.SingularValues(e)) }
		spectral := func(e reference.Matrix[T]) float64 { return reference.SingularValues(e)[0] }
		under("6.5, nuclear norm", meanOver(t, psd, nys, r, nuclear), (1+omega[T](r, k))*floats.Sum(spectrum[r:]))
		under("6.5, spectral norm", meanOver(t, psd, nys, r, spectral), spectrum[r]+omega[T](r, k)*floats.Sum(spectrum[r:]))
	}
}

func TestErrorEstimate(t *testing.T) {
	t.Run("real", testErrorEstimate[float64])
	t.Run("complex", testErrorEstimate[complex128])
}

func testErrorEstimate[T sketch.Scalar](t *testing.T) {
	const n = 60
	q, total, off := reference.Orthonormal[T](reference.Rand(2), n, n), 0, 0
	for _, spectrum := range spectra(n) {
		x := reference.Compose(q, spectrum, q)
		for _, o := range []sketch.Options{{K: 9, S: 19}, {Rank: 4}, {Kind: sketch.TwoComponent, K: 9}, {Kind: sketch.Nystrom, K: 9}} {
			for o.Seed = range 10 {
				f := factorise(t, x, o, Options{Rank: 1 + int(o.Seed)%9})
				ratio := f.RelativeError * reference.Norm(x) / reference.Distance(x, product(f))
				if total++; !(ratio > 1/1.5 && ratio < 1.5) {
					off++
				}
			}
		}
	}
	if off > total/20 {
		t.Errorf("%d of %d estimates are off by more than a factor 1.5", off, total)
	}
}
