package npy

import (
	"archive/zip"
	"io"
	"time"

	"github.com/matsketch/matsketch/internal/memory"
	"github.com/matsketch/matsketch/internal/numeric"
)

// An Array is a named member of an .npz archive.
type Array struct {
	Name   string
	Header Header
	Data   []byte
}

// NewArray returns an Array that shares the memory of data, which is in C order.
func NewArray[T float64 | complex128](name string, data []T, shape ...int) Array {
	_, isComplex := any(data).([]complex128)
	return Array{name, Header{Type: numeric.Float64, Complex: isComplex, Shape: shape}, memory.View[byte](data)}
}

// WriteArchive writes an .npz. It is not compressed, since factors do not
// shrink, and its dates are fixed, so that equal arrays give equal bytes.
func WriteArchive(w io.Writer, arrays ...Array) error {
	archive := zip.NewWriter(w)
	for _, a := range arrays {
		member, err := archive.CreateHeader(&zip.FileHeader{Name: a.Name + ".npy", Modified: time.Date(1980, 1, 1, 0, 0, 0, 0, time.UTC)})
		if err != nil {
			return err
		}
		for _, part := range [][]byte{a.Header.Bytes(), a.Data} {
			if _, err := member.Write(part); err != nil {
				return err
			}
		}
	}
	return archive.Close()
}
