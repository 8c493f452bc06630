package sketch

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/reference"
)

func TestMaskedValuesCountAsZero(t *testing.T) {
	t.Run("real", testMask[float64])
	t.Run("complex", testMask[complex128])
}

func testMask[T Scalar](t *testing.T) {
	zeroed := dense.Matrix[T](reference.Normal[T](reference.Rand(1), 2100, 40))
	x := zeroed.Clone()
	for i := range x.Data {
		if j := i % x.Cols; j%7 < 2 || j == 39 {
			x.Data[i], zeroed.Data[i] = dense.FromReal[T](math.NaN()), 0
		}
	}
	o := Options{Rank: 1, MaskNaN: true}
	mustBeSketchOf(t, mustSketch[T](t, o, rowsOf[T](x, 0, x.Rows)), zeroed)
	if !dense.IsNaN(x.At(0, 0)) {
		t.Error("the caller's values were changed")
	}

	o.ColSlab = true
	left := mustSketch[T](t, o, Rows[T]{Vectors: Matrix[T](x.ColRange(0, 15))})
	o.ColOffset = 15
	if err := left.Merge(mustSketch[T](t, o, Rows[T]{Vectors: Matrix[T](x.ColRange(15, 40))}), MergeOptions{}); err != nil {
		t.Fatal(err)
	}
	mustBeSketchOf(t, left, zeroed)
}

func TestAMaskMustStayWhereItIs(t *testing.T) {
	nan := math.NaN()
	row := func(x ...float64) Rows[float64] { return Rows[float64]{Vectors: NewMatrix(1, len(x), x)} }
	s := mustSketch[float64](t, Options{MaskNaN: true})
	if err := s.Add(row(nan, 2, 3), row(1, 2, math.Inf(1))); !errors.Is(err, ErrMask) {
		t.Errorf("got %v", err)
	}
	if err := s.Add(row(1, nan, 3)); err != nil {
		t.Fatalf("a refused batch left its mask behind: %v", err)
	}
	for want, bad := range map[error][]Rows[float64]{ErrMask: {row(1, 2, 3), row(nan, nan, 3)}, ErrNotFinite: {row(math.Inf(1), nan, 3)}} {
		if slices.ContainsFunc(bad, func(u Rows[float64]) bool { return !errors.Is(s.Add(u), want) }) {
			t.Errorf("one of %v does not give %v", bad, want)
		}
	}
	if err := s.Merge(mustSketch[float64](t, Options{MaskNaN: true}, row(1, 2, 3)), MergeOptions{}); !errors.Is(err, ErrMismatch) {
		t.Errorf("merging another mask gives %v", err)
	}
}

func TestAGapTakesItsIndices(t *testing.T) {
	x := reference.Normal[float64](reference.Rand(1), 9, 4)
	clear(x.Data[2*4 : 5*4])
	clear(x.Data[7*4:])
	s := mustSketch[float64](t, Options{}, rowsOf(x, 0, 2), Gap[float64]{Records: 3, Side: RowSide}, Gap[float64]{Records: 10},
		rowsOf(x, 5, 7), Gap[float64]{Records: 2, Side: RowSide, Index: []int{8, -1}})
	if mustBeSketchOf(t, s, x); s.Records() != 19 {
		t.Errorf("%d records", s.Records())
	}
}

// The batch is a whole panel, which a sketch without a mask would multiply where it lies.
func TestBothFactorsOfATermAreMasked(t *testing.T) {
	r := reference.Rand(1)
	u, v := reference.Normal[float64](r, maxPanelRows, 4), reference.Normal[float64](r, maxPanelRows, 3)
	fill := func(value float64) {
		for i := range maxPanelRows {
			u.Data[4*i+3], v.Data[3*i+1] = value, value
		}
	}
	fill(0)
	want := reference.Mul(reference.Transpose(u), v)
	fill(math.NaN())
	mustBeSketchOf(t, mustSketch[float64](t, Options{Rank: 1, MaskNaN: true}, RankOne[float64]{U: u, V: v}), want)
}
