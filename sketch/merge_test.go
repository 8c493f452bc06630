package sketch

import (
	"errors"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/reference"
)

func TestShardsMergeToTheWhole(t *testing.T) {
	eachCombination(t, testShards[float64], testShards[complex128])
}

// Shards are slabs anywhere, which may overlap, and each takes any mix of updates.
func testShards[T Scalar](t *testing.T, o Options) {
	rapid.Check(t, func(t *rapid.T) {
		o, r := drawShape(t, o), reference.Rand(rapid.Uint64().Draw(t, "seed"))
		whole, sum := dense.New[T](o.Rows, o.Cols), mustSketch[T](t, o)
		for range rapid.IntRange(1, 4).Draw(t, "shards") {
			slab := o
			slab.RowSlab, slab.RowOffset, slab.ColOffset = true, r.IntN(o.Rows), r.IntN(o.Cols)
			m := model[T]{r, reference.Zeros[T](1+r.IntN(o.Rows-slab.RowOffset), 1+r.IntN(o.Cols-slab.ColOffset)), true}
			shard := mustSketch(t, slab, m.update(), m.update(), m.update())
			whole.Slice(slab.RowOffset, slab.RowOffset+m.x.Rows, slab.ColOffset, slab.ColOffset+m.x.Cols).Add(1, m.x)
			if err := sum.Merge(shard, MergeOptions{AsSum: true}); err != nil {
				t.Fatal(err)
			}
		}
		mustBeSketchOf(t, sum, whole)
	})
}

func TestShardsNeedNoShape(t *testing.T) {
	x := dense.Matrix[float64](reference.Normal[float64](reference.Rand(1), 30, 300))
	shard := func(i0, i1, j0, j1 int) *Sketch[float64] {
		o := Options{Rank: 2, Center: true, RowOffset: i0, ColOffset: j0, ColSlab: j1-j0 < x.Cols}
		return mustSketch[float64](t, o, Rows[float64]{Vectors: Matrix[float64](x.Slice(i0, i1, j0, j1))})
	}
	sum := shard(10, 20, 130, 300)
	for _, other := range []*Sketch[float64]{shard(0, 10, 0, 300), shard(10, 20, 0, 130)} {
		if err := sum.Merge(other, MergeOptions{}); err != nil {
			t.Fatal(err)
		}
	}
	if err := sum.Add(rowsOf[float64](x, 20, 30)); err != nil {
		t.Fatal(err)
	}
	mustBeSketchOf(t, sum, x)
}

func TestAShardHoldsOnlyItsSlab(t *testing.T) {
	o := Options{Map: Gaussian, Rank: 2, Rows: 1e12, Cols: 1e12, RowOffset: 5e11, ColOffset: 7e11}
	s := mustSketch[float64](t, o, rowsOf(reference.Normal[float64](reference.Rand(1), 100, 200), 0, 100))
	held, _ := s.flush()
	for _, c := range held.Strips() {
		pages := 0
		for range c.Strip.Pages() {
			pages++
		}
		if pages > 3 {
			t.Errorf("%s has %d pages", c.Name, pages)
		}
	}
}

func TestMergeNamesAMismatchAndChangesNothing(t *testing.T) {
	build := func(o Options, width int, eta float64) *Sketch[float64] {
		return mustSketch[float64](t, o, Rows[float64]{Vectors: reference.Normal[float64](reference.Rand(1), 1, width), Eta: []float64{eta}})
	}
	for text, other := range map[string]*Sketch[float64]{
		"seed 0, the other seed 2":       build(Options{Seed: 2}, 5, 1),
		"k 41, the other k 9":            build(Options{Rank: 2}, 5, 1),
		"map sparse, the other map gaus": build(Options{Map: Gaussian}, 5, 1),
		"kind three, the other kind two": build(Options{Kind: TwoComponent}, 5, 1),
		"centring off":                   build(Options{Center: true}, 5, 1),
		"1 × 5, the other 4 × 6":         build(Options{RowOffset: 3}, 6, 1),
		"eta has scaled":                 build(Options{}, 5, 0.5),
	} {
		s := build(Options{}, 5, 1)
		if err := s.Merge(other, MergeOptions{}); !errors.Is(err, ErrMismatch) && !errors.Is(err, ErrScaled) || !strings.Contains(err.Error(), text) {
			t.Errorf("%s: got %v", text, err)
		}
		if !sameBits(s, build(Options{}, 5, 1)) {
			t.Errorf("%s: the sketch changed", text)
		}
	}
}

func TestCloneGoesItsOwnWay(t *testing.T) {
	x := reference.Normal[float64](reference.Rand(1), 30, 40)
	s := mustSketch[float64](t, Options{Rank: 2}, rowsOf(x, 0, 15))
	clone, err := s.Clone()
	if err = errors.Join(err, s.Add(rowsOf(x, 0, 15)), clone.Add(rowsOf(x, 15, 30))); err != nil {
		t.Fatal(err)
	}
	mustBeSketchOf(t, clone, x)
}

func TestMergeRefusesEverySettingThatDiffers(t *testing.T) {
	base := Options{Kind: TwoComponent, Center: true, Wide: RowSide}
	for text, change := range map[string]func(*Options){
		"other s 99":          func(o *Options) { o.S = 99 },
		"on the columns":      func(o *Options) { o.Wide = ColumnSide },
		"centring by columns": func(o *Options) { o.ByColumns = true },
		"masking true":        func(o *Options) { o.MaskNaN = true },
	} {
		o := base
		change(&o)
		err := mustSketch[float64](t, base).Merge(mustSketch[float64](t, o), MergeOptions{})
		if !errors.Is(err, ErrMismatch) || !strings.Contains(err.Error(), text) {
			t.Errorf("%s: got %v", text, err)
		}
	}
}

func TestMergeCombinesWhatIsKnownOfBoth(t *testing.T) {
	x := reference.Normal[float64](reference.Rand(1), 5, 4)
	s := mustSketch[float64](t, Options{Rank: 3, K: 9}, rowsOf(x, 0, 2))
	scaled := rowsOf(x, 2, 5)
	scaled.Eta = []float64{0.5, 1, 1} // it scales a zero matrix
	other := mustSketch[float64](t, Options{Rank: 2, K: 9, RowOffset: 2}, scaled)
	if s.Scaled() || !other.Scaled() {
		t.Errorf("scaled: %v and %v", s.Scaled(), other.Scaled())
	}
	if err := s.Merge(other, MergeOptions{AsSum: true}); err != nil {
		t.Fatal(err)
	}
	mustBeSketchOf(t, s, x)
	if s.Records() != 5 || !s.Scaled() || s.Options().Rank != 2 || other.Records() != 3 {
		t.Errorf("%d and %d records, scaled %v, rank %d", s.Records(), other.Records(), s.Scaled(), s.Options().Rank)
	}

	large := func() *Sketch[float64] {
		return mustSketch[float64](t, Options{}, Rows[float64]{Vectors: NewMatrix(1, 1, []float64{0.6 * maxBound})})
	}
	if err := large().Merge(large(), MergeOptions{}); !errors.Is(err, ErrOverflow) {
		t.Errorf("a sum that is too large gives %v", err)
	}
}
