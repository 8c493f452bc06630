package npy

import (
	"bytes"
	"encoding/binary"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
)

// fileOf lays out a .npy file as NumPy's description of the format says.
func fileOf(version byte, header, data string) *strings.Reader {
	length := binary.LittleEndian.AppendUint32(nil, uint32(len(header)))
	if version == 1 {
		length = length[:2]
	}
	return strings.NewReader("\x93NUMPY" + string([]byte{version, 0}) + string(length) + header + data)
}

func dictionary(descr, fortran, shape string) string {
	return "{'descr': " + descr + ", 'fortran_order': " + fortran + ", 'shape': " + shape + ", }\n"
}

func TestTypesOrdersAndVersions(t *testing.T) {
	for _, c := range []struct {
		header, data string
		want         Values
	}{
		{dictionary("'>i2'", "False", "(2L,)"), "\x01\x02\xff\xfe", Values{[]int{2}, false, []float64{258, -2}}},
		{dictionary("'<u2'", "False", "()"), "\xfe\xff", Values{nil, false, []float64{65534}}},
		{`{"shape":(1,),"fortran_order":False,"descr":">c8"}`, "\x3f\x80\x00\x00\xc0\x00\x00\x00", Values{[]int{1}, true, []float64{1, -2}}},
		{
			dictionary("'|u1'", "True", "(2, 3, 2)"), "\x00\x06\x02\x08\x04\x0a\x01\x07\x03\x09\x05\x0b",
			Values{[]int{2, 3, 2}, false, []float64{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11}},
		},
	} {
		for _, version := range []byte{1, 2, 3} {
			if got, err := ReadValues(fileOf(version, c.header, c.data)); err != nil || !reflect.DeepEqual(got, c.want) {
				t.Errorf("version %d, %s: got %v, %v", version, c.header, got, err)
			}
		}
	}
}

func TestFaults(t *testing.T) {
	for header, want := range map[string]string{
		dictionary("'|O'", "False", "(1,)"):                      "Python objects",
		dictionary("[('a', '<f8')]", "False", "(1,)"):            "named fields",
		dictionary("'<U3'", "False", "(1,)"):                     "not a number",
		dictionary("'<f8'", "False", "(-1,)"):                    "no array has the shape",
		dictionary("'<f8'", "False", "(4294967296, 4294967296)"): "no array has the shape",
		dictionary("'<f8'", "False", "(1,)"):                     "cut short",
		"{'descr': '<f8'}":                                       "it lacks",
	} {
		if _, err := ReadValues(fileOf(1, header, "1234567")); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v, want %q", header, err, want)
		}
	}
}

func TestWrittenHeadersAlignTheData(t *testing.T) {
	for axes := range 30 {
		header := NewArray("", []float64{0}, slices.Repeat([]int{1}, axes)...).Header.Bytes()
		if len(header)%64 != 0 || header[len(header)-1] != '\n' || axes == 1 && !bytes.Contains(header, []byte("(1,)")) {
			t.Errorf("the header is %q", header)
		}
	}
}

func TestArchiveMembers(t *testing.T) {
	fortran := NewArray("z", []complex128{1i, 2, 3, 4}, 2, 2)
	fortran.Header.Fortran = true
	var file bytes.Buffer
	err := WriteArchive(&file, fortran, NewTexts("format", []string{"csr"}), NewArray("at", []int64{0, 4}, 2),
		NewArray("bad", []complex128{0, 0, 0, complex(0, math.Inf(1)), 0, 0}, 2, 3))
	if err != nil {
		t.Fatal(err)
	}
	archive, err := ReadArchive(&file)
	if err != nil {
		t.Fatal(err)
	}
	if z, err := archive.Read("z"); err != nil || !slices.Equal(z.Complexes(), []complex128{1i, 3, 2, 4}) {
		t.Errorf("z is %v, %v", z, err)
	}
	if word, err := archive.ReadWord("format"); word != "csr" {
		t.Errorf("the word is %q, %v", word, err)
	}
	_, beyond := archive.ReadIndices("at", 3)
	if at, err := archive.ReadIndices("at", 4); !slices.Equal(at, []int32{0, 4}) || beyond == nil {
		t.Errorf("the indices are %v, %v; with a lower limit %v", at, err, beyond)
	}
	if _, err := archive.ReadFinite("bad"); err == nil || !strings.Contains(err.Error(), "[1 0] is +Inf") {
		t.Errorf("an infinity gives %v", err)
	}
}

func TestADamagedMemberFailsItsChecksum(t *testing.T) {
	if v, err := readA(bytes.Replace(fortranArchive(), []byte("\x05\x00\x00\x00\x00\x00\x00\x00"), []byte("\x07\x00\x00\x00\x00\x00\x00\x00"), 1)); err == nil {
		t.Errorf("got %v", v)
	}
}
