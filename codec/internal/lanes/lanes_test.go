package lanes

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// The kernels and their twins must write the same bytes, and read them back.
func TestRoundTripWithAndWithoutKernels(t *testing.T) {
	choices := slices.Compact([]bool{false, accelerated})
	defer func(was bool) { accelerated = was }(accelerated)
	r := rand.New(rand.NewPCG(1, 2))
	for range 60 {
		run, runs, top := Step*(1+r.IntN(9)), 1+r.IntN(300), r.Float64()*24
		indices, scales := make([]float32, run*runs), make([]float32, run*runs)
		for i := range indices {
			scale := math.Exp2(top*r.Float64() - 7)
			indices[i], scales[i] = float32(min(max(math.Round(r.NormFloat64()*scale), 1-Limit), Limit-1)), float32(scale)
			if r.IntN(10) == 0 {
				indices[i], scales[i] = 0, Skipped
			}
		}
		var codes [][]byte
		for _, accelerated = range choices {
			symbols, magnitudes, got := make([]uint32, len(indices)), make([]float32, len(indices)), make([]float32, len(indices))
			ok := Split(symbols, magnitudes, indices, scales)
			tables := Count(symbols)
			code := Encode(make([]byte, Room(len(symbols))), symbols, tables)
			var d Decoder
			ok = ok && d.Begin(code, tables, run)
			for i := 0; ok && i < len(got); i += run {
				ok = d.Next(got[i:i+run], magnitudes[i:], scales[i:])
			}
			if !ok || !d.Ended() || !slices.Equal(got, indices) {
				t.Fatalf("kernels %v, %d runs of %d: ok %v, equal %v", accelerated, runs, run, ok, slices.Equal(got, indices))
			}
			if indices[0] = -Limit; Split(symbols, magnitudes, indices, scales) {
				t.Fatal("took an index beyond the limit")
			}
			indices[0], codes = got[0], append(codes, code)
		}
		if !bytes.Equal(codes[0], codes[len(codes)-1]) {
			t.Fatal("the kernels and their twins differ")
		}
	}
}
