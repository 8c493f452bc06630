package staged

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/internal/sys/parallel"
)

// The rate of a normal variable at a squared error of σ²·tol² is log₂(1/tol) bits, and a
// uniform quantiser adds ½·log₂(πe/6) to that.
func TestNoiseComesNearItsRate(t *testing.T) {
	f := fieldOf("float32", 50, 100)
	x := generate(rand.New(rand.NewPCG(1, 1)), f, 60, "noise", 1)
	for _, effort := range []segment.Effort{segment.FastEffort, segment.DefaultEffort} {
		goal := segment.Goal{Tol: 1.0 / 256, Effort: effort}
		got := compress(t, f, goal, 64<<20, x, 7)
		checkPromises(t, f, goal, x, got)
		if bits := 8 * float64(got.size) / float64(len(x)); bits > 8+0.2546+0.12 {
			t.Errorf("effort %d: %.3f bits a value", effort, bits)
		}
	}
}

func TestLargeBricksKeepThePromisesWithAnyThreads(t *testing.T) {
	defer parallel.SetThreads(0)
	r, f := rand.New(rand.NewPCG(2, 2)), fieldOf("float32", 70, 131)
	x := generate(r, f, 40, "chirp", 1)
	fills := punchGaps(r, f, x)
	for _, goal := range []segment.Goal{{Tol: 1e-4, Fills: fills}, {Rel: 1e-5, Fills: fills}} {
		var runs []*run
		for _, threads := range []int{1, 3} {
			parallel.SetThreads(threads)
			runs = append(runs, compress(t, f, goal, 64<<20, x, 1+5*threads))
		}
		checkPromises(t, f, goal, x, runs[0])
		if len(runs[0].bricks) < 2 || !slices.EqualFunc(runs[0].bricks, runs[1].bricks, bytes.Equal) {
			t.Errorf("%+v: %d bricks, which depend on the threads or the batches", goal, len(runs[0].bricks))
		}
	}
}

func TestALatticeIsCodedExactly(t *testing.T) {
	points := map[string]func(k float64) float64{
		"eighths":  func(k float64) float64 { return 280 + k/8 },
		"decimals": func(k float64) float64 { return (k - 7) / 100 },
		"packed":   func(k float64) float64 { return k*0.0123456789 + 3.21987 },
	}
	for name, point := range points {
		for _, f := range []*segment.Field{fieldOf("float32", 30, 40), fieldOf("float64", 30, 40)} {
			r, x := rand.New(rand.NewPCG(3, 3)), make([]float64, 8*f.Width)
			for i := range x {
				x[i] = point(math.Round(40*math.Sin(float64(i%40)/9)*math.Cos(float64(i/40)/11) + r.Float64()))
				if f.Single() {
					x[i] = float64(float32(x[i]))
				}
			}
			got := compress(t, f, segment.Goal{Abs: 0.002}, 1<<30, x, 8)
			if bits := 8 * got.size / (8 * f.Width); !slices.Equal(got.decoded, x) || bits > 2 {
				t.Errorf("%s in %d bytes: an error of %g in %d bits a value", name, f.Type.Size, got.summaries[0].MaxError, bits)
			}
		}
	}
}

func TestWellKnownFillsAreFoundWhereTheyStandApart(t *testing.T) {
	f := fieldOf("float32", 500)
	for _, c := range []struct {
		value, scale float64
		found        bool
	}{{1e20, 1, true}, {9.969209968386869e36, 1e6, true}, {-999, 30, true}, {-999, 900, false}, {12345, 1, false}} {
		for _, goal := range []segment.Goal{{Tol: 1e-3, FindFills: true}, {Rank: 6, FindFills: true}} {
			x, value := generate(nil, f, 20, "waves", c.scale/1.3), float64(float32(c.value))
			x[4321] = value
			got := compress(t, f, goal, 1<<30, x, 20)
			if found := slices.Equal(got.summaries[0].Fills, []float64{value}); found != c.found {
				t.Errorf("%+v, %+v: found %v", c, goal, got.summaries[0].Fills)
			}
			goal.Fills = got.summaries[0].Fills
			checkPromises(t, f, goal, x, got)
		}
	}
}

// mixture returns rows that mix some shapes at random, so that only their rank compresses them.
func mixture(f *segment.Field, rows, rank int) []float64 {
	r, n := rand.New(rand.NewPCG(4, 4)), f.RowFloats()
	shapes, x := generate(r, f, rank, "noise", 1), make([]float64, rows*n)
	for row := range slices.Chunk(x, n) {
		for shape := range slices.Chunk(shapes, n) {
			weight := r.NormFloat64()
			for j := range row {
				row[j] += weight * shape[j]
			}
		}
	}
	return rounded(f, x)
}

func TestACoherentRunOutgrowsTheMemoryInOneSegment(t *testing.T) {
	f, goal := fieldOf("float64", 1500), segment.Goal{Tol: 1e-3}
	x := mixture(f, 600, 8)
	got := compress(t, f, goal, 1500_000, x, 50)
	checkPromises(t, f, goal, x, got)
	if len(got.summaries) != 1 || got.summaries[0].Rank != 8 {
		t.Errorf("%+v", got.summaries)
	}
}

func TestALongCoherentRunIsFactoredUnderAPointwiseBound(t *testing.T) {
	for name, goal := range map[string]segment.Goal{"float32": {Rel: 1e-3}, "complex128": {Abs: 0.05, Tol: 1e-3, Center: true}} {
		f := fieldOf(name, 10, 30)
		x := mixture(f, 300, 3)
		x[77] = math.Inf(1)
		got := compress(t, f, goal, 1<<30, x, 50)
		checkPromises(t, f, goal, x, got)
		if bits := 8 * float64(got.size) / float64(len(x)); bits > 0.5 {
			t.Errorf("%s: %.2f bits a number", name, bits)
		}
	}
}

func TestClosingAForkChangesNothing(t *testing.T) {
	f := fieldOf("float32", 300)
	x := generate(rand.New(rand.NewPCG(5, 5)), f, 24, "chirp", 1)
	var outputs [2][]byte
	for forks := range outputs {
		e := NewEncoder(f, segment.Goal{Tol: 1e-3, Center: true, Effort: segment.FastEffort, Memory: 1 << 30, Share: 1})
		for row := range 24 {
			e.BlockRows(1 << 30)
			e.Stage(valuesOf(f, x[row*f.Width:][:f.Width]), 4)
			if forks == 1 {
				other := e.Fork()
				other.Absorb()
				other.Close(func(segment.Box, []byte) {})
			}
			if row%4 == 3 {
				e.Absorb()
			}
			if row%8 == 7 {
				e.Close(func(_ segment.Box, data []byte) { outputs[forks] = append(outputs[forks], data...) })
			}
		}
	}
	if !bytes.Equal(outputs[0], outputs[1]) {
		t.Error("the bytes differ")
	}
}

func TestTilesCoverEachValueOnce(t *testing.T) {
	r := rand.New(rand.NewPCG(6, 6))
	for range 200 {
		f, rows := drawField(r)
		size, sum := 64<<r.IntN(8), 0
		for _, box := range tile(f, rows, size) {
			if sum += box.Size(); box.Size()*f.Parts() > 2*size {
				t.Fatalf("%d × %v: a box of %v, for a size of %d", rows, f.Shape, box.Extent, size)
			}
		}
		if sum != rows*f.Width {
			t.Fatalf("%d × %v: boxes of %d values", rows, f.Shape, sum)
		}
	}
}
