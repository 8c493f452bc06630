package entropy

import (
	"math"
	"slices"
	"testing"

	"github.com/matsketch/matsketch/internal/reference"
)

func roundTrip(t *testing.T, line int, columns ...[]int64) (bytes int) {
	w := NewWriter()
	for _, x := range columns {
		w.Code(slices.Clone(x), line)
	}
	data := w.Bytes()
	r := NewReader(data)
	for _, want := range columns {
		got := make([]int64, len(want))
		if r.Code(got, line); !slices.Equal(got, want) {
			t.Fatalf("a column of %d in lines of %d came back changed", len(want), line)
		}
	}
	return len(data)
}

func TestAnyIntegersComeBack(t *testing.T) {
	r := reference.Rand(1)
	for range 300 {
		columns := make([][]int64, r.IntN(4))
		for c := range columns {
			shift, smooth := r.IntN(64), r.IntN(3)
			for i := range r.IntN(200) {
				x := int64(r.Uint64()) >> shift
				if smooth > 0 {
					x += int64(1e9 * math.Sin(float64(i%20)/7) * math.Cos(float64(i/20)/3))
				}
				columns[c] = append(columns[c], x)
			}
		}
		roundTrip(t, 10*r.IntN(3), append(columns, []int64{math.MinInt64, math.MaxInt64, 0, math.MinInt64})...)
	}
}

// Rounded normal numbers have the entropy log₂(σ·√(2πe)).
func TestNoiseTakesItsEntropy(t *testing.T) {
	for _, sigma := range []float64{3, 40, 1e9} {
		r, x := reference.Rand(1), make([]int64, 50000)
		for i := range x {
			x[i] = int64(math.Round(sigma * r.NormFloat64()))
		}
		if excess := 8*float64(roundTrip(t, 0, x))/float64(len(x)) - math.Log2(sigma*math.Sqrt(2*math.Pi*math.E)); excess > 0.2 {
			t.Errorf("σ = %g: %.2f bits a value too many", sigma, excess)
		}
	}
}

// The predictors are part of the archive format. The values are worked out by hand.
func TestPredictors(t *testing.T) {
	x := []int64{0, 0, 0, 0, 3, 5, 11, 17, 29, 47, 0} // lines of 4; the last value is to be guessed
	for kind, want := range []int64{0, 47, 65, 71, 29, 53, 41, 69} {
		if got := predict(kind, x, 10, 4); got != want {
			t.Errorf("predictor %d gives %d, want %d", kind, got, want)
		}
	}
}

func TestPackedBytesComeBackWithinTheirLimit(t *testing.T) {
	data := slices.Repeat([]byte("sixteen bytes...then twelve."), 9)
	packed := Pack(data, 4, 12)
	if got, err := Unpack(packed, 4, 12, len(data)); !slices.Equal(got, data) {
		t.Errorf("got %q (%v)", got, err)
	}
	if _, err := Unpack(packed, 4, 12, len(data)-1); err == nil {
		t.Error("the limit is passed")
	}
	if _, err := Unpack(packed[:len(packed)/2], 4, 12, len(data)); err == nil {
		t.Error("half the bytes pass")
	}
}

func TestACutPartIsBroken(t *testing.T) {
	data := AppendPart(nil, []byte("abc"))
	for n := range len(data) + 1 {
		parts := Parts{Data: data[:n]}
		got := parts.Next()
		if whole := n == len(data); parts.Broken == whole || (string(got) == "abc") != whole {
			t.Errorf("%d bytes give %q, broken %v", n, got, parts.Broken)
		}
	}
}

// A plane costs the Lorenzo predictor nothing, however rough its edges.
func TestImagesUseTheLineAbove(t *testing.T) {
	edge, x := reference.Rand(1).Perm(1000), make([]int64, 50*50)
	for i := range x {
		x[i] = int64(edge[i%50] + edge[50+i/50])
	}
	if image, column := roundTrip(t, 50, x), roundTrip(t, 0, x); image > column/2 {
		t.Errorf("%d bytes as an image, %d as a column", image, column)
	}
}
