package sketch

import (
	"errors"
	"flag"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/reference"
	"github.com/matsketch/matsketch/internal/sys/parallel"
)

func init() {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "15", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
}

// drawShape returns options with a random shape that their kind admits.
func drawShape(t *rapid.T, o Options) Options {
	o.Rows, o.Cols = rapid.IntRange(1, 40).Draw(t, "rows"), rapid.IntRange(1, 150).Draw(t, "cols")
	if o.Kind == Nystrom {
		o.Cols = o.Rows
		return o
	}
	if o.Center, o.ByColumns = rapid.Bool().Draw(t, "center"), rapid.Bool().Draw(t, "by columns"); rapid.Bool().Draw(t, "tall") {
		o.Rows, o.Cols = o.Cols, o.Rows
	}
	return o
}

func TestUpdatesAddUp(t *testing.T) {
	eachCombination(t, testUpdatesAddUp[float64], testUpdatesAddUp[complex128])
}

func testUpdatesAddUp[T Scalar](t *testing.T, o Options) {
	rapid.Check(t, func(t *rapid.T) {
		o := drawShape(t, o)
		m := model[T]{reference.Rand(rapid.Uint64().Draw(t, "seed")), reference.Zeros[T](o.Rows, o.Cols), true}
		s := mustSketch[T](t, o)
		for range rapid.IntRange(1, 8).Draw(t, "updates") {
			if err := s.Add(m.update()); err != nil {
				t.Fatal(err)
			}
			if m.IntN(5) == 0 {
				mustBeSketchOf(t, s, m.x)
			}
		}
		mustBeSketchOf(t, s, m.x)
	})
}

func rowsOf[T Scalar](x reference.Matrix[T], from, to int) Rows[T] {
	return Rows[T]{Vectors: Matrix[T](dense.Matrix[T](x).RowRange(from, to))}
}

func TestBatchingAndThreadsChangeNoBit(t *testing.T) {
	t.Run("real", testBatching[float64])
	t.Run("complex", testBatching[complex128])
}

func testBatching[T Scalar](t *testing.T) {
	defer parallel.SetThreads(0)
	for _, shape := range [][2]int{{150, 8500}, {4500, 9}} {
		x := reference.Normal[T](reference.Rand(1), shape[0], shape[1])
		for _, o := range []Options{{Rank: 1}, {Map: Gaussian, K: 3, S: 33}, {Map: SSRFT, Rank: 1, Rows: x.Rows, Cols: x.Cols}} {
			whole := mustSketch[T](t, o, rowsOf(x, 0, x.Rows))
			mustBeSketchOf(t, whole, x)
			for threads, most := range []int{1, 7, 100, 3000} {
				parallel.SetThreads(threads + 1)
				s, r := mustSketch[T](t, o), reference.Rand(2)
				for from, to := 0, 0; from < x.Rows; from = to {
					to = min(from+r.IntN(most+1), x.Rows)
					if err := s.Add(rowsOf(x, from, to)); err != nil {
						t.Fatal(err)
					}
				}
				if !sameBits(s, whole) {
					t.Errorf("%v, %v: batches of up to %d rows change the sketch", shape, o.Map, most)
				}
			}
		}
	}
}

func TestAppendedColumnsGrowTheMatrix(t *testing.T) {
	x := reference.Normal[float64](reference.Rand(1), 300, 21)
	s := mustSketch[float64](t, Options{Rank: 2}, Columns[float64](rowsOf(x, 0, 7)), Columns[float64](rowsOf(x, 7, 300)))
	mustBeSketchOf(t, s, reference.Transpose(x))
}

func TestOneRowFixesBothSidesOfANystromSketch(t *testing.T) {
	x := reference.Normal[float64](reference.Rand(1), 3, 3)
	s := mustSketch[float64](t, Options{Kind: Nystrom}, rowsOf(x, 0, 1))
	if rows, cols := s.Dims(); rows != 3 || cols != 3 {
		t.Errorf("the matrix is %d × %d", rows, cols)
	}
	if err := s.Add(rowsOf(x, 0, 3)); !errors.Is(err, ErrIndex) {
		t.Errorf("a fourth row gives %v", err)
	}
}

