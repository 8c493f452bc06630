package npy

import (
	"bytes"
	"reflect"
	"testing"

	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/internal/sys/source"
)

func fortranArchive() []byte {
	a := NewArray("a", []int64{1, 4, 2, 5, 3, 6}, 2, 3)
	a.Header.Fortran = true
	var file bytes.Buffer
	_ = WriteArchive(&file, a)
	return file.Bytes()
}

func readA(file []byte) (Values, error) {
	archive, err := OpenArchive(source.New(bytes.NewReader(file), nil))
	if err != nil {
		return Values{}, err
	}
	return archive.ReadFinite("a")
}

func TestReadGivesCOrder(t *testing.T) {
	if got, err := readA(fortranArchive()); err != nil || !reflect.DeepEqual(got, Values{[]int{2, 3}, false, []float64{1, 2, 3, 4, 5, 6}}) {
		t.Errorf("got %v, %v", got, err)
	}
}

func FuzzArchive(f *testing.F) {
	memory.SetLimit(1 << 26)
	f.Cleanup(func() { memory.SetLimit(0) })
	f.Add(fortranArchive())
	f.Fuzz(func(t *testing.T, file []byte) {
		v, err := readA(file)
		count := 1
		for _, n := range v.Shape {
			count *= n
		}
		if err == nil && len(v.Complexes()) != count {
			t.Fatal("the values do not fill the shape")
		}
	})
}
