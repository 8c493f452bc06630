package entries

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/matsketch/matsketch/cgm/internal/operatortest"
	"github.com/matsketch/matsketch/internal/reference"
)

const size = 11

// upperEntries lists the nonzeros in the upper triangles of matrices that are numbered from 1.
func upperEntries(matrices ...operatortest.Matrix) (list []Entry) {
	for k, f := range matrices {
		for at, value := range f.Data {
			if i, j := at/size, at%size; i <= j && value != 0 {
				list = append(list, Entry{Matrix: int32(k + 1), Row: int32(i), Col: int32(j), Value: value})
			}
		}
	}
	return list
}

func innerProducts(matrices []operatortest.Matrix) func(operatortest.Matrix) []float64 {
	return func(x operatortest.Matrix) (z []float64) {
		for _, f := range matrices {
			z = append(z, floats.Dot(f.Data, x.Data))
		}
		return z
	}
}

// outer returns weight·a·aᵀ for an a that is zero before some index.
func outer(weight float64, from int) operatortest.Matrix {
	a := func(i int) float64 { return max(0, float64(i-from+1)) * math.Cos(float64(i)) }
	return reference.Build(size, size, func(i, j int) float64 { return weight * a(i) * a(j) })
}

func band(offset int) operatortest.Matrix {
	return reference.Build(size, size, func(i, j int) float64 {
		if max(i-j, j-i) > offset {
			return 0
		}
		return math.Sin(float64(1 + i*j + offset))
	})
}

func nearlyOuter() operatortest.Matrix {
	f := outer(1, 0)
	f.Data[len(f.Data)-1] *= 1 + 1e-7
	return f
}

func single(i, j int, value float64) operatortest.Matrix {
	f := reference.Zeros[float64](size, size)
	f.Data[i*size+j], f.Data[j*size+i] = value, value
	return f
}

func TestOperatorIsTheInnerProduct(t *testing.T) {
	diagonal := func(last operatortest.Matrix) (all []operatortest.Matrix) {
		for i := 1; i < size; i++ {
			all = append(all, single(3*i%size, 3*i%size, float64(i)-2.5))
		}
		return append(all, last)
	}
	for name, c := range map[string]struct {
		matrices   []operatortest.Matrix
		isDiagonal bool
	}{
		"mixed":              {[]operatortest.Matrix{band(2), outer(-2, 0), single(0, 0, 0), band(1), outer(3, 2), outer(1, 7), nearlyOuter(), single(2, 9, 4)}, false},
		"rank one":           {[]operatortest.Matrix{outer(2, 1)}, false},
		"permuted diagonal":  {diagonal(single(0, 0, 7)), true},
		"repeated diagonal":  {diagonal(single(3, 3, 7)), false},
		"one above diagonal": {diagonal(single(0, 1, 7)), false},
	} {
		t.Run(name, func(t *testing.T) {
			operator := New(size, len(c.matrices), upperEntries(c.matrices...))
			operatortest.Check(t, operator, true, innerProducts(c.matrices))
			d, isDiagonal := operator.(*Diagonal)
			if isDiagonal != c.isDiagonal {
				t.Fatalf("the operator is a %T", operator)
			}
			for i := 0; isDiagonal && i < size; i++ {
				if place, factor := d.Entry(i); factor == 0 || c.matrices[i].Data[place*size+place] != factor {
					t.Errorf("measurement %d reads %g times entry %d", i, factor, place)
				}
			}
		})
	}
}

func TestDiagonal(t *testing.T) {
	var matrices []operatortest.Matrix
	for i := range size {
		matrices = append(matrices, single(i, i, 1))
	}
	operatortest.Check(t, NewDiagonal(size), true, innerProducts(matrices))
	if place, factor := NewDiagonal(size).Entry(4); place != 4 || factor != 1 {
		t.Errorf("measurement 4 reads %g times entry %d", factor, place)
	}
}

func TestMatrix(t *testing.T) {
	for k, f := range []operatortest.Matrix{outer(-2, 1), band(0), band(3), nearlyOuter()} {
		m := Matrix(size, upperEntries(f))
		operatortest.CheckLinear(t, m, f, true)
		if asVector := m.Diagonal == nil; asVector != (k == 0) {
			t.Errorf("matrix %d is held as a vector: %v", k, asVector)
		}
	}
}