func TestBadUpdatesChangeNothing(t *testing.T) {
	two := func(last float64) Matrix[float64] { return NewMatrix(2, 3, []float64{1, 2, 3, 4, 5, last}) }
	good := Rows[float64]{Vectors: two(6)}
	for text, c := range map[string]struct {
		update Update[float64]
		record int
		cause  error
	}{
		"value 2 is NaN":          {Rows[float64]{Vectors: two(math.NaN())}, 1, ErrNotFinite},
		"value 2 of v is -Inf":    {RankOne[float64]{U: NewMatrix(2, 4, make([]float64, 8)), V: two(math.Inf(-1))}, 1, ErrNotFinite},
		"eta is NaN":              {Rows[float64]{Vectors: two(6), Eta: []float64{math.NaN(), 1}}, 0, ErrNotFinite},
		"2 values, want 3":        {Rows[float64]{Vectors: NewMatrix(1, 2, []float64{1, 2})}, 0, ErrWidth},
		"want at least 4":         {Columns[float64]{Vectors: two(6)}, 0, ErrWidth},
		"row -1":                  {Rows[float64]{Vectors: two(6), Index: []int{0, -1}}, 1, ErrIndex},
		"3 values from column 1":  {Rows[float64]{Vectors: two(6), Offset: []int{0, 1}}, 1, ErrIndex},
		"scale the data down":     {Rows[float64]{Vectors: two(1e308)}, 1, ErrOverflow},
		"up to more than":         {Rows[float64]{Vectors: two(6), Nu: []float64{1, -1e300}}, 1, ErrOverflow},
		"the magnitudes":          {Rows[float64]{Vectors: two(6), Eta: []float64{1, -1e300}}, 1, ErrOverflow},
		"would add up":            {Rows[float64]{Vectors: two(6), Eta: []float64{1e200, 1e200}}, 1, ErrOverflow},
		"of 100000000000001 × 3 ": {Rows[float64]{Vectors: two(6), Index: []int{0, 1e14}}, 1, ErrMemory},
	} {
		s := mustSketch[float64](t, Options{}, good)
		err := s.Add(good, c.update)
		bad, ok := errors.AsType[*RecordError](err)
		if !ok || bad.Record != 2+c.record || !errors.Is(err, c.cause) || !strings.Contains(err.Error(), text) {
			t.Errorf("%s: got %v", text, err)
		}
		if !sameBits(s, mustSketch[float64](t, Options{}, good)) {
			t.Errorf("%s: the sketch changed", text)
		}
	}
}

func TestOptions(t *testing.T) {
	for given, want := range map[Options][3]int{
		{}: {10, 41, 328}, {Rank: 20}: {20, 81, 648}, {K: 81, S: 163}: {20, 81, 163}, {Kind: Nystrom, Rank: 3}: {3, 13, 0},
	} {
		if o := mustSketch[float64](t, given).Options(); [3]int{o.Rank, o.K, o.S} != want {
			t.Errorf("%+v gives %+v", given, o)
		}
	}
	for _, o := range []Options{{Rank: -1}, {Rank: 5, K: 4}, {K: 9, S: 8}, {Kind: 9}, {Kind: Nystrom, S: 50}, {Kind: Nystrom, Rows: 2, Cols: 3}} {
		if _, err := New[float64](o); !errors.Is(err, ErrOptions) {
			t.Errorf("%+v gives %v", o, err)
		}
	}
	if _, err := New[float64](Options{Rows: 1e13, Cols: 5}); !errors.Is(err, ErrMemory) {
		t.Errorf("an impossible shape gives %v", err)
	}
}

func TestTwoComponentPutsTheWideSketchOnTheShorterSide(t *testing.T) {
	for o, want := range map[Options][2]int{
		{}: {9, 2}, {ByColumns: true}: {2, 9}, {Rows: 50, Cols: 7}: {2, 9}, {Rows: 7, Cols: 50, ByColumns: true}: {9, 2},
	} {
		o.Kind, o.K, o.S = TwoComponent, 2, 9
		if all := contents(mustSketch[float64](t, o)); [2]int{all["Y"].Cols, all["W"].Cols} != want {
			t.Errorf("%+v: Y and W are %d and %d wide", o, all["Y"].Cols, all["W"].Cols)
		}
	}
}

func TestSteadyUpdatesAllocateNothing(t *testing.T) {
	const n = 700
	r, index := reference.Rand(1), make([]int, 50)
	vectors := Matrix[float64](reference.Normal[float64](r, len(index), n))
	updates := []Update[float64]{
		&Rows[float64]{Vectors: vectors, Index: index}, &Columns[float64]{Vectors: vectors, Index: index}, &RankOne[float64]{U: vectors},
		&Entries[float64]{I: make([]int, n), J: make([]int, n), Value: vectors.Row(0)},
	}
	defer parallel.SetThreads(0)
	parallel.SetThreads(1) // the runtime allocates goroutines when it pleases
	s := mustSketch[float64](t, Options{Rank: 2, Rows: n, Cols: n})
	if allocations := testing.AllocsPerRun(2, func() {
		for range 30 {
			if err := s.Add(updates...); err != nil {
				t.Fatal(err)
			}
		}
	}); allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}

func TestGonumMatricesShareMemory(t *testing.T) {
	d := mat.NewDense(3, 4, nil)
	m := FromDense(d.Slice(1, 3, 1, 4).(*mat.Dense))
	m.Row(1)[2] = 5
	ToDense(m).Set(0, 0, 7)
	if d.At(2, 3) != 5 || d.At(1, 1) != 7 {
		t.Errorf("got\n%v", mat.Formatted(d))
	}
}

// Tall blocks of short vectors, and wide blocks of long ones, each take a path of their own.
func TestExtremeShapes(t *testing.T) { eachCombination(t, testShapes[float64], testShapes[complex128]) }

func testShapes[T Scalar](t *testing.T, o Options) {
	for _, shape := range [][2]int{{2100, 9}, {70, 1100}} {
		if o.Rows, o.Cols, o.Rank = shape[0], shape[1], 1; o.Kind == Nystrom {
			return
		}
		x := reference.Normal[T](reference.Rand(1), o.Rows, o.Cols)
		mustBeSketchOf(t, mustSketch[T](t, o, Rows[T]{Vectors: x}), x)
		mustBeSketchOf(t, mustSketch[T](t, o, Columns[T]{Vectors: reference.Transpose(x)}), x)
	}
}
