package sparse

import (
	"testing"

	"github.com/matsketch/matsketch/internal/reference"
)

// random returns a matrix with repeated places, empty rows and one long row, and its dense twin.
func random(seed uint64, rows, cols, entries int) (*Matrix, reference.Matrix[float64]) {
	r, full := reference.Rand(seed), reference.Zeros[float64](rows, cols)
	i, j, values := make([]int32, entries), make([]int32, entries), make([]float64, entries)
	for e := range entries {
		i[e], j[e], values[e] = r.Int32N(int32(rows))&^1*int32(min(1, e%5)), r.Int32N(int32(cols)), r.NormFloat64()
		full.Data[int(i[e])*cols+int(j[e])] += values[e]
	}
	return Assemble(rows, cols, i, j, values), full
}

func thin(seed uint64, rows, cols int) Thin {
	x := NewThin[float64](rows, cols)
	x.CopyFrom(reference.Normal[float64](reference.Rand(seed), rows, cols))
	return x
}

func same(t *testing.T, what string, got, want reference.Matrix[float64]) {
	t.Helper()
	if d := reference.Distance(got, want); !(d <= 1e-13*reference.Norm(want)) {
		t.Errorf("%s of %d × %d is off by %g", what, want.Rows, want.Cols, d)
	}
}

func TestProducts(t *testing.T) {
	for _, size := range [][3]int{{1, 1, 1}, {5, 3, 0}, {7, 200, 300}, {1500, 300, 120_000}} {
		rows, cols := size[0], size[1]
		m, full := random(1, rows, cols, size[2])
		x, y := thin(2, cols, 10), thin(3, rows, 10)
		want := reference.Combine(1, y, -2, reference.Mul(full, x))
		column := y.ColRange(0, 1).Clone()
		m.MulAdd(column.Data, -2, x.ColRange(0, 1).Clone().Data)
		same(t, "the product with a vector", column, Thin(want).ColRange(0, 1))
		m.MulAddThin(y, -2, x)
		same(t, "the thin product", y, want)
		back := NewThin[float64](cols, 10)
		m.T().MulAddThin(back, 1, y)
		same(t, "the transposed product", back, reference.Mul(reference.Transpose(full), y))

		outer, samples, at := reference.Mul(y, reference.Transpose(x)), make([]float64, len(m.Index)), m.RowIndex()
		m.Sample(samples, y, x)
		same(t, "the sample", Column(samples), reference.Build(len(at), 1, func(e, _ int) float64 { return Thin(outer).At(int(at[e]), int(m.Index[e])) }))
	}
}

func TestSymmetric(t *testing.T) {
	const n = 30
	off, full := random(1, n, n, 100)
	vectors, a := random(2, 3, n, 40)
	s := Symmetric{Diagonal: reference.Normal[float64](reference.Rand(3), 1, n).Data, Off: off, Terms: NewTerms(vectors)}
	copy(s.Weights, []float64{2, 1, -3})
	full = reference.Combine(1, full, 1, reference.Compose(reference.Transpose(a), s.Weights, reference.Transpose(a)))
	for i, d := range s.Diagonal {
		full.Data[i*n+i] += d
	}
	for _, x := range []Thin{thin(4, n, 6), thin(4, n, 1).Clone()} {
		got := x
		got.Data = make([]float64, len(x.Data))
		s.MulAddThin(got, -2, x, false)
		same(t, "the product", got, reference.Combine(-2, reference.Mul(full, x), 0, x))
	}
}

// Both layouts of the values follow Set.
func TestValuesCanBeReplaced(t *testing.T) {
	m := NewMatrix(Arrange(2, 3, []int32{1, 0, 1}, []int32{2, 1, 0}))
	x := thin(1, 3, 2)
	for _, v := range [][]float64{{1, 2, 3}, {-4, 5, 7}} {
		want := Thin(reference.Mul(Thin{Rows: 2, Cols: 3, Data: []float64{0, v[1], 0, v[2], 0, v[0]}, Stride: 3}, x))
		got, column := NewThin[float64](2, 2), make([]float64, 2)
		m.Set(v).MulAddThin(got, 1, x)
		same(t, "the thin product", got, want)
		m.MulAdd(column, 1, x.ColRange(0, 1).Clone().Data)
		same(t, "the product with a vector", Column(column), want.ColRange(0, 1))
	}
}

func TestSampleOuter(t *testing.T) {
	m, _ := random(1, 9, 6, 30)
	u, v := thin(2, 9, 1).Clone().Data, thin(3, 6, 1).Clone().Data
	got, rows := make([]float64, len(m.Index)), m.RowIndex()
	m.SampleOuter(got, u, v)
	same(t, "the sample", Column(got), reference.Build(len(got), 1, func(e, _ int) float64 { return u[rows[e]] * v[m.Index[e]] }))
}

func TestTermsMeasure(t *testing.T) {
	vectors, a := random(1, 3, 20, 40)
	terms := NewTerms(vectors)
	for _, x := range []Thin{thin(2, 20, 6), thin(2, 20, 1).Clone()} {
		image, got := reference.Mul(a, x), make([]float64, 3)
		gram := Thin(reference.Mul(image, reference.Transpose(image)))
		terms.Measure(got, x)
		same(t, "the squares", Column(got), reference.Build(3, 1, func(i, _ int) float64 { return gram.At(i, i) }))
	}
}
