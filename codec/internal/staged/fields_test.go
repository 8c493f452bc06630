package staged

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/matsketch/matsketch/codec/internal/grid"
	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/internal/format/numeric"
	"github.com/matsketch/matsketch/internal/sys/memory"
)

func fieldOf(name string, shape ...int) *segment.Field {
	t, isComplex := numeric.Named(name)
	return segment.NewField(shape, t, isComplex, nil)
}

// patterns give a value of about 1 from the time and the place, both within [0, 1).
var patterns = map[string]func(r *rand.Rand, t, x float64) float64{
	"noise": func(r *rand.Rand, _, _ float64) float64 { return r.NormFloat64() },
	"waves": func(_ *rand.Rand, t, x float64) float64 { return math.Sin(40*x-9*t) + 0.3*math.Cos(170*x+20*t) },
	"chirp": func(r *rand.Rand, t, x float64) float64 { return math.Sin(300*x*(1+t*t)) + 0.01*r.NormFloat64() },
	"steps": func(_ *rand.Rand, t, x float64) float64 { return math.Floor(5*x+3*t) / 4 },
	"front": func(_ *rand.Rand, t, x float64) float64 { return max(0, math.Sin(13*x-6*t)) },
	"decay": func(r *rand.Rand, t, x float64) float64 {
		return math.Exp(-20*t) * (math.Sin(30*x) + 0.1*r.NormFloat64())
	},
	"start": func(r *rand.Rand, t, x float64) float64 { return t * (x + 0.1*r.NormFloat64()) },
	"kelvin": func(r *rand.Rand, t, x float64) float64 {
		return 290 + math.Sin(20*x)*math.Cos(7*t) + 0.01*r.NormFloat64()
	},
	"decimals": func(r *rand.Rand, t, x float64) float64 { return math.Round(30*math.Sin(9*x+t)+r.Float64()) / 10 },
	"constant": func(*rand.Rand, float64, float64) float64 { return 0.7 },
	"spikes": func(r *rand.Rand, _, x float64) float64 {
		if r.IntN(200) == 0 {
			return math.Pow(10, 6*r.Float64()) * r.NormFloat64()
		}
		return x
	},
}

// generate returns rows of a pattern, rounded to the field's type.
func generate(r *rand.Rand, f *segment.Field, rows int, pattern string, scale float64) []float64 {
	n := f.RowFloats()
	x := make([]float64, rows*n)
	for i := range x {
		x[i] = scale * patterns[pattern](r, float64(i/n)/float64(rows), float64(i%n)/float64(n))
	}
	return rounded(f, x)
}

// rounded rounds numbers to the field's type, in place.
func rounded(f *segment.Field, x []float64) []float64 {
	stored := make([]byte, len(x)*f.Type.Size)
	f.Type.Store(stored, x)
	f.Type.Convert(x, stored)
	return x
}

// A run is what came of compressing some rows, and decoding them.
type run struct {
	decoded   []float64
	summaries []segment.Summary
	bricks    [][]byte
	size      int
}

// compress feeds an encoder as an archive does, some rows at a time.
func compress(t testing.TB, f *segment.Field, goal segment.Goal, limit memory.Size, x []float64, batch int) *run {
	t.Helper()
	goal.Memory, goal.Share = limit, 1
	e, n, out := NewEncoder(f, goal), f.RowFloats(), &run{decoded: make([]float64, len(x))}
	first, rows := 0, 0
	closeSegment := func() {
		out.summaries = append(out.summaries, e.Close(func(box segment.Box, data []byte) {
			out.bricks, out.size = append(out.bricks, data), out.size+len(data)
			decodeInto(t, out.decoded[first*n:], f, box, data)
		}))
		first, rows = first+rows, 0
	}
	for next := 0; next < len(x)/n; {
		height := e.BlockRows(limit)
		if height == 0 && rows == 0 {
			t.Fatalf("%v bytes hold no row", limit)
		}
		if height == 0 {
			closeSegment()
			continue
		}
		end := min(next+height, len(x)/n)
		for from := next; from < end; from += batch {
			e.Stage(valuesOf(f, x[from*n:min(from+batch, end)*n]), height)
		}
		if !e.Fits() && rows > 0 {
			closeSegment()
		}
		next, rows = end, rows+end-next
		if !e.Absorb() {
			closeSegment()
		}
	}
	if rows > 0 {
		closeSegment()
	}
	return out
}

func valuesOf(f *segment.Field, x []float64) segment.Values {
	if !f.Single() {
		return segment.Values{Double: x}
	}
	single := make([]float32, len(x))
	for i, v := range x {
		single[i] = float32(v)
	}
	return segment.Values{Single: single}
}

func decodeInto(t testing.TB, dst []float64, f *segment.Field, box segment.Box, data []byte) {
	t.Helper()
	own, strides := segment.NewField(box.Extent[1:], f.Type, f.Complex, nil), grid.Strides(append(f.Box(1).Extent, f.Parts()))
	if own.Width == f.Width {
		own.Weights = f.Weights
	}
	d, err := Open(own, box.Extent[0], data)
	if err == nil {
		err = d.Read(segment.Values{Double: dst[grid.Offset(box.Origin, strides):]}, strides[:len(box.Extent)], own.Box(box.Extent[0]))
	}
	if err != nil {
		t.Fatalf("brick %v: %v", box, err)
	}
}
