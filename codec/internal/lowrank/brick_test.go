package lowrank

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/internal/sys/memory"
)

// waves returns rows of a rank, of about a size, cut off below zero if they are to be fractions.
func waves(f *segment.Field, rows, rank int, size float64, fractions bool) []float64 {
	x := make([]float64, rows*f.RowFloats())
	for at := range x {
		i, j := float64(at/f.RowFloats()), float64(at%f.RowFloats())
		for l := 1.0; l <= float64(rank); l++ {
			x[at] += math.Sin(0.11*l*i+l) * math.Cos(0.07*l*j) / l / 2
		}
		if fractions {
			x[at] = max(0, x[at])
		}
		x[at] *= size
	}
	cast(f, x)
	return x
}

func sameBits(x, y float64) bool { return x == y || math.IsNaN(x) && math.IsNaN(y) }

// punch puts values that mean something into some rows, and returns the rows with NaN in their places.
func punch(f *segment.Field, x []float64, specials []float64) (ordinary []float64) {
	ordinary = slices.Clone(x)
	r, parts := rand.New(rand.NewPCG(1, 2)), f.Parts()
	for cell := range len(x) / parts {
		if cell%f.Width/4 == 2 || r.IntN(200) == 0 {
			special := specials[cell%f.Width/2%len(specials)]
			for p := range parts {
				x[cell*parts+p], ordinary[cell*parts+p] = special, math.NaN()
			}
		}
	}
	return ordinary
}

func TestValuesThatMeanSomething(t *testing.T) {
	const fill, tol = -9999, 0.02
	goals := []segment.Goal{{Tol: tol}, {Tol: tol, Center: true}, {Tol: tol, PerRow: true}, {Rank: 4}, {Tol: 1e-17}}
	for _, typeName := range []string{"float64", "float32", "int16", "complex64"} {
		for i, goal := range goals {
			t.Run(fmt.Sprint(typeName, i), func(t *testing.T) {
				f, specials := fieldOf(typeName, 12, 25), []float64{fill, math.NaN(), math.Inf(1), math.Inf(-1)}
				if typeName == "int16" {
					specials = specials[:2]
				}
				for j := 0; j < f.Width && i%2 == 1; j++ {
					f.Weights = append(f.Weights, float64(j%4)/8)
				}
				x := waves(f, 32, 6, 3000, true)
				ordinary := punch(f, x, specials)
				goal.Fills = []float64{7e4, fill}
				got, summary := roundTrip(t, f, goal, x)
				var want segment.Range
				largest := 0.0
				for at, value := range ordinary {
					if !math.IsNaN(value) {
						want = want.Union(segment.Range{Min: value, Max: value, Valid: true})
						largest = max(largest, math.Abs(got[at]-value))
						continue
					}
					if !sameBits(got[at], x[at]) {
						t.Fatalf("%g came back as %g", x[at], got[at])
					}
					got[at] = value
				}
				if summary.Range != want || !slices.Equal(summary.Fills, []float64{fill}) || largest > summary.MaxError {
					t.Errorf("the range is %v and the largest error %g, reported as %+v", want, largest, summary)
				}
				if slices.ContainsFunc(got, func(x float64) bool { return x < want.Min || x > want.Max }) {
					t.Error("a value is out of range")
				}
				distance, norm := measured(f, goal.Center, ordinary, got)
				if !(distance <= summary.Error && math.Abs(summary.Norm/norm-1) < 1e-9) || goal.Tol > 0 && distance > goal.Tol*norm {
					t.Errorf("error %g and norm %g, reported as %+v", distance, norm, summary)
				}
				if _, change := measured(f, true, ordinary, got); math.Abs(summary.Change/change-1) > 0.2 {
					t.Errorf("the change is %g, reported as %g", change, summary.Change)
				}
			})
		}
	}
}

func TestAConstantTakesItsRangeAlone(t *testing.T) {
	for typeName, value := range map[string][]float64{"float64": {0.1}, "complex128": {0.1, -7}} {
		f := fieldOf(typeName, 50)
		x := slices.Repeat(value, 40*f.Width)
		data, summary := compress(t, f, segment.Goal{Tol: 0.1}, x)
		got, err := readWhole(f, 40, data)
		if err != nil || !slices.Equal(got, x) || summary.Error != 0 || len(data) > 2+16*len(value) {
			t.Errorf("%s: %d bytes, %+v, %v", typeName, len(data), summary, err)
		}
	}
}

func TestAnyMagnitudeIsSafe(t *testing.T) {
	for _, size := range []float64{1e-322, 1e-300, 1e-200, 1e200, 1e287, math.MaxFloat64} {
		for _, goal := range []segment.Goal{{Tol: 1e-3}, {Tol: 1e-3, Center: true}, {Tol: 1e-3, PerRow: true}, {Rank: 40}} {
			f := fieldOf("float64", 60)
			x := waves(f, 30, 3, size, false)
			got, summary := roundTrip(t, f, goal, x)
			for at := range x {
				if distance := math.Abs(got[at] - x[at]); !(distance <= summary.MaxError && distance <= 0.01*size) {
					t.Fatalf("%g came back as %g under %+v: %+v", x[at], got[at], goal, summary)
				}
			}
			if !segment.Finite(summary.Norm) || !segment.Finite(summary.Error) || !segment.Finite(summary.Change) || !segment.Finite(summary.MaxError) {
				t.Errorf("size %g under %+v: %+v", size, goal, summary)
			}
		}
	}
}

