package linop

import (
	"errors"
	"fmt"

	"github.com/matsketch/matsketch/internal/format/npy"
	"github.com/matsketch/matsketch/internal/format/sparsenpz"
	"github.com/matsketch/matsketch/internal/linalg/sparse"
	"github.com/matsketch/matsketch/internal/sys/memory"
)

// Read returns the matrix of a name. If there is no such array, it takes those that
// scipy.sparse.save_npz writes, with the name and an underscore before each or else as they are.
func Read(a *npy.Archive, name string) (m Matrix, rows, cols int, err error) {
	for _, prefix := range []string{name + "_", ""} {
		if !a.Has(name) && a.Has(prefix+"data") {
			return readSparse(a, prefix)
		}
	}
	v, err := a.ReadFinite(name)
	if err != nil {
		return nil, 0, 0, err
	}
	if len(v.Shape) != 2 || v.Complex || len(v.Data) == 0 {
		return nil, 0, 0, fmt.Errorf("array %q must be a real matrix that is not empty; it has the shape %v", name, v.Shape)
	}
	rows, cols = v.Shape[0], v.Shape[1]
	return Dense{Rows: rows, Cols: cols, Data: v.Data, Stride: cols}, rows, cols, nil
}

// bytesPerLine is what a row or a column of a sparse matrix costs a solve, even if it is empty.
// It refuses a shape that cannot fit before anything of that size is allocated.
const bytesPerLine = 100

// readSparse reads the sparse matrix whose arrays' names have a prefix.
func readSparse(a *npy.Archive, prefix string) (_ Matrix, rows, cols int, err error) {
	stored, err := sparsenpz.Open(a, prefix)
	if err != nil {
		return nil, 0, 0, err
	}
	rows, cols = stored.Rows, stored.Cols
	if min(rows, cols) < 1 || max(rows, cols) > sparse.MaxSize {
		return nil, 0, 0, fmt.Errorf("the sides in %q must be from 1 to %d, not %d and %d", prefix+"shape", sparse.MaxSize, rows, cols)
	}
	if err := memory.Afford(bytesPerLine*float64(rows+cols), fmt.Sprintf("a sparse matrix of %d × %d", rows, cols)); err != nil {
		return nil, 0, 0, err
	}
	var i, j []int32
	var values []float64
	err = stored.EachReal(func(row, col int, value float64) error {
		if len(values) == sparse.MaxSize {
			return errors.New("the sparse matrix has too many entries")
		}
		i = append(i, int32(row))
		j = append(j, int32(col))
		values = append(values, value)
		return nil
	})
	if err != nil {
		return nil, 0, 0, err
	}
	m := sparse.Assemble(rows, cols, i, j, values)
	return Sparse{ByRow: m, ByColumn: m.T()}, rows, cols, nil
}
