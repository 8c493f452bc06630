package linop

import (
	"bytes"
	"math"
	"testing"

	"github.com/matsketch/matsketch/cgm/internal/operatortest"
	"github.com/matsketch/matsketch/internal/format/npy"
	"github.com/matsketch/matsketch/internal/reference"
)

func TestDenseProducts(t *testing.T) {
	for _, shape := range [][2]int{{1, 1}, {7, 5}, {3, 2*panelCols + 9}, {200, 600}} {
		a := reference.Normal[float64](reference.Rand(1), shape[0], shape[1])
		operatortest.CheckLinear(t, Dense(a), a, false)
	}
}

func read(t *testing.T, arrays ...npy.Array) (Matrix, int, int, error) {
	t.Helper()
	var file bytes.Buffer
	if err := npy.WriteArchive(&file, arrays...); err != nil {
		t.Fatal(err)
	}
	archive, err := npy.ReadArchive(&file)
	if err != nil {
		t.Fatal(err)
	}
	return Read(archive, "A")
}

func ints(name string, x ...int64) npy.Array    { return npy.NewArray(name, x, len(x)) }
func reals(name string, x ...float64) npy.Array { return npy.NewArray(name, x, len(x)) }

func TestReadEveryForm(t *testing.T) {
	want := operatortest.Matrix{Rows: 2, Cols: 3, Stride: 3, Data: []float64{1, 0, 2, 0, 3, 4}}
	shape := ints("A_shape", 2, 3)
	csc := npy.NewTexts("A_format", []string{"csc"})
	csc.Header.Shape = nil
	for name, arrays := range map[string][]npy.Array{
		"dense":     {npy.NewArray("A", want.Data, 2, 3), reals("data", 9)},
		"coo":       {shape, reals("A_data", 4, 1, 2, 1, 2), ints("A_row", 1, 0, 0, 1, 1), ints("A_col", 2, 0, 2, 1, 1)},
		"csr":       {shape, reals("A_data", 1, 2, 3, 4), ints("A_indptr", 0, 2, 4), ints("A_indices", 0, 2, 1, 2)},
		"csc":       {shape, csc, reals("A_data", 1, 3, 2, 4), ints("A_indptr", 0, 1, 2, 4), ints("A_indices", 0, 1, 0, 1)},
		"no prefix": {ints("shape", 2, 3), reals("data", 1, 2, 3, 4), ints("indptr", 0, 2, 4), ints("indices", 0, 2, 1, 2)},
	} {
		t.Run(name, func(t *testing.T) {
			m, rows, cols, err := read(t, arrays...)
			if err != nil || rows != 2 || cols != 3 {
				t.Fatalf("%d × %d, %v", rows, cols, err)
			}
			operatortest.CheckLinear(t, m, want, false)
		})
	}
}

func TestReadRefuses(t *testing.T) {
	shape, data := ints("A_shape", 2, 3), reals("A_data", 1, 2)
	for name, arrays := range map[string][]npy.Array{
		"a vector":             {reals("A", 1, 2)},
		"a complex matrix":     {npy.NewArray("A", []complex128{1i}, 1, 1)},
		"NaN":                  {npy.NewArray("A", []float64{math.NaN()}, 1, 1)},
		"no shape":             {data, ints("A_row", 0, 1), ints("A_col", 0, 1)},
		"a row out of range":   {shape, data, ints("A_row", 0, 2), ints("A_col", 0, 1)},
		"a column out of it":   {shape, data, ints("A_indptr", 0, 1, 2), ints("A_indices", 0, 3)},
		"too few columns":      {shape, data, ints("A_row", 0, 1), ints("A_col", 0)},
		"pointers that fall":   {shape, data, ints("A_indptr", 0, 2, 1), ints("A_indices", 0, 1)},
		"pointers from 1":      {shape, data, ints("A_indptr", 1, 1, 2), ints("A_indices", 0, 1)},
		"a pointer too little": {shape, data, ints("A_indptr", 0, 2), ints("A_indices", 0, 1)},
	} {
		if _, _, _, err := read(t, arrays...); err == nil {
			t.Errorf("%s was read", name)
		}
	}
}

func TestProductsReplaceTheEntries(t *testing.T) {
	r := reference.Rand(1)
	m, u, v := reference.Normal[float64](r, 5, 7), reference.Normal[float64](r, 5, 1), reference.Normal[float64](r, 7, 1)
	Dense(m).SetOuter(u.Data, v.Data)
	if miss := reference.Distance(m, reference.Mul(u, reference.Transpose(v))); !(miss <= 1e-13) {
		t.Errorf("u·vᵀ is off by %g", miss)
	}
	u, v = reference.Normal[float64](r, 5, 4), reference.Normal[float64](r, 7, 4)
	Dense(m).SetProduct(u, v)
	if miss := reference.Distance(m, reference.Mul(u, reference.Transpose(v))); !(miss <= 1e-13) {
		t.Errorf("U·Vᵀ is off by %g", miss)
	}
}
