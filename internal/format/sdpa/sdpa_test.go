package sdpa

import (
	"reflect"
	"strings"
	"testing"

	"github.com/matsketch/matsketch/internal/format/text"
	"github.com/matsketch/matsketch/internal/sys/source"
)

func read(content string) (*File, error) {
	lines, err := text.Open(source.New(strings.NewReader(content), nil))
	if err != nil {
		return nil, err
	}
	return Read(lines)
}

const (
	header = "2\n3\n2 -2 1\n1.5 -2\n"
	plain  = header + "0 1 1 2 3\n1 2 2 2 1\n2 3 1 1 -0.5\n"
	ornate = "\"A title, 7\"\r\n* 3 more words\r\n  2 = mDIM\r\n3=nBLOCK (of 3)\r\n(2, -2, 1) = bLOCKsTRUCT\r\n{+1.5,\r\n -2.0D0}\r\n" +
		"2,3,1,1,-5e-1\r\n* between\r\n\r\n0\t1\t2\t1\t+3 * below the diagonal\r\n{1, 2, 2, 2, 1.}"
)

func TestSpellings(t *testing.T) {
	want := &File{5, []int{2, -2, 1}, []float64{1.5, -2}, []Entry{{0, 0, 1, 3}, {1, 3, 3, 1}, {2, 4, 4, -0.5}}}
	for _, content := range []string{plain, ornate} {
		if got, err := read(content); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q gave %v, %v", content, got, err)
		}
	}
}

func TestFaults(t *testing.T) {
	for content, want := range map[string]string{
		plain + "0 1 2 1 3\n":     "line 8: this entry of matrix 0 repeats line 5",
		header + "3 1 1 1 1\n":    "line 5: the matrix: 3 is not a whole number from 0 to 2",
		header + "1 4 1 1 1\n":    "line 5: the block",
		header + "1 1 1 3 1\n":    "line 5: the column",
		header + "1 2 1 2 1\n":    "line 5: block 2 is diagonal",
		header + "1 1 1 1 nan\n":  "line 5: the value",
		header + "1 1 1 1\n":      "line 5: an entry has five fields",
		header:                    "cut short",
		"2\n1\n2\n1\n0 1 1 1 1\n": "line 5: the vector c: there are more numbers",
		"2\n1\n0\n":               "line 3: the sizes of the blocks",
		"1000000000\n1\n2\n1\n":   "after 1 of 1000000000 numbers",
		"hello\n":                 "line 1: the number of constraints",
	} {
		if _, err := read(content); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want %q", content, err, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(plain)
	f.Add(ornate)
	f.Fuzz(func(t *testing.T, content string) {
		file, err := read(content)
		for i := 0; err == nil && i < len(file.Entries); i++ {
			if e := file.Entries[i]; e.Row < 0 || e.Row > e.Col || int(e.Col) >= file.Size || int(e.Matrix) > len(file.C) {
				t.Fatalf("%+v is out of range", e)
			}
		}
	})
}
