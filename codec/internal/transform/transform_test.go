package transform

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/matsketch/matsketch/codec/internal/grid"
)

func noise(r *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = r.NormFloat64()
	}
	return x
}

func norm(x []float64) (n float64) {
	for _, v := range x {
		n = math.Hypot(n, v)
	}
	return n
}

func TestEveryKindIsInvertedAndKeepsTheNorm(t *testing.T) {
	r, s := rand.New(rand.NewPCG(1, 1)), new(Scratch[float64])
	for trial := range 150 {
		shape, axis := grid.Shape{1 + r.IntN(4), 1 + r.IntN(3), 1 + r.IntN(9), 1 + r.IntN(20)}, r.IntN(4)
		shape[axis] = 1 + r.IntN(70)
		a, n := Axis{Kind: Kind(trial) % Kinds}, shape[axis]
		if a.Kind == Learnt {
			a.Reflections = noise(r, n*(1+r.IntN(n)))
		}
		x := noise(r, shape.Size())
		y := make([]float64, len(x))
		Forward(y, x, shape, axis, a, s)
		if gain := norm(y) / norm(x); math.Abs(gain-1) > 1e-12 && (a.Kind != Wavelet || math.Abs(gain-1) > 0.2) {
			t.Errorf("kind %d along %d of %v has a gain of %v", a.Kind, axis, shape, gain)
		}
		Inverse(y, y, shape, axis, a, s)
		if !slices.EqualFunc(x, y, func(a, b float64) bool { return math.Abs(a-b) < 1e-12 }) {
			t.Errorf("kind %d along %d of %v is not inverted", a.Kind, axis, shape)
		}
	}
}

func TestCosineIsTheDCT(t *testing.T) {
	for _, n := range []int{2, 7, 48} {
		x, y := noise(rand.New(rand.NewPCG(2, 2)), n), make([]float64, n)
		Forward(y, x, grid.Shape{1, 1, 1, n}, 3, Axis{Kind: Cosine}, new(Scratch[float64]))
		for k := range n {
			want := 0.0
			for j, v := range x {
				want += v * math.Cos(math.Pi*float64(k*(2*j+1))/float64(2*n)) * math.Sqrt(float64(min(k+1, 2))/float64(n))
			}
			if math.Abs(y[k]-want) > 1e-13 {
				t.Errorf("n = %d: coefficient %d is %v, want %v", n, k, y[k], want)
			}
		}
	}
}

// CDF 9/7 has four vanishing moments.
func TestWaveletTakesCubicsToZero(t *testing.T) {
	x := make([]float64, 64)
	for i := range x {
		x[i] = math.Pow(float64(i)/32-0.7, 3)
	}
	Forward(x, x, grid.Shape{1, 1, 1, 64}, 3, Axis{Kind: Wavelet}, new(Scratch[float64]))
	if details := norm(x[34:61]); details > 1e-12 {
		t.Errorf("the finest details have the norm %g", details)
	}
}

func TestALearntBasisFindsTheRank(t *testing.T) {
	r, shape, s := rand.New(rand.NewPCG(3, 3)), grid.Shape{20, 1, 1, 3000}, new(Scratch[float64])
	left, right, x := noise(r, 3*20), noise(r, 3*3000), make([]float64, shape.Size())
	for i := range x {
		for k := range 3 {
			x[i] += left[3*(i/3000)+k] * right[3*(i%3000)+k]
		}
	}
	const step = 1e-3
	a, _ := Learn(x, shape, 0, step, 1, s)
	Forward(x, x, shape, 0, a, s)
	if rest := norm(x[3*3000:]) / math.Sqrt(17*3000); len(a.Reflections) != 3*20 || rest > step/10 {
		t.Errorf("%d vectors leave %g a value", len(a.Reflections)/20, rest)
	}
}
