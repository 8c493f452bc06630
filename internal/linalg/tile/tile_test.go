package tile

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/reference"
)

// operators returns rows from to to−1 of a dense, a wide dense, a sparse and a narrow sparse
// operator, whose pages are sorted, and the same rows written out.
func operators[T dense.Scalar](r *rand.Rand, from, to int) (ops []*Operator[T], plain []reference.Matrix[T]) {
	for _, width := range []int{3, 35} {
		op, m := NewDense[T](width), reference.Normal[T](r, to-from, width)
		op.Reserve(from, to, nil)
		for i := from; i < to; i++ {
			op.SetDense(i, dense.Matrix[T](m).Row(i-from))
		}
		ops, plain = append(ops, op), append(plain, m)
	}
	phases := []T{1, -1, 1, -1}
	if reference.IsComplex[T]() {
		phases[2], phases[3] = reference.Number[T](1i), reference.Number[T](-1i)
	}
	for _, width := range []int{70, 4} {
		op, m := NewSparse[T](width, 2), reference.Zeros[T](to-from, width)
		rows := make([][]Nonzero, to-from)
		for i := range rows {
			for band := range 2 {
				z := Nonzero{Column: band*width/2 + r.IntN(width/2), Phase: r.Uint32N(4)}
				rows[i] = append(rows[i], z)
				m.Data[i*width+z.Column] = phases[z.Phase]
			}
		}
		op.Reserve(from, to, func(first, end int) {
			for i := max(first, from); i < min(end, to); i++ {
				op.SetSparse(i, rows[i-from])
			}
		})
		ops, plain = append(ops, op), append(plain, m)
	}
	return ops, plain
}

// block returns a random matrix that has other numbers between its rows.
func block[T dense.Scalar](r *rand.Rand, rows, cols int) dense.Matrix[T] {
	return dense.Matrix[T](reference.Normal[T](r, rows, cols+3)).ColRange(1, cols+1)
}

func mustBeNear[T dense.Scalar](t *testing.T, what any, got, want reference.Matrix[T]) {
	t.Helper()
	if d := reference.Distance(got, want); !(d <= 1e-13*reference.Norm(want)) {
		t.Fatalf("%v: off by %g of %g", what, d, reference.Norm(want))
	}
}

// The shapes are ragged against tiles and pages. The longest are cut into segments, and have their operators sorted.
var shapes = []struct{ rows, cols, first int }{
	{1, 1, 0}, {16, 128, 0}, {17, 130, 127}, {70, 45, 5}, {3, 8400, 300}, {133, 1030, 9}, {2, 5, 1e12},
}

func TestReduce(t *testing.T) {
	t.Run("real", testReduce[float64])
	t.Run("complex", testReduce[complex128])
}

func testReduce[T dense.Scalar](t *testing.T) {
	var m Multiplier[T]
	r := reference.Rand(1)
	results := make([]dense.Matrix[T], 5)
	for _, shape := range shapes {
		h := block[T](r, shape.rows, shape.cols)
		ops, plain := operators[T](r, shape.first, shape.first+shape.cols)
		m.Reduce(results, h, shape.first, slices.Insert(ops, 0, nil))
		for i, op := range plain {
			mustBeNear[T](t, shape, results[i+1], reference.Mul[T](h, op))
		}
		if results[0].Data != nil {
			t.Error("a nil operator has a result")
		}
	}
}

func TestSpread(t *testing.T) {
	t.Run("real", testSpread[float64])
	t.Run("complex", testSpread[complex128])
}

func testSpread[T dense.Scalar](t *testing.T) {
	var m Multiplier[T]
	r := reference.Rand(1)
	for _, shape := range shapes[:len(shapes)-1] {
		h := block[T](r, shape.rows, shape.cols)
		ops, plain := operators[T](r, 0, shape.rows)
		var strips []*Strip[T]
		for _, op := range plain {
			strips = append(strips, NewStrip[T](op.Cols))
		}
		m.Spread(strips, h, shape.first, ops)
		m.Spread(strips, h, shape.first, ops)
		end := shape.first + shape.cols
		for i, op := range plain {
			want := dense.New[T](end+lanes, op.Cols)
			want.RowRange(shape.first, end).CopyFrom(reference.Mul(reference.Transpose[T](h), op))
			mustBeNear[T](t, shape, strips[i].Dense(want.Rows, 0.5), want)
		}
	}
}

func TestStrip(t *testing.T) {
	t.Run("real", testStrip[float64])
	t.Run("complex", testStrip[complex128])
}

func testStrip[T dense.Scalar](t *testing.T) {
	const rows, width = 5*PageRows + 3, 3
	r := reference.Rand(1)
	a, b := NewStrip[T](width), NewStrip[T](width)
	want := dense.New[T](rows, width)
	for _, i := range []int{3 * PageRows, rows - 1, 0, 17, PageRows - 1, 17} {
		x := reference.Normal[T](r, 1, width).Data
		a.Row(i).AddVector(x)
		b.Row(i/2).Add(2, x[0])
		for j := range x {
			want.Row(i)[j] -= 2 * x[j]
		}
		want.Row(i / 2)[2] += x[0]
	}
	a.Scale(-2)
	a.Add(b)
	mustBeNear[T](t, "the sum", a.Dense(rows, 1), want)
	var head dense.Matrix[T]
	a.CopyTo(&head, 18)
	mustBeNear[T](t, "the first rows", head, want.RowRange(0, 18))
	var allocated []int
	for number := range a.Pages() {
		allocated = append(allocated, number)
	}
	if !slices.Equal(allocated, []int{0, 1, 2, 3, 5}) {
		t.Errorf("pages %v are allocated", allocated)
	}
}

func TestValue(t *testing.T) {
	for phase, want := range []complex128{1, -1, 1i, -1i} {
		z := Nonzero{Phase: uint32(phase)}
		if Value[complex128](z) != want || Value[float64](z) != real(want)+imag(want) {
			t.Errorf("phase %d gives %v and %v", phase, Value[complex128](z), Value[float64](z))
		}
	}
}