func TestARankAboveTheTrueOneGivesTheTrueOne(t *testing.T) {
	for _, typeName := range []string{"float64", "float32", "float16"} {
		f := fieldOf(typeName, 200)
		if _, summary := roundTrip(t, f, segment.Goal{Rank: 12}, waves(f, 100, 3, 1, false)); summary.Rank != 3 {
			t.Errorf("%s: rank %d", typeName, summary.Rank)
		}
	}
}

func TestAFillIsFoundInALaterBlock(t *testing.T) {
	f := fieldOf("float32", 100)
	x := make([]float32, 40*f.Width)
	for at, value := range waves(f, 40, 2, 1, false) {
		x[at] = float32(value)
	}
	x[len(x)-1] = 1e20
	e := NewEncoder(f, segment.Goal{Tol: 1e-2, FindFills: true})
	e.Stage(segment.Values{Single: x[:len(x)/2]}, 20)
	e.Absorb()
	e.Stage(segment.Values{Single: x[len(x)/2:]}, 20)
	e.Absorb()
	data, summary := e.Close()
	got, err := readWhole(f, 40, data)
	if err != nil || got[len(x)-1] != float64(x[len(x)-1]) || summary.Range.Max > 1 || len(summary.Fills) != 1 {
		t.Errorf("%+v, %v", summary, err)
	}
}

// Any parts, in any order and at any strides, are those of the whole.
func TestPartsAgreeWithTheWhole(t *testing.T) {
	const rows = 30
	r := rand.New(rand.NewPCG(3, 4))
	for _, typeName := range []string{"float32", "int16", "complex128"} {
		for _, tol := range []float64{1e-2, 1e-17} {
			f := fieldOf(typeName, 9, 1, 7, 11)
			x := waves(f, rows, 4, 3000, false)
			punch(f, x, []float64{math.NaN(), -9999})
			data, _ := compress(t, f, segment.Goal{Tol: tol, Fills: []float64{-9999}}, x)
			want, _ := readWhole(f, rows, data)
			for range 20 {
				d, _ := Open(f, rows, data)
				for range 3 {
					checkRandomPart(t, r, d, f, rows, want)
				}
			}
		}
	}
}

func checkRandomPart(t *testing.T, r *rand.Rand, d segment.BrickDecoder, f *segment.Field, rows int, want []float64) {
	part, wholeStrides := wholeOf(f, rows)
	strides, size, order := make([]int, len(part.Extent)), f.Parts(), []int{4, 3, 2, 1, 0}
	if r.IntN(2) == 0 {
		order = r.Perm(len(strides))
	}
	for _, a := range order {
		if r.IntN(2) == 0 {
			part.Origin[a] = r.IntN(part.Extent[a])
			part.Extent[a] = 1 + r.IntN(part.Extent[a]-part.Origin[a])
		}
		strides[a] = size
		size *= part.Extent[a] + r.IntN(2)
	}
	dst := segment.Values{Double: make([]float64, size)}
	if f.Single() {
		dst = segment.Values{Single: make([]float32, size)}
	}
	if err := d.Read(dst, strides, part); err != nil {
		t.Fatal(err)
	}
	for _, x := range dst.Single {
		dst.Double = append(dst.Double, float64(x))
	}
	expected := make([]float64, size)
	for i := range part.Size() {
		from, to := 0, 0
		for a, extent := range part.Extent {
			from += (part.Origin[a] + i%extent) * wholeStrides[a]
			to += i % extent * strides[a]
			i /= extent
		}
		copy(expected[to:], want[from:from+f.Parts()])
	}
	if !slices.EqualFunc(dst.Double, expected, sameBits) {
		t.Fatalf("%v at strides %v differs from the whole", part, strides)
	}
}

func FuzzOpen(fuzz *testing.F) {
	types := []string{"float32", "int16", "complex128"}
	fieldFor := func(kind uint8) *segment.Field {
		f := fieldOf(types[int(kind)%len(types)], 5, 8)
		if kind >= 128 {
			f.Weights = slices.Repeat([]float64{0, 2}, f.Width/2)
		}
		return f
	}
	for _, kind := range []uint8{0, 1, 2, 129} {
		for _, goal := range []segment.Goal{{Rank: 2}, {Tol: 0.1, PerRow: true}, {Tol: 1e-17}} {
			f := fieldFor(kind)
			x := waves(f, 20, 2, 1000, false)
			punch(f, x, []float64{math.NaN(), -9999})
			goal.Fills = []float64{-9999}
			data, _ := compress(fuzz, f, goal, x)
			fuzz.Add(kind, uint32(19), data)
		}
	}
	memory.SetLimit(256 << 20)
	fuzz.Cleanup(func() { memory.SetLimit(0) })
	fuzz.Fuzz(func(t *testing.T, kind uint8, lastRow uint32, data []byte) {
		f, rows := fieldFor(kind), int(lastRow)+1
		d, err := Open(f, rows, data)
		if err != nil {
			return
		}
		box, strides := wholeOf(f, min(rows, 20))
		got := slices.Repeat([]float64{math.Pi}, box.Size()*f.Parts())
		if d.Read(segment.Values{Double: got}, strides, box) == nil && slices.Contains(got, math.Pi) {
			t.Error("a value was left unwritten")
		}
	})
}
