package mtx

import (
	"errors"
	"io"
	"reflect"
	"strings"
	"testing"

	"github.com/matsketch/matsketch/internal/format/text"
	"github.com/matsketch/matsketch/internal/sys/source"
)

const banner = "%%MatrixMarket "

func linesOf(content string) *text.Lines {
	return text.NewLines(source.New(strings.NewReader(content), nil), text.DefaultMaxLine)
}

// readMatrix adds up the entries of a file and their mirror images.
func readMatrix(content string) ([][]complex128, error) {
	r, err := NewReader(linesOf(banner + content))
	if err != nil {
		return nil, err
	}
	matrix := make([][]complex128, r.Rows)
	for i := range matrix {
		matrix[i] = make([]complex128, r.Cols)
	}
	for {
		e, err := r.Next()
		if err != nil {
			return matrix, err
		}
		matrix[e.Row][e.Col] += e.Value
		if mirror, ok := r.Mirror(e); ok {
			matrix[mirror.Row][mirror.Col] += mirror.Value
		}
	}
}

func TestEveryKind(t *testing.T) {
	for content, want := range map[string][][]complex128{
		"matrix coordinate real general\n% c\n2 3 2\n1 3 1.5 % c\n\n2 1 -2": {{0, 0, 1.5}, {-2, 0, 0}},
		"matrix coordinate integer\n1 2 1\n1 2 7\n":                         {{0, 7}},
		"matrix coordinate real general\n1 1 0\n":                           {{0}},
		"MATRIX Coordinate Pattern Symmetric\n2 2 2\n1 1\n2 1\n":            {{1, 1}, {1, 0}},
		"matrix coordinate complex symmetric\n2 2 1\n2 1 1 2\n":             {{0, 1 + 2i}, {1 + 2i, 0}},
		"matrix coordinate complex skew-symmetric\n2 2 1\n2 1 1 2\n":        {{0, -1 - 2i}, {1 + 2i, 0}},
		"matrix coordinate complex hermitian\n2 2 2\n2 1 1 2\n2 2 3 0\n":    {{0, 1 - 2i}, {1 + 2i, 3}},
		"matrix array real general\n2 3\n1\n2\n3\n4\n5\n6\n":                {{1, 3, 5}, {2, 4, 6}},
		"matrix array double symmetric\n3 3\n1\n2\n3\n4\n5\n6\n":            {{1, 2, 3}, {2, 4, 5}, {3, 5, 6}},
		"matrix array real skew-symmetric\n3 3\n1\n2\n3\n":                  {{0, -1, -2}, {1, 0, -3}, {2, 3, 0}},
		"matrix array complex hermitian\n2 2\n1 0\n2 3\n4 0\n":              {{1, 2 - 3i}, {2 + 3i, 4}},
		"vector coordinate unsigned-integer general\n3 1\n3 7\n":            {{0}, {0}, {7}},
		"vector array real general\n2\n8\n9\n":                              {{8}, {9}},
	} {
		if got, end := readMatrix(content); !reflect.DeepEqual(got, want) || !errors.Is(end, io.EOF) {
			t.Errorf("%q gives %v and %v, want %v", content, got, end, want)
		}
	}
}

func TestFaults(t *testing.T) {
	const general = "matrix coordinate real general\n"
	for content, want := range map[string]string{
		"matrix array\n":                        "line 1: the MatrixMarket banner needs",
		"tensor array real general\n":           "no kind",
		"matrix packed real general\n":          "no kind",
		"matrix array text general\n":           "no kind",
		"matrix array real upper\n":             "no kind",
		"matrix array pattern general\n":        "no kind",
		"matrix array real symmetric\n2 3\n":    "there is no symmetric matrix of 2 × 3",
		"matrix array real general\n2 1\n1\n":   "unexpected EOF",
		general:                                 "unexpected EOF",
		general + "2 3\n":                       "line 2: want 3 whole numbers",
		general + "2 3 1.5\n":                   "line 2: want 3 whole numbers",
		general + "2 0 0\n":                     "there is no general matrix",
		general + "2 3 1\n0 1 5\n":              `line 3: the row "0" is not between 1 and 2`,
		general + "2 3 1\n3 1 5\n":              `the row "3"`,
		general + "2 3 1\n1 4 5\n":              `the column "4" is not between 1 and 3`,
		general + "2 3 1\n1 1.5 5\n":            `the column "1.5"`,
		general + "2 3 1\n1 1 x\n":              `"x" is not a number`,
		general + "2 3 1\n1 1 5 6\n":            "4 fields, want 3",
		general + "2 3 1\n1 1\n":                "2 fields, want 3",
		general + "2 3 1\n1 1":                  "unexpected EOF",
		general + "2 3 1\n1 1 5\n% c\n2 2 6\n ": "line 5: there are more entries",
	} {
		if _, err := readMatrix(content); !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want %q", content, err, want)
		}
	}
}

func TestABadEntryKeepsItsPlace(t *testing.T) {
	r, _ := NewReader(linesOf(banner + "matrix array real general\n2 1\nx\n5\n"))
	_, fault := r.Next()
	if e, err := r.Next(); text.RecordFault(fault) == nil || err != nil || e != (Entry{Row: 1, Value: 5, Line: 4}) {
		t.Errorf("after %v came %+v, %v", fault, e, err)
	}
}

func TestRecognise(t *testing.T) {
	for content, want := range map[string]bool{banner: true, "\n % matrixmarket": true, "MatrixMarket": false, "% a comment": false} {
		if Recognise(linesOf(content)) != want {
			t.Errorf("%q: want %v", content, want)
		}
	}
}
