package staged

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"testing"

	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/internal/format/numeric"
	"github.com/matsketch/matsketch/internal/sys/memory"
)

func pick[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

// TestPromises draws a field, its values and a goal from each seed. MATSKETCH_TRIALS sets how many.
func TestPromises(t *testing.T) {
	trials, err := strconv.Atoi(os.Getenv("MATSKETCH_TRIALS"))
	if err != nil {
		trials = 200
	}
	if testing.Short() {
		trials /= 8
	}
	for seed := range trials {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			r := rand.New(rand.NewPCG(uint64(seed), 16))
			f, rows := drawField(r)
			pattern, scale := pick(r, slices.Sorted(maps.Keys(patterns))...), drawScale(r, f)
			x, goal := generate(r, f, rows, pattern, scale), drawGoal(r, scale)
			if r.IntN(3) == 0 {
				goal.Fills = punchGaps(r, f, x)
			}
			limit := pick[memory.Size](r, 1<<30, 1<<30, 1<<19, 1<<15)
			t.Logf("%d × %v of %s, %s × %g, weights %v, %+v within %v", rows, f.Shape, f.Type.Name(f.Complex), pattern, scale, f.Weights != nil, goal, limit)
			checkPromises(t, f, goal, x, compress(t, f, goal, limit, x, 1+r.IntN(rows)))
		})
	}
}

func drawField(r *rand.Rand) (f *segment.Field, rows int) {
	extent := make([]int, 1+r.IntN(5))
	side := math.Pow(pick(r, 40.0, 2000, 20000), 1/float64(len(extent)))
	for a := range extent {
		extent[a] = 1 + int(2*side*r.Float64()*r.Float64()+side/4)
	}
	f = fieldOf(pick(r, "float32", "float32", "float64", "float64", "float16", "complex64", "complex128", "bool", "int8", "uint8", "int16", "uint16", "int32", "uint32", "int64", "uint64"), extent[1:]...)
	if r.IntN(5) == 0 {
		f.Weights = make([]float64, f.Width)
		for j := range f.Weights {
			f.Weights[j] = pick(r, 0, 0.01, 1, 1, 50*r.Float64())
		}
		f.Weights[0] = 1
	}
	return f, extent[0]
}

func drawScale(r *rand.Rand, f *segment.Field) float64 {
	switch {
	case f.Type.Class != numeric.Float:
		return pick(r, 1.0, 30, 1e6)
	case f.Type.Size == 8:
		return pick(r, 1, 1, 1e-310, 1e-200, 1e200, 1e299)
	case f.Type.Size == 4:
		return pick(r, 1, 1, 1e-42, 1e-25, 1e30)
	}
	return 1
}

func drawGoal(r *rand.Rand, scale float64) segment.Goal {
	goal := segment.Goal{Effort: pick(r, segment.DefaultEffort, segment.DefaultEffort, segment.FastEffort, segment.FastEffort, segment.MaxEffort)}
	bound := func() float64 { return pick(r, 0.3, 1e-2, 1e-3, 1e-3, 1e-5, 1e-8, 1e-14) }
	bounds := pick(r, "t", "t", "a", "r", "ta", "tr", "ar")
	for _, kind := range bounds {
		switch kind {
		case 't':
			goal.Tol, goal.PerRow = bound(), r.IntN(3) == 0
			goal.Center = !goal.PerRow && r.IntN(3) == 0
		case 'a':
			goal.Abs = max(bound()*scale, math.SmallestNonzeroFloat64)
		case 'r':
			goal.Rel = bound()
		}
	}
	return goal
}

// punchGaps puts special values in a fixed region, in a moving one and here and there. It returns the fills.
func punchGaps(r *rand.Rand, f *segment.Field, x []float64) []float64 {
	specials, n := []float64{math.NaN(), 1}, f.RowFloats()
	if f.Type.Class == numeric.Float {
		specials = append(specials, math.Inf(1), math.Inf(-1), -1024)
	}
	fixed, moving, scattered := pick(r, specials...), pick(r, specials...), pick(r, specials...)
	kinds := 1 + r.IntN(7)
	for i := range x {
		switch cell := i % n / f.Parts(); {
		case kinds&1 != 0 && cell%23 < 7:
			x[i] = fixed
		case kinds&2 != 0 && (cell+2*(i/n))%41 < 9:
			x[i] = moving
		case kinds&4 != 0 && i/f.Parts()%97 == 5:
			x[i] = scattered
		}
	}
	return []float64{1, -1024}
}

// checkPromises measures the errors from their definitions.
func checkPromises(t *testing.T, f *segment.Field, goal segment.Goal, x []float64, got *run) {
	t.Helper()
	ordinary := func(v float64) bool { return v-v == 0 && !slices.Contains(goal.Fills, v) }
	n, least, greatest := f.RowFloats(), math.Inf(1), math.Inf(-1)
	means, counts := make([]float64, n), make([]float64, n)
	for i, v := range x {
		if ordinary(v) {
			least, greatest = min(least, v), max(greatest, v)
			counts[i%n]++
			means[i%n] += (v - means[i%n]) / counts[i%n]
		}
	}
	stored, cast := make([]byte, len(x)*f.Type.Size), make([]float64, len(x))
	f.Type.Store(stored, got.decoded)
	f.Type.Convert(cast, stored)

	var norm, loss, largest, rowNorm, rowLoss, distance float64
	for i, v := range x {
		y := got.decoded[i]
		if i%f.Parts() == 0 {
			distance = 0
		}
		switch {
		case !ordinary(v) && y != v && (v == v || y == y):
			t.Fatalf("%v at %d came back as %v", v, i, y)
		case !ordinary(v):
		case !ordinary(y) && goal.Rank == 0:
			t.Fatalf("%v at %d came back as the gap %v", v, i, y)
		case !(least <= y && y <= greatest) || cast[i] != y:
			t.Fatalf("%v at %d came back as %v, outside [%v, %v] or the type", v, i, y, least, greatest)
		default:
			root, centre := 1.0, 0.0
			if f.Weights != nil {
				root = math.Sqrt(f.Weights[i%n/f.Parts()])
			}
			if goal.Center {
				centre = means[i%n]
			}
			distance = math.Hypot(distance, y-v)
			rowNorm, rowLoss, largest = math.Hypot(rowNorm, root*(v-centre)), math.Hypot(rowLoss, root*(y-v)), max(largest, distance)
		}
		if i%n == n-1 {
			if goal.PerRow && rowLoss > goal.Tol*rowNorm {
				t.Fatalf("row %d has the error %g of %g", i/n, rowLoss, rowNorm)
			}
			norm, loss, rowNorm, rowLoss = math.Hypot(norm, rowNorm), math.Hypot(loss, rowLoss), 0, 0
		}
	}
	if goal.Tol > 0 && loss > goal.Tol*norm || goal.Abs > 0 && largest > goal.Abs || goal.Rel > 0 && largest > max(goal.Rel*(greatest-least), 0) {
		t.Fatalf("the error is %g of %g, and at most %g in [%v, %v]", loss, norm, largest, least, greatest)
	}
	var saidLoss, saidLargest float64
	for _, s := range got.summaries {
		saidLoss, saidLargest = math.Hypot(saidLoss, s.Error), max(saidLargest, s.MaxError)
	}
	if saidLoss < loss*(1-1e-6) || saidLargest < largest*(1-1e-12) {
		t.Fatalf("the errors %g and %g are reported as %g and %g", loss, largest, saidLoss, saidLargest)
	}
}
