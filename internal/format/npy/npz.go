package npy

import (
	"archive/zip"
	"io"
	"time"
	"unicode/utf8"

	"github.com/matsketch/matsketch/internal/format/numeric"
	"github.com/matsketch/matsketch/internal/sys/memory"
)

// An Array is a named member of an .npz archive.
type Array struct {
	Name   string
	Header Header
	Data   []byte
}

// NewArray returns an Array that shares the memory of data, which is in C order.
func NewArray[T float64 | complex128 | int64](name string, data []T, shape ...int) Array {
	h := Header{Type: numeric.Float64, Shape: shape}
	switch any(data).(type) {
	case []complex128:
		h.Complex = true
	case []int64:
		h.Type.Class = numeric.Int
	}
	return Array{name, h, memory.View[byte](data)}
}

// unicodeClass is NumPy's type of text, whose size counts code points. It is only written.
const unicodeClass = 'U'

// NewTexts returns a one-dimensional Array of text.
func NewTexts(name string, texts []string) Array {
	longest := 1
	for _, text := range texts {
		longest = max(longest, utf8.RuneCountInString(text))
	}
	points := make([]rune, longest*len(texts))
	for i, text := range texts {
		copy(points[i*longest:], []rune(text))
	}
	t := numeric.Type{Class: unicodeClass, Size: longest, BigEndian: numeric.Float64.BigEndian}
	return Array{name, Header{Type: t, Shape: []int{len(texts)}}, memory.View[byte](points)}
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
