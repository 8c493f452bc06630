package snapshot

import (
	"math"
	"strings"
	"testing"
)

func TestCheckLengths(t *testing.T) {
	columns := Columns{
		Variables:  []Column{{Name: "u", Size: 4}},
		Attributes: []Column{{Name: "step", Size: 2}, {Name: "label", Size: -1}},
	}
	numbers := func(n int) [][]float64 { return [][]float64{make([]float64, n)} }
	steps := [][]byte{{1, 0}, nil} // nil is a missing cell
	labels := [][]byte{[]byte("a"), []byte("abc")}
	cells := [][][]byte{steps, labels}
	for _, c := range []struct {
		name   string
		count  int
		values [][]float64
		cells  [][][]byte
		want   string // part of the error, or "" for none
	}{
		{"fits", 2, numbers(8), cells, ""},
		{"empty", 0, numbers(0), [][][]byte{nil, nil}, ""},
		{"lacks a variable", 2, nil, cells, "0 variables and 2 attributes, want 1 and 2"},
		{"lacks an attribute", 2, numbers(8), cells[:1], "1 attributes, want 1 and 2"},
		{"negative count", -1, numbers(0), cells, "a count of -1"},
		{"too few numbers", 2, numbers(4), cells, `"u" has 4 numbers`},
		{"part of a snapshot", 2, numbers(9), cells, `"u" has 9 numbers`},
		{"count times size wraps to 0", math.MaxInt/2 + 1, numbers(0), cells, `"u" has 0 numbers`},
		{"too few cells", 2, numbers(8), [][][]byte{steps, labels[:1]}, `"label" has 1 cells`},
		{"short cell", 2, numbers(8), [][][]byte{{{1, 0}, {2}}, labels}, `cell 1 of "step" has 1 bytes`},
	} {
		err := columns.CheckLengths(c.count, c.values, c.cells)
		switch {
		case c.want == "" && err != nil:
			t.Errorf("%s: %v", c.name, err)
		case c.want != "" && (err == nil || !strings.Contains(err.Error(), c.want)):
			t.Errorf("%s: got %v, want an error with %q", c.name, err, c.want)
		}
	}
}
