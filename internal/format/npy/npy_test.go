package npy

import (
	"bytes"
	"slices"
	"testing"

	"codeberg.org/sbinet/npyio"
	"codeberg.org/sbinet/npyio/npz"
	"github.com/google/go-cmp/cmp"
	"gonum.org/v1/gonum/mat"

	"github.com/matsketch/matsketch/internal/format/numeric"
)

func TestReadsWhatNpyioWrites(t *testing.T) {
	var file bytes.Buffer
	if err := npyio.Write(&file, mat.NewDense(2, 3, nil)); err != nil {
		t.Fatal(err)
	}
	got, err := ReadHeader(&file)
	if diff := cmp.Diff(Header{Type: numeric.Type{Class: numeric.Float, Size: 8}, Shape: []int{2, 3}}, got); diff != "" || file.Len() != 48 {
		t.Errorf("%v, %d bytes left, %s", err, file.Len(), diff)
	}
}

func TestNpyioReadsAnArchive(t *testing.T) {
	var file bytes.Buffer
	wantU, wantS := []complex128{1, 2i, 3, 4, 5, 6}, []float64{7, 8}
	if err := WriteArchive(&file, NewArray("U", wantU, 3, 2), NewArray("S", wantS, 2)); err != nil {
		t.Fatal(err)
	}
	r, err := npz.NewReader(bytes.NewReader(file.Bytes()), int64(file.Len()))
	if err != nil {
		t.Fatal(err)
	}
	var u []complex128
	var s []float64
	if errU, errS := r.Read("U.npy", &u), r.Read("S.npy", &s); errU != nil || errS != nil {
		t.Fatal(errU, errS)
	}
	if !slices.Equal(u, wantU) || !slices.Equal(s, wantS) || !slices.Equal(r.Header("U.npy").Descr.Shape, []int{3, 2}) {
		t.Errorf("read %v and %v", u, s)
	}
}
