package sparsenpz

import (
	"bytes"
	"fmt"
	"testing"

	"github.com/matsketch/matsketch/internal/format/npy"
)

// entries reads a matrix of 4 × 6 whose values are 1, 2, 3, 4, from two arrays that place them.
func entries(t *testing.T, format string, fortran bool, first, second []byte) (all []Entry, err error) {
	t.Helper()
	integers := func(name string, values []byte) npy.Array {
		var wide []int64
		for _, x := range values {
			wide = append(wide, int64(int8(x)))
		}
		return npy.NewArray("A_"+name, wide, len(wide))
	}
	data := npy.NewArray("A_data", []float64{1, 2, 3, 4}, 4)
	if shape, ok := map[string][]int{"bsr": {2, 2, 1}, "dia": {2, 2}}[format]; ok {
		data.Header.Shape = shape
	}
	data.Header.Fortran = fortran
	var file bytes.Buffer
	err = npy.WriteArchive(&file, data, npy.NewTexts("A_format", []string{format}), integers("shape", []byte{4, 6}),
		integers("indptr", first), integers("row", first), integers("offsets", first), integers("indices", second), integers("col", second))
	if err != nil {
		t.Fatal(err)
	}
	archive, err := npy.ReadArchive(&file)
	if err != nil || !Recognise(archive, "A_") || Recognise(archive, "") {
		t.Fatal("it is not recognised by its prefix: ", err)
	}
	m, err := Open(archive, "A_")
	if err != nil {
		return nil, err
	}
	for run, err := range m.Runs() {
		if err != nil {
			return nil, err
		}
		all = append(all, run...)
	}
	return all, nil
}

var cases = []struct {
	format        string
	fortran       bool
	first, second []byte
	want          string // row, column and value of each entry, or "" for an error
}{
	{"coo", false, []byte{3, 0, 0, 1}, []byte{5, 2, 2, 0}, "351 022 023 104 "},
	{"csr", false, []byte{0, 2, 2, 3, 3}, []byte{5, 1, 0, 0}, "051 012 203 "},
	{"csc", false, []byte{0, 1, 1, 1, 1, 1, 4}, []byte{3, 0, 1, 2}, "301 052 153 254 "},
	{"bsr", false, []byte{0, 1, 2}, []byte{4, 1}, "041 142 213 314 "},
	{"bsr", true, []byte{0, 1, 2}, []byte{4, 1}, "041 212 143 314 "},
	{"dia", false, []byte{1, 0xfe}, nil, "012 203 314 "},
	{"dia", true, []byte{1, 0xfe}, nil, "202 013 314 "},
	{"csr", false, []byte{0, 2, 1, 3, 4}, []byte{0, 1, 2, 3}, ""},
	{"coo", false, []byte{0, 1, 2, 4}, []byte{0, 1, 2, 3}, ""},
	{"lil", false, nil, nil, ""},
}

func TestFormats(t *testing.T) {
	for _, c := range cases {
		all, err := entries(t, c.format, c.fortran, c.first, c.second)
		got := ""
		for _, e := range all {
			got += fmt.Sprintf("%d%d%v ", e.Row, e.Col, real(e.Value))
		}
		if got != c.want || (err != nil) != (c.want == "") {
			t.Errorf("%+v: got %q, %v", c, got, err)
		}
	}
}

func FuzzRuns(f *testing.F) {
	for _, c := range cases {
		f.Add(c.format, c.fortran, c.first, c.second)
	}
	f.Fuzz(func(t *testing.T, format string, fortran bool, first, second []byte) {
		all, _ := entries(t, format, fortran, first, second)
		for _, e := range all {
			if e.Row < 0 || e.Row >= 4 || e.Col < 0 || e.Col >= 6 {
				t.Errorf("%v lies outside the matrix", e)
			}
		}
	})
}
