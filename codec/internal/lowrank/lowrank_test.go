package lowrank

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/internal/format/numeric"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/reference"
)

func fieldOf(typeName string, shape ...int) *segment.Field {
	t, isComplex := numeric.Named(typeName)
	return segment.NewField(shape, t, isComplex, nil)
}

func cast(f *segment.Field, x []float64) {
	data := make([]byte, len(x)*f.Type.Size)
	f.Type.Store(data, x)
	f.Type.Convert(x, data)
}

// compress makes one brick of some rows.
func compress(t testing.TB, f *segment.Field, goal segment.Goal, x []float64) ([]byte, segment.Summary) {
	const blockRows = 32
	e, open := NewEncoder(f, goal), true
	for block := range slices.Chunk(x, blockRows*f.RowFloats()) {
		if !open {
			t.Fatal("the rows take several segments")
		}
		e.Stage(segment.Values{Double: block}, blockRows)
		open = e.Absorb()
	}
	return e.Close()
}

// wholeOf returns the box of some rows, and their strides in row-major order.
func wholeOf(f *segment.Field, rows int) (box segment.Box, strides []int) {
	box = segment.Box{Origin: make([]int, 1+len(f.Shape)), Extent: append([]int{rows}, f.Shape...)}
	for a := range box.Extent {
		strides = append(strides, f.Parts()*segment.Box{Extent: box.Extent[a+1:]}.Size())
	}
	return box, strides
}

func readWhole(f *segment.Field, rows int, data []byte) ([]float64, error) {
	d, err := Open(f, rows, data)
	if err != nil {
		return nil, err
	}
	got := make([]float64, rows*f.RowFloats())
	box, strides := wholeOf(f, rows)
	return got, d.Read(segment.Values{Double: got}, strides, box)
}

// roundTrip compresses rows as one segment, and returns what a reader gets.
func roundTrip(t *testing.T, f *segment.Field, goal segment.Goal, x []float64) ([]float64, segment.Summary) {
	data, summary := compress(t, f, goal, x)
	got, err := readWhole(f, len(x)/f.RowFloats(), data)
	if err != nil {
		t.Fatal(err)
	}
	return got, summary
}

// measured returns the error and the norm by their definitions. The error is NaN if a NaN has moved.
func measured(f *segment.Field, center bool, x, got []float64) (distance, norm float64) {
	for j := range f.RowFloats() {
		weight, mean, count := 1.0, 0.0, 0.0
		if f.Weights != nil {
			weight = f.Weights[j/f.Parts()]
		}
		for at := j; at < len(x) && center; at += f.RowFloats() {
			if !math.IsNaN(x[at]) {
				count++
				mean += (x[at] - mean) / count
			}
		}
		for at := j; at < len(x); at += f.RowFloats() {
			if !math.IsNaN(x[at]) || !math.IsNaN(got[at]) {
				residual, deviation := x[at]-got[at], x[at]-mean
				distance += weight * residual * residual
				norm += weight * deviation * deviation
			}
		}
	}
	return math.Sqrt(distance), math.Sqrt(norm)
}

func decaying[T dense.Scalar]() reference.Matrix[T] {
	spectrum := make([]float64, 40)
	for i := range spectrum {
		spectrum[i] = 1e5 * math.Pow(0.7, float64(i))
	}
	return reference.WithSpectrum[T](reference.Rand(1), 128, 80, spectrum)
}

func TestTheToleranceIsKeptAndUsed(t *testing.T) {
	const tol = 1e-2
	for _, typeName := range []string{"float64", "float32", "int16", "complex64"} {
		for _, goal := range []segment.Goal{{Tol: tol}, {Tol: tol, Center: true}, {Tol: tol, PerRow: true}} {
			for _, variant := range []string{"whole", "weighted", "masked"} {
				t.Run(fmt.Sprint(typeName, goal, variant), func(t *testing.T) {
					f, x := fieldOf(typeName, 80), decaying[float64]().Data
					if f.Complex {
						x = dense.Floats(decaying[complex128]().Data)
					}
					for at := range x {
						x[at] += 500
						row, col := at/f.RowFloats(), at%f.RowFloats()/f.Parts()
						if variant == "masked" && typeName != "int16" && (col == 0 || col > 76 && row/20%2 == 1) {
							x[at] = math.NaN()
						}
					}
					for j := 0; j < f.Width && variant == "weighted"; j++ {
						f.Weights = append(f.Weights, float64(1+j%5*9))
					}
					cast(f, x)
					got, summary := roundTrip(t, f, goal, x)
					distance, norm := measured(f, goal.Center, x, got)
					if !(distance <= summary.Error && summary.Error <= tol*norm && math.Abs(summary.Norm/norm-1) < 1e-9) {
						t.Errorf("error %g and norm %g, reported as %+v", distance, norm, summary)
					}
					least := 0.85
					if goal.PerRow {
						least = 0.3
					}
					if distance < least*tol*norm {
						t.Errorf("only %.2f of the tolerance is used", distance/(tol*norm))
					}
					for at, n := 0, f.RowFloats(); at < len(x) && goal.PerRow; at += n {
						if distance, norm := measured(f, false, x[at:at+n], got[at:at+n]); !(distance <= tol*norm) {
							t.Errorf("row %d has the error %g", at/n, distance/norm)
						}
					}
				})
			}
		}
	}
}

