package text

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"reflect"
	"strconv"
	"strings"
	"testing"
)

func readTable(content string, d Dialect) (*Table, [][]string, error) {
	table, err := NewTable(linesOf(content), d)
	if err != nil {
		return nil, nil, err
	}
	table.Empty = KeepEmpty
	var records [][]string
	for {
		fields, _, err := table.Next()
		if errors.Is(err, io.EOF) {
			return table, records, nil
		} else if err != nil {
			return table, records, err
		}
		var record []string
		for _, field := range fields {
			record = append(record, string(field))
		}
		records = append(records, record)
	}
}

func TestReadsWhatEncodingCSVWrites(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	notes := []string{"plain", "two words", "a,b", "c;d", `say "e"`, "f|g", "é"}
	number := func() string { return strconv.FormatFloat(random.NormFloat64(), 'g', -1, 64) }
	for _, delimiter := range ",;\t|" {
		for _, rows := range []int{2, 9, 250} {
			want := [][]string{{"x", "note, if any", "y"}}
			for range rows {
				want = append(want, []string{number(), notes[random.IntN(len(notes))], number()})
			}
			var content strings.Builder
			w := csv.NewWriter(&content)
			w.Comma, w.UseCRLF = delimiter, rows == 9
			if err := w.WriteAll(want); err != nil {
				t.Fatal(err)
			}
			table, got, err := readTable(content.String(), Dialect{})
			columns := []Column{{Name: "x", Numeric: true}, {Name: "note, if any"}, {Name: "y", Numeric: true}}
			if err != nil || !reflect.DeepEqual(got, want[1:]) || !reflect.DeepEqual(table.Columns, columns) || table.Mark != Point {
				t.Errorf("%d rows with %q: got %d, %v in %+v", rows, delimiter, len(got), err, table)
			}
		}
	}
}

func TestDialects(t *testing.T) {
	for _, c := range []struct {
		content string
		dialect Dialect
		want    string // the first column's name, the mark, the titles and the records
	}{
		{content: " 1.5 \t 2\n3   4\n", want: `field 1 '.' 0 [[1.5 2] [3 4]]`},
		{content: "1,5 2\n3 4,5\n", want: `field 1 ',' 0 [[1,5 2] [3 4,5]]`},
		{content: "a;b\n1,234;2\n3;4\n", want: `column "a" ',' 0 [[1,234 2] [3 4]]`},
		{content: "a;b\n1,234;2\n3;4.5\n", want: `column "a" '.' 0 [[1,234 2] [3 4.5]]`},
		{content: "sep=:\n1.5:2\n3:4\n", want: `field 1 '.' 0 [[1.5 2] [3 4]]`},
		{content: "# c\nThe second run\na,b,c\n% c\n1.5,2,3\na,b,c\n4,5,6\n", want: `column "a" '.' 1 [[1.5 2 3] [4 5 6]]`},
		{content: "a,b\n1.5,\"two\nlines\"\n3,x\n4,y\n", want: `column "a" '.' 0 [[1.5 two lines] [3 x] [4 y]]`},
		{content: "\"a b\" c\n1.5\t\"2\"\n3 4\n", want: `column "a b" '.' 0 [[1.5 2] [3 4]]`},
		{content: "5,6\n1.5,2\n", dialect: Dialect{Header: Yes}, want: `column "5" '.' 0 [[1.5 2]]`},
		{content: "0,1\n1.5,2.5\n", dialect: Dialect{Header: No}, want: `field 1 '.' 0 [[0 1] [1.5 2.5]]`},
		{content: "1,5\n2,5\n", dialect: Dialect{Mark: Comma}, want: `field 1 ',' 0 [[1,5] [2,5]]`},
		{content: "1.5:2\n3:4\n", dialect: Dialect{Delimiter: ':'}, want: `field 1 '.' 0 [[1.5 2] [3 4]]`},
		{content: "u 1,m 2,4.5\nu 3,m 4,5\n", dialect: Dialect{Labels: 2}, want: `field 1 '.' 0 [[u 1 m 2 4.5] [u 3 m 4 5]]`},
	} {
		table, records, err := readTable(c.content, c.dialect)
		if err != nil {
			t.Errorf("%q: %v", c.content, err)
		} else if got := fmt.Sprintf("%s %q %d %v", table.Describe(0), table.Mark, len(table.Titles), records); got != c.want {
			t.Errorf("%q gives %s, want %s", c.content, got, c.want)
		}
	}
}

func TestRowsWithoutValuesKeepTheirPlace(t *testing.T) {
	for content, want := range map[string]string{
		"a,b\n1,2\n,\n3,4\n,\n":         "[[1 2] [ ] [3 4] [ ]]",
		"a\tb\n\t\n1\t2\n\n3\t4\n":      "[[ ] [1 2] [3 4]]",
		"a\n1\n\"\"\n2\n\n3\n":          "[[1] [] [2] [] [3]]",
		"name,a,b\nx,,\ny,1,2\nz,3,4\n": "[[x  ] [y 1 2] [z 3 4]]",
		",2\n3,4\n5,6\n":                "[[ 2] [3 4] [5 6]]",
		"[0, 1]\n[null, null]\n":        "[[0 1] [null null]]",
	} {
		if _, records, err := readTable(content, Dialect{}); err != nil || fmt.Sprint(records) != want {
			t.Errorf("%q gives %v, %v; want %s", content, records, err, want)
		}
	}
}

func TestColumnsThatHoldNoData(t *testing.T) {
	table, _, err := readTable(",a,b,\n0,1.5,7,\n1,2.5,8\n2,3.5,9,\n", Dialect{})
	if err != nil || !table.Columns[0].Index || table.Columns[1] != (Column{Name: "a", Numeric: true}) || !table.Columns[3].Empty {
		t.Errorf("got %+v, %v", table, err)
	}
}

func TestFaults(t *testing.T) {
	for content, want := range map[string]error{
		"a,b\nc,d\n":               ErrNoNumbers,
		"1,x\n3,4\n5,6\n":          ErrHeader,
		"x\n1,5\n2,25\n":           ErrDelimiter,
		"1,2\n3,4\n5,6,7\n8,9\n":   ErrWidth,
		"1,2,3\n4,5,6\n7,8\n1,2,3": ErrWidth,
		"1,2,3\n4,5,6\n7,8":        io.ErrUnexpectedEOF,
		"1,2\n3,4\n5,6\n7,\"8\n":   errOpenQuote,
	} {
		_, _, err := readTable(content, Dialect{})
		if !errors.Is(err, want) || errors.Is(want, ErrWidth) && RecordFault(err).Line != 3 {
			t.Errorf("%q gives %v, want %v", content, err, want)
		}
	}
}
