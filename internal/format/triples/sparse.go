package triples

import (
	"errors"
	"strconv"

	"github.com/matsketch/matsketch/internal/format/npy"
	"github.com/matsketch/matsketch/internal/format/sparsenpz"
	"github.com/matsketch/matsketch/internal/sys/source"
)

// readSparse reads the entries that a sparse .npz stores. Its ids count from 0.
func readSparse(src *source.Reader, take Take) error {
	archive, err := npy.OpenArchive(src)
	if err != nil {
		return err
	}
	if !sparsenpz.Recognise(archive, "") {
		return errors.New("the archive is no sparse matrix; write one with scipy.sparse.save_npz, or a table with numpy.save")
	}
	m, err := sparsenpz.Open(archive, "")
	if err != nil {
		return err
	}
	var row, col []byte
	return m.EachReal(func(i, j int, value float64) error {
		row, col = strconv.AppendInt(row[:0], int64(i), 10), strconv.AppendInt(col[:0], int64(j), 10)
		return take(row, col, value)
	})
}
