package geneig

import (
	"bytes"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/cgm/internal/linop"
	"github.com/matsketch/matsketch/cgm/internal/operatortest"
	"github.com/matsketch/matsketch/internal/format/npy"
	"github.com/matsketch/matsketch/internal/reference"
)

func read(t *testing.T, c, d operatortest.Matrix) (*Pencil, error) {
	t.Helper()
	var file bytes.Buffer
	if err := npy.WriteArchive(&file, npy.NewArray("C", c.Data, c.Rows, c.Cols), npy.NewArray("D", d.Data, d.Rows, d.Cols)); err != nil {
		t.Fatal(err)
	}
	return Read(&file)
}

// congruent returns B·diag(values)·Bᵀ, always for the same B of norm 2 and least singular value 1.
func congruent(values ...float64) operatortest.Matrix {
	b := reference.WithSpectrum[float64](reference.Rand(1), 4, 4, []float64{2, 1.5, 1.2, 1})
	return reference.Compose(b, values, b)
}

func TestOperatorIsTheInnerProduct(t *testing.T) {
	d := congruent(1, -2, 3, 4)
	operator := &quadraticForm{d: linop.Dense(d), product: make([]float64, 4)}
	operatortest.Check(t, operator, true, func(x operatortest.Matrix) []float64 { return []float64{floats.Dot(d.Data, x.Data)} })
}

func TestPlantedEigenvalue(t *testing.T) {
	c, d := congruent(5, -9, 6, 1), congruent(2, 1, 4, 1)
	const want = 2.5
	p, err := read(t, c, d)
	if err != nil {
		t.Fatal(err)
	}
	for _, trace := range []float64{0, 3} {
		s, err := Solve(t.Context(), p, trace, cgm.Options[float64]{Tol: 1e-7})
		if err != nil || s.Status != cgm.Solved || !(s.Trace > 0) || trace > 0 && s.Trace != trace {
			t.Fatalf("%+v, %v", s, err)
		}
		x := reference.Mul[float64](s.V, reference.Transpose[float64](s.V))
		got := []float64{s.Objective, s.Bound, s.Y, floats.Dot(c.Data, x.Data), floats.Dot(d.Data, x.Data)}
		if !floats.EqualApprox(got, []float64{want, want, want, want, 1}, 1e-5) {
			t.Errorf("trace %g: objective, bound, y, ⟨C, X⟩ and ⟨D, X⟩ are %v", trace, got)
		}
	}
}

// With X = diag(a, b), the most of 3a + 4b subject to a + 4b = 1 and a + b ≤ ½ is at a = ⅓ and b = ⅙.
func TestATraceThatBinds(t *testing.T) {
	diagonal := func(a, b float64) linop.Dense {
		return linop.Dense{Rows: 2, Cols: 2, Stride: 2, Data: []float64{a, 0, 0, b}}
	}
	s, err := Solve(t.Context(), &Pencil{Size: 2, C: diagonal(3, 4), D: diagonal(1, 4)}, 0.5, cgm.Options[float64]{Tol: 1e-6})
	if err != nil || !floats.EqualApprox([]float64{s.Objective, s.Y}, []float64{5.0 / 3, 1.0 / 3}, 1e-4) {
		t.Errorf("%+v, %v", s, err)
	}
}

func TestReadChecksTheMatrices(t *testing.T) {
	good := congruent(1, 2, 3, 4)
	skewed := func(by float64) operatortest.Matrix {
		m := congruent(1, 2, 3, 4)
		m.Data[1] += by
		return m
	}
	if _, err := read(t, skewed(1e-7), good); err != nil {
		t.Errorf("the rounding of float32 gave %v", err)
	}
	for want, pair := range map[string][2]operatortest.Matrix{
		"C is not symmetric": {skewed(1e-3), good},
		"D is not symmetric": {good, skewed(1e-3)},
		"3 × 4 and 4 × 4":    {reference.Zeros[float64](3, 4), good},
		"4 × 4 and 3 × 4":    {good, reference.Zeros[float64](3, 4)},
		"4 × 4 and 4 × 3":    {good, reference.Zeros[float64](4, 3)},
	} {
		if _, err := read(t, pair[0], pair[1]); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
