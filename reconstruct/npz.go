package reconstruct

import (
	"io"

	"github.com/matsketch/matsketch/internal/format/npy"
	"github.com/matsketch/matsketch/sketch"
)

// WriteNPZ writes the factors as a NumPy archive of the arrays U (m×r), S and V (n×r),
// and mean if there is one. Equal factors give equal bytes.
func (f *Factors[T]) WriteNPZ(w io.Writer) error {
	arrays := []npy.Array{matrixArray("U", f.U), npy.NewArray("S", f.S, len(f.S)), matrixArray("V", f.V)}
	if f.Mean != nil {
		arrays = append(arrays, npy.NewArray("mean", f.Mean, len(f.Mean)))
	}
	return npy.WriteArchive(w, arrays...)
}

// matrixArray shares the memory of m, unless there are gaps between its rows.
func matrixArray[T sketch.Scalar](name string, m sketch.Matrix[T]) npy.Array {
	if m.Stride == m.Cols || m.Cols == 0 {
		return npy.NewArray(name, m.Data[:m.Rows*m.Cols], m.Rows, m.Cols)
	}
	data := make([]T, 0, m.Rows*m.Cols)
	for i := range m.Rows {
		data = append(data, m.Row(i)...)
	}
	return npy.NewArray(name, data, m.Rows, m.Cols)
}
