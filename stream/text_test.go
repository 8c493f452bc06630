package stream

import (
	"bytes"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding/unicode"
)

const clean = "row[1.5 -2000]; row[0.25 4]"

func utf16(order unicode.Endianness, mark unicode.BOMPolicy, text string) string {
	encoded, _ := unicode.UTF16(order, mark).NewEncoder().String(text)
	return encoded
}

type textCase struct {
	text          string
	options       Options
	want, failure string
}

var texts = []textCase{
	{text: "1.5,-2000\n0.25,4\n", want: clean},
	{text: "\ufeff1.5,-2000\r\n\r\n0.25,4", want: clean},
	{text: "1.5\t-2e3\r.25\t+4\r\x1a", want: clean},
	{text: utf16(unicode.LittleEndian, unicode.UseBOM, "é,b\r\n1.5,-2000\r\n0.25,4\r\n"), want: clean},
	{text: utf16(unicode.BigEndian, unicode.IgnoreBOM, "1.5,-2000\n0.25,4\n"), want: clean},
	{text: "Temp\xe9rature;b\n1,5;-2.000\n0,25;4\n", want: clean},
	{text: "sep=;\n1,5;\u22122\u00a0000;\n0,25;4;\n;;\n", want: clean},
	{text: "  1,5   -2000\n 0,25 4\n", want: clean},
	{text: "\"1,5\",\"-2000\"\n\"0,25\",\"4\"\n", want: clean},
	{text: "1.5,\"-2,000.0\"\n0.25, 4\n", want: clean},
	{text: " 1.5D+00 -0.2d4\n 0.25+000  4.\n", want: clean},
	{text: "Run 12, second try, cold\n# a comment\nx,y\nm,s\n1.5,-2000\nx,y\n0.25,4\n", want: clean},
	{text: "name,x,y\n\"a, \"\"b\"\"\nc\",1.5,-2000\n#2,0.25,4\n", want: clean},
	{text: ",0,1\n0,1.5,-2000\n1,0.25,4\n", want: clean},
	{text: "\"x\" \"y\"\n\"1\" 1.5 -2000\n\"2\" 0.25 4\n", want: clean},
	{text: "t,y,x\n7,-2000,1.5\n8,4,0.25\n", options: Options{Columns: []string{"x", "y"}}, want: clean},
	{text: "0,1\n1.5,-2000.\n0.25,4\n", options: Options{Header: WithHeader}, want: clean},
	{text: "0,1\n2,3\n", want: "row[0 1]; row[2 3]"},
	{text: "x\n1,5\n", options: Options{Decimal: ','}, want: "row[1.5]"},
	{text: "1,,NA\n2,,nan\n", options: Options{NullAsNaN: true}, want: "row[1 NaN NaN]; row[2 NaN NaN]"},
	{text: "I,J,Value,nu\n1,2,3,4\n", want: "(1,2)=3 nu=4"},

	{text: "0,1\n1.5,-2000.\n", failure: "line 1: it could be a header or data"},
	{text: "1,x\n3,4\n5,6\n", failure: `"x" is none`},
	{text: "x\n1,5\n2,25\n", failure: "line 2: a comma could be the decimal mark"},
	{text: "1,234\t2\n", failure: `"1,234" can be read with a decimal comma or`},
	{text: "a,b\n1,2\n\n3,x\n5,6\n", want: "row[1 2]", failure: `line 4: column "b": "x" is not a number`},
	{text: "1,2\n#DIV/0!,4\n5,6\n", want: "row[1 2]", failure: `line 2: field 1: "#DIV/0!" is not a number`},
	{text: "1,2\n3,4,5\n6,7\n", want: "row[1 2]", failure: "line 2: wrong width: 3 fields, want 2"},
	{text: "1,2\n3,1e999\n", want: "row[1 2]", failure: "line 2: not a finite number"},
	{text: "1,2,3\n4,5,6\n7,8", want: "row[1 2 3]; row[4 5 6]", failure: "cut short"},
	{text: "a,1\nb,2\nTotal,3\n", want: "row[1]; row[2]", failure: "line 3: \"Total\" looks like a total"},
	{text: "1,2\n3,4000000\n", options: Options{MaxLine: 5}, want: "row[1 2]", failure: "line 2: the line is too long"},
	{text: "a,b\n", failure: "no column of numbers"},
}

