package linop

import (
	"fmt"
	"slices"

	"github.com/matsketch/matsketch/internal/format/npy"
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

// readSparse reads the CSR, CSC or COO arrays whose names have a prefix.
func readSparse(a *npy.Archive, prefix string) (_ Matrix, rows, cols int, err error) {
	indices := func(name string, limit int) (x []int32) {
		if err == nil {
			x, err = a.ReadIndices(prefix+name, limit)
		}
		return x
	}
	shape := indices("shape", sparse.MaxSize)
	if err != nil || len(shape) != 2 || slices.Min(shape) < 1 {
		return nil, 0, 0, fmt.Errorf("a sparse matrix needs the array %q, with its two sides", prefix+"shape")
	}
	rows, cols = int(shape[0]), int(shape[1])
	if err := memory.Afford(bytesPerLine*float64(rows+cols), fmt.Sprintf("a sparse matrix of %d × %d", rows, cols)); err != nil {
		return nil, 0, 0, err
	}
	data, err := a.ReadFinite(prefix + "data")
	format := "coo"
	if a.Has(prefix + "indptr") {
		format = "csr"
	}
	if err == nil && a.Has(prefix+"format") {
		format, err = a.ReadWord(prefix + "format")
	}
	var i, j []int32
	switch format {
	case "coo":
		i = indices("row", rows-1)
		j = indices("col", cols-1)
	case "csr":
		i = expandPointers(indices("indptr", len(data.Data)), rows)
		j = indices("indices", cols-1)
	case "csc":
		i = indices("indices", rows-1)
		j = expandPointers(indices("indptr", len(data.Data)), cols)
	}
	if err == nil && (data.Complex || i == nil || j == nil || len(i) != len(data.Data) || len(j) != len(i)) {
		err = fmt.Errorf("the arrays beside %q are no real %d × %d matrix in the format %.10q; csr, csc and coo are read", prefix+"data", rows, cols, format)
	}
	if err != nil {
		return nil, 0, 0, err
	}
	m := sparse.Assemble(rows, cols, i, j, data.Data)
	return Sparse{ByRow: m, ByColumn: m.T()}, rows, cols, nil
}

// expandPointers returns the row (or column) of each entry from a compressed index pointer, or nil if they do not fit.
func expandPointers(starts []int32, lines int) []int32 {
	if len(starts) != lines+1 || starts[0] != 0 || !slices.IsSorted(starts) {
		return nil
	}
	return sparse.Pattern{Starts: starts, Index: make([]int32, starts[lines])}.RowIndex()
}
