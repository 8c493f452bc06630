package reconstruct_test

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"io/fs"
	"testing"

	"github.com/matsketch/matsketch/reconstruct"
	"github.com/matsketch/matsketch/sketch"
)

func TestWriteNPZ(t *testing.T) {
	t.Run("real", func(t *testing.T) { testWriteNPZ[float64](t, "<f8") })
	t.Run("complex", func(t *testing.T) { testWriteNPZ[complex128](t, "<c16") })
}

func testWriteNPZ[T sketch.Scalar](t *testing.T, dtype string) {
	f := reconstruct.Factors[T]{
		U:    sketch.NewMatrix(3, 2, []T{1, 2, 3, 4, 5, 6}),
		S:    []float64{8, 7},
		V:    sketch.Matrix[T]{Rows: 2, Cols: 2, Stride: 3, Data: []T{1, 2, 99, 3, 4}},
		Mean: []T{9, 10},
	}
	var out bytes.Buffer
	if err := f.WriteNPZ(&out); err != nil {
		t.Fatal(err)
	}
	archive, err := zip.NewReader(bytes.NewReader(out.Bytes()), int64(out.Len()))
	if err != nil {
		t.Fatal(err)
	}
	for _, want := range []struct {
		name, dtype, shape string
		values             any
	}{
		{"U", dtype, "(3,2", f.U.Data},
		{"S", "<f8", "(2,", f.S},
		{"V", dtype, "(2,2", []T{1, 2, 3, 4}},
		{"mean", dtype, "(2,", f.Mean},
	} {
		member, err := fs.ReadFile(archive, want.name+".npy")
		header, data, _ := bytes.Cut(member[min(len(member), 10):], []byte("\n"))
		header = bytes.ReplaceAll(header, []byte(" "), nil)
		values, _ := binary.Append(nil, binary.LittleEndian, want.values)
		if err != nil || !bytes.Contains(header, []byte(want.dtype)) || !bytes.Contains(header, []byte(want.shape)) || !bytes.Equal(data, values) {
			t.Errorf("%s: %s with %v (%v)", want.name, header, data, err)
		}
	}
}