var markets = []textCase{
	{text: "matrix coordinate real general\n% c\n2 3 2\n1 3 1.5D0\n\n2 1 -2\n", want: "(0,2)=1.5; (1,0)=-2"},
	{text: "Matrix Coordinate Pattern Symmetric\r\n2 2 2\r\n1 1\r\n2 1", want: "(0,0)=1; (1,0)=1; (0,1)=1"},
	{text: "matrix array integer general\n2 2\n1\n2\n3\n4\n", want: "col[1 2] index=0; col[3 4] index=1"},
	{text: "matrix array real skew-symmetric\n3 3\n1\n2\n3\n", want: "(1,0)=1; (0,1)=-1; (2,0)=2; (0,2)=-2; (2,1)=3; (1,2)=-3"},
	{text: "matrix array complex hermitian\n2 2\n1 0\n2 3\n4 0\n", want: "(0,0)=(1+0i); (1,0)=(2+3i); (0,1)=(2-3i); (1,1)=(4+0i)"},
	{text: "vector coordinate real general\n4 1\n3 7\n", want: "(2,0)=7"},

	{text: "matrix coordinate real general\n2 2 2\n1 1 5\n", want: "(0,0)=5", failure: "cut short"},
	{text: "matrix coordinate real general\n2 2 1\n1 1 5\n2 2 6\n", want: "(0,0)=5", failure: "line 4: there are more entries"},
	{text: "matrix coordinate real general\n2 2 1\n0 1 5\n", failure: `line 3: the row "0" is not between 1 and 2`},
	{text: "matrix coordinate real symmetric\n2 3 0\n", failure: "line 2: there is no symmetric matrix of 2 × 3"},
	{text: "matrix array pattern general\n", failure: "no kind of MatrixMarket file"},
}

func (c textCase) check(t *testing.T, r io.Reader) {
	t.Helper()
	got := readInputs(t.Context(), c.options, Input{"in", r})
	if got.text() != c.want || (got.err != nil) != (c.failure != "") || got.err != nil && !strings.Contains(got.err.Error(), c.failure) {
		t.Errorf("%q: got %q, %v; want %q, %s", c.text, got.text(), got.err, c.want, c.failure)
	}
}

func TestTablesOfText(t *testing.T) {
	for _, c := range texts {
		if c.check(t, strings.NewReader(c.text)); c.failure == "" {
			c.check(t, iotest.OneByteReader(strings.NewReader(c.text)))
		}
	}
}

func TestMatrixMarket(t *testing.T) {
	for _, c := range markets {
		c.check(t, strings.NewReader("%%MatrixMarket "+c.text))
	}
}

func TestSkippingAndPassing(t *testing.T) {
	batches := arrowBytes(t, fields("row", pair), nil, `[{"row":[1,2]},{"row":[3,4]}]`, `[{"row":[5,6]},{"row":null}]`, `[{"row":[7,8]}]`)
	skipped := 0
	skip := func(records int, _ error) { skipped += records }
	for _, c := range []textCase{
		{text: string(batches), options: Options{Skip: skip}, want: "row[1 2]; row[3 4]; gap; gap; row[7 8]"},
		{text: string(batches), options: Options{Pass: 1}, want: "row[3 4]", failure: "batch 1, row 1"},
		{text: string(batches), options: Options{Pass: 4}, want: "row[7 8]"},
		{text: string(batches), options: Options{Pass: 6}, failure: "only 5 records"},
		{text: "1,2\n3,4\n5,inf\n6\n7,8\n", options: Options{Skip: skip, Pass: 1}, want: "row[3 4]; gap; gap; row[7 8]"},
	} {
		c.check(t, bytes.NewReader([]byte(c.text)))
	}
	if skipped != 4 {
		t.Errorf("%d records were reported as skipped, want 4", skipped)
	}
}