func TestAgainstDenseFactors(t *testing.T) {
	t.Run("real", func(t *testing.T) { testAgainstDenseFactors[float64](t, "float64") })
	t.Run("complex", func(t *testing.T) { testAgainstDenseFactors[complex128](t, "complex128") })
}

func testAgainstDenseFactors[T dense.Scalar](t *testing.T, typeName string) {
	x := decaying[T]()
	f, values := fieldOf(typeName, x.Cols), dense.Floats(x.Data)
	got, summary := roundTrip(t, f, segment.Goal{Rank: 5}, values)
	distance, _ := measured(f, false, values, got)
	best := reference.Tail(reference.SingularValues(x), 5)
	if summary.Rank != 5 || !(best <= distance && distance <= summary.Error && summary.Error <= 1.01*best) {
		t.Errorf("error %g, best %g, reported %+v", distance, best, summary)
	}

	// The quantiser's D is the difference of the two products.
	r, s := reference.Rand(2), []float64{9, 4, 1, 0.01}
	u, v := reference.Orthonormal[T](r, 30, 4), reference.Orthonormal[T](r, 20, 4)
	w := reference.Compose(reference.Matrix[T](dense.Identity[T](4, 4)), s, v)
	q := &quantiser[T]{u: u, w: w, s: s}
	q.setStep(0.05, 4)
	sigma := func(j int) T { return dense.FromReal[T](q.sigma(j)) }
	left := reference.Build(30, 3, func(i, j int) T { return q.round(q.u.At(i, j)*sigma(j)) / sigma(j) })
	right := reference.Build(3, 20, func(i, j int) T { return q.round(q.w.At(i, j)) })
	d := reference.Combine(1, reference.Mul(u, w), -1, reference.Mul(left, right))
	outside := reference.Distance(d, reference.Mul(u, reference.Mul(reference.Adjoint(u), d)))
	near := func(square, norm float64) bool { return math.Abs(math.Sqrt(square)/norm-1) < 1e-9 }
	if e := q.exactError(false); q.rank != 3 || !near(e.squares[0], reference.Norm(d)) || !near(e.outside, outside) {
		t.Errorf("rank %d and %+v; the norms are %g and %g", q.rank, e, reference.Norm(d), outside)
	}
	for i, square := range q.exactError(true).squares {
		if want := dense.Matrix[T](d).RowRange(i, i+1).Norm(); !near(square, want) {
			t.Errorf("row %d: %g, want %g", i, math.Sqrt(square), want)
		}
	}
}

func TestATinyToleranceStoresRowsVerbatim(t *testing.T) {
	x := decaying[float64]().Data[:800]
	if got, summary := roundTrip(t, fieldOf("float64", 80), segment.Goal{Tol: 1e-16}, x); !slices.Equal(got, x) || summary.Error != 0 {
		t.Errorf("the rows changed: %+v", summary)
	}
}

// With ‖E‖ = 3, ‖D‖ = 4 and ‖D⊥‖ = 4, the errors may be parallel and add up to 7.
func TestTheBoundHasTheCrossTerm(t *testing.T) {
	e := newEncoder[float64](fieldOf("float64", 1), segment.Goal{Tol: 0.1})
	e.scale, e.svd.Discarded = 1, 9
	if total, _ := e.errorBound(nil, quantisationError{squares: []float64{16}, outside: 16}); total != 7 {
		t.Errorf("got %g", total)
	}
}

func TestWaterLevel(t *testing.T) {
	if level := waterLevel([]float64{10, 5, 1}, 9); level != 4 { // 4 + 4 + 1
		t.Errorf("got %g", level)
	}
}
