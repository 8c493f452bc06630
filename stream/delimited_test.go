package stream

import (
	"context"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/iotest"
)

const (
	floats    = "0.5,0.25,0.75\n0.75,0.5,0.625\n"
	floatRows = "row[0.5 0.25 0.75]; row[0.75 0.5 0.625]"
	square    = "row[1 2]; row[3 4]"
	ask       = "line 1: it could be a header or data"
)

// checkAll reads each text whole and a byte at a time.
func checkAll(t *testing.T, cases []textCase) {
	t.Helper()
	for _, c := range cases {
		c.check(t, strings.NewReader(c.text))
		c.check(t, iotest.OneByteReader(strings.NewReader(c.text)))
	}
}

func TestHeadersOfNumbers(t *testing.T) {
	checkAll(t, []textCase{
		{text: "0,1,2\n1e-05,0.5,0.25\n0.75,0.5,0.625\n", want: "row[1e-05 0.5 0.25]; row[0.75 0.5 0.625]"},
		{text: "2001,2002,2003\n" + floats, want: floatRows},
		{text: "country,2001,2002,2003\nx,0.5,0.25,0.75\ny,0.75,0.5,0.625\n", want: floatRows},
		{text: "country,2001,2002,2003\nx,5000,1,70\ny,3,900,8\n", want: "row[5000 1 70]; row[3 900 8]"},
		{text: "id,400,410.5,420\n7,0.5,0.25,0.75\n9,0.75,0.5,0.625\n", want: floatRows},
		{text: ",0,1\n0,1,2\n1,3,4\n", want: square},
		{text: ",0\n0,7\n1,9\n", want: "row[7]; row[9]"},
		{text: ",a,\n0,1,2\n1,3,4\n", want: square},
		{text: ",10,5\n0,1,2\n1,3,4\n", want: square},
		{text: "   0  1\n0  1  2\n1  3  4\n", want: square},
		{text: "\"7\",\"5\"\n1,2\n3,4\n", want: square},
		{text: "\"7\" \"5\"\n\"1\" 1 2\n\"2\" 3 4\n", want: square},
		{text: "a b\n1 1 2\n2 3 4\n", want: square},
		{text: "\"1\" 1 2\n\"2\" 3 4\n", want: square},
		{text: ",,a,b\n5,6,1,2\n5,7,3,4\n", want: square},
		{text: ",A,A\n,x,y\n0,1,2\n1,3,4\n", want: square},
		{text: ",A,A\n,1,2\nrun,,\n5,1,2\n9,3,4\n", options: Options{Columns: []string{"A.1", "A.2"}}, want: square},
		{text: "upper,A,A\nlower,x,y\n0,1,2\n1,3,4\n", want: square},
		{text: "A,A\nx,y\n1,2\n3,4\n", want: square},
		{text: " a\n0 7\n1 9\n", want: "row[7]; row[9]"},
		{text: "date,heat\nUTC,K\n2020-01-01,7\n2020-01-02,9\n", want: "row[7]; row[9]"},
		{text: "A,A,B\n0,1,0\n" + floats, failure: "second level of a header"},
		{text: ",,400.0\n0,0,0.5\n0,1,0.25\n", failure: ask},
		{text: "# a b c\n1 9 2\n3 9 4\n", options: Options{Columns: []string{"a", "c"}}, want: square},
		{text: "# time,a,b\n0.5,1,2\n1.5,3,4\n", want: square},
		{text: "# time series\n1 2\n3 4\n", want: square},
		{text: "0,1\n0,1\n2,3\n", options: Options{Header: WithHeader}, want: "row[0 1]; row[2 3]"},

		{text: "400,410,420\n" + floats, failure: ask},
		{text: "0,1,2\n7,3,9\n4,8,1\n", failure: ask},
		{text: "0\n0.5\n0.25\n", failure: ask},
		{text: "grid 64 64\ndt 0.1 1\n1.5 2.5 3.5\n1.5 2.5 3.5\n1.5 2.5 3.5\n", failure: ask},

		{text: "0,1,2\n3,4,5\n6,7,8\n", want: "row[0 1 2]; row[3 4 5]; row[6 7 8]"},
		{text: "0,1,2\n1,0,1\n2,1,0\n", want: "row[0 1 2]; row[1 0 1]; row[2 1 0]"},
		{text: "1,2,3\n9,4,7\n5,8,2\n", want: "row[1 2 3]; row[9 4 7]; row[5 8 2]"},
		{text: "1,2,3\n4.5,5.5,6.5\n", want: "row[1 2 3]; row[4.5 5.5 6.5]"},
		{text: "0,1\n1,0\n1,1\n", want: "row[0 1]; row[1 0]; row[1 1]"},
	})
}

func TestAnInitialConditionIsData(t *testing.T) {
	heat := func(step, j int) float64 { return float64(j)/8 + float64(step*(j%2))/8 }
	for _, c := range []struct {
		format string
		width  int
		value  func(step, j int) float64
	}{
		{"%g ", 9, heat},
		{"%.6f ", 9, heat},
		{"%g ", 9, func(step, j int) float64 { return float64(j) + float64(step)/8 }},
		{"%g ", 1, func(step, _ int) float64 { return float64(step) / 8 }},
		{"%.6e ", 3, func(step, j int) float64 { return float64((j*(1+step) + step) % 3) }},
		{"%g ", 5, func(step, j int) float64 { return float64(j * (1 + step%4) % 5) }},
		{"%g ", 5, func(step, j int) float64 { return float64(max(step-j, j-step)) }},
	} {
		var content string
		var want []string
		for step := range 21 {
			row := make([]float64, c.width)
			for j := range row {
				row[j] = c.value(step, j)
				content += fmt.Sprintf(c.format, row[j])
			}
			content += "\n"
			want = append(want, fmt.Sprint("row", row))
		}
		checkAll(t, []textCase{{text: content, want: strings.Join(want, "; ")}})
	}
	checkAll(t, []textCase{
		{text: "1800,1900,2000\n1650,2300,2100\n1500,2400,1990\n", want: "row[1800 1900 2000]; row[1650 2300 2100]; row[1500 2400 1990]"},
		{text: "0\n0.0\n0.5\n1.0\n1.5\n2.0\n2.5\n3.0\n3.5\n4.0\n", failure: ask},
		{text: "0,0.25,0.5\n0.9,0.1,0.4\n0.3,0.8,0.2\n", failure: ask},
	})
}

func TestNamesOfLabelsAreFound(t *testing.T) {
	const timed = "0.5 1 2\n1.5 3 4\n"
	checkAll(t, []textCase{
		{text: "# time a b\n# -----\n" + timed, want: square},
		{text: "# time a b\n# s m m\n#\n" + timed, want: square},
		{text: "# time (s) a b\n" + timed, want: square},
		{text: "time [s] a [m] b [m / s]\n" + timed, want: square},
		{text: "# Time forces(pressure viscous)\n0.5 ((1) (2))\n1.5 ((3) (4))\n", want: square},
		{text: " A A\n 0 1\nrun  \n0 1 2\n1 3 4\n", want: square},
		{text: "a,b\n3,1.5,2\n9,3,4\n12,5,6\n", want: "row[1.5 2]; row[3 4]; row[5 6]"},
		{text: "     a  b\nstep\n1    1  2\n2    3  4\n", want: square},
		{text: "# time evolution\n5 1\n2 3\n4 1\n1 1\n", want: "row[5 1]; row[2 3]; row[4 1]; row[1 1]"},
	})
}

func TestOnlyDoubtsAreWarnedOf(t *testing.T) {
	for content, want := range map[string]int{
		",a,b\n0,1,2\n":                       0,
		"a,b\n3,1,2\n9,3,4\n":                 1,
		"Unnamed: 0,a\n0,1\n":                 0,
		"row,col,value\n0,1,2\n":              0,
		"row,col,height\n0,1,2\n":             1,
		"0\n.1\n.2\n.3\n.4\n.5\n.6\n.7\n.8\n": 1,
	} {
		if got := readInputs(t.Context(), Options{}, Input{"in", strings.NewReader(content)}); got.err != nil || len(got.warnings) != want {
			t.Errorf("%q: %v, with the warnings %q, want %d", content, got.err, got.warnings, want)
		}
	}
}

func TestNoRowIsDropped(t *testing.T) {
	checkAll(t, []textCase{
		{text: "a\r\r\n1\r\r\n2\r\r\n3\r\r\n", options: Options{NullAsNaN: true}, want: "row[1]; row[2]; row[3]"},
		{text: "a,b\n1,2\n3,4\n,\n,\n", want: square},
		{text: "a,b\n1,2\n,\n3,4\n", want: "row[1 2]", failure: "line 3"},
		{text: "name,x\nAnn,#DIV/0!\nBen,2\nCy,4\n", failure: "line 2"},
		{text: "name,x\nAnn,oops\nBen,2\nCy,4\n", failure: "line 2"},
		{text: "a,b,c\n1,x\n1,2,3\n4,5,6\n", failure: "line 2"},
		{text: "1.5;2.5\n1,2\n3,4\n5,6\n", failure: "line 1"},
		{text: "***** *****\n1.5 2.5\n3.5 4.5\n", failure: "line 1: field 1: \"*****\" is not a number: Fortran"},
	})
}

func TestWhatIsPassedOverIsSaid(t *testing.T) {
	for content, want := range map[string]string{
		"One\nTwo\na,b,c\n" + floats:     `line 2 is taken for a title: "Two"`,
		"a,b\n1,2\na,b\n3,4\n":           "line 3 repeats the header",
		"a,b\n1,2\n3,4\n,\n":             "empty rows are passed over, the first in line 4",
		"1\n\n2\n":                       "line 2 is blank",
		"2001,2002,2003\n" + floats:      "line 1 is taken for a header",
		"a,b\n1,12%\n2,15%\n":            `column "b" is taken for text`,
		"a,b\n1,low\n2,7\n3,low\n4,no\n": `column "b" is taken for text`,
	} {
		var said []string
		r, err := Open(t.Context(), Options{Warn: func(message string) { said = append(said, message) }}, Input{"in", strings.NewReader(content)})
		for b := new(batch); err == nil; {
			err = r.next(b)
		}
		if !strings.Contains(strings.Join(said, "\n"), want) {
			t.Errorf("%q: said %q and ended with %v, want %q", content, said, err, want)
		}
	}
}

func TestNotations(t *testing.T) {
	const foam = "/*--------*- C++ -*--------*\\\n\\*---*/\nFoamFile\n{\n format ascii;\n}\ndimensions [0 1 -1 0 0 0 0];\ninternalField "
	const complexRows = "row[(1+2i) (0+1i)]; row[(3+0i) (1-2i)]"
	checkAll(t, []textCase{
		{text: " 1.0E+00-2.0E+00\n-3.0E+00 4.0E+00\n", want: "row[1 -2]; row[-3 4]"},
		{text: "1.0E+002.0E+00\n0.3-100-0.4+101\n", want: "row[1 2]; row[3e-101 -4e+100]"},
		{text: "100.25200.50\n  1.00-20.00\n", want: "row[100.25 200.5]; row[1 -20]"},
		{text: strings.Repeat(" 1.00 2.00\n", 40) + "-1.00-2.00\n", want: strings.Repeat("row[1 2]; ", 40) + "row[-1 -2]"},
		{text: "3*1.0\n2.0 2*0.5\n", want: "row[1 1 1]; row[2 0.5 0.5]"},
		{text: "2020-01-02 0.5-1.0 1.12.3 1 2\n2020-01-03 1.0-1.5 1.12.4 3 4\n", want: square},
		{text: "a,b\nTrue,2\nFALSE,4\n", want: "row[1 2]; row[0 4]"},
		{text: "true,pred\n1,2\n3,4\n", want: square},

		{text: "# Probe 0 (0 0 0)\n#  Probe 0 1\n#  Time\n 0.1  (1 2)  (3 4)\n 0.2  (5 6)  (7 8)\n", want: "row[1 2 3 4]; row[5 6 7 8]"},
		{text: "# Time 0 1\n0.1 1 2\n0.2 3 4\n", want: square},
		{text: foam + "nonuniform List<vector>\n2\n(\n(1 2)\n(3 4)\n)\n;\nboundaryField { (5 6) }\n", want: square},
		{text: foam + "nonuniform List<scalar> 2(1 3);\n", want: "row[1]; row[3]"},
		{text: foam + "uniform (0 0 0);\n", failure: "is uniform"},
		{text: "name,v\na,\"[1, 2]\"\nb,\"[3, 4]\"\n", want: square},
		{text: "w,v\n9,\"[1.\n 2.]\"\n9,[3. 4.]\n", options: Options{Columns: []string{"v"}}, want: square},
		{text: "k,v\na,[1 2]\nb,[3 4]\nc,[5]\n", want: square, failure: "line 4: wrong width"},
		{text: "[[1. 2.]\n [3.\n  4.]]\n", want: square},
		{text: "array([[1, 2],\n       [3, 4]], dtype=int32)\n", want: square},
		{text: "[np.float64(1.0), np.float64(2.0)]\n[3, 4]", want: square},
		{text: "[[1 ... 2]\n [3 ... 4]]\n", failure: "were not printed"},

		{text: "[[1,2],[3,4]]", want: square},
		{text: "[\n [\n  1,\n  2\n ],\n [\n  3,\n  4\n ]\n]\n", want: square},
		{text: `{"0":1,"s":"a, \"b\"","1":2}` + "\n" + `{"1":4,"0":3,"s":"c"}`, want: square},
		{text: `[{"v":[1,2]},{"v":[3,4]}]`, want: square},
		{text: "[[1,2],[3,4],[5,6", want: square, failure: "cut short"},
		{text: `{"a":{"0":1,"1":3},"b":{"0":2,"1":4}}`, failure: `orient="records"`},
		{text: `{"columns":[0,1],"index":[0,1],"data":[[1,2],[3,4]]}`, failure: `orient="records"`},
		{text: `{"a":[1,3],"b":[2,4]}`, failure: `orient="records"`},
		{text: "1 1:0.5 3:2\n-1 2:0.25\n", failure: "LIBSVM"},

		{text: " (1+2j)  (0+1j)\n (3+0j)  (1+-2j)\n", want: complexRows},
		{text: ",a,b\n0,(1+2j),1j\n1,3,(1-2j)\n", want: complexRows},
		{text: "a;b\n1,0+2,0i;0+1i\n3+0i;1,0-2i\n", want: complexRows},
		{text: "1 + 2i   3 - 4i\n5 + 6i   7 + 8i\n", failure: "inside its complex numbers"},
		{text: "1 2 3;\n4 5 6;\n", failure: "a semicolon ends a row"},
		{text: "[1 2 3;4 5 6]\n", failure: "a semicolon ends a row"},
		{text: strings.Repeat("1.5 2 3\n4 5 6\n7\n", 2), failure: "run over 3 lines"},
		{text: "1+2i,1i\n3,1-2e0i\n", want: complexRows},
		{text: " (1.0,2.0) (0.0,1.0)\n (3.0,0.0) (1.0,-2.0)\n", want: complexRows},
		{text: "[[1. +2.j 0. +1.j]\n [3. +0.j 1. -2.j]]\n", want: complexRows},
	})
}

func TestAnInterruptKeepsTheLinesOfTheSample(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	r, w := io.Pipe()
	defer w.Close()
	go func() {
		fmt.Fprint(w, "a,b\n1,2\n3,4\n")
		fmt.Fprint(w, "5,") // returns once the rest has been read
		cancel()
	}()
	if got := readInputs(ctx, Options{}, Input{"pipe", r}); got.end != EndInterrupted || got.text() != square {
		t.Errorf("got %+v", got)
	}
}

func TestAnIdleProducerOfRegularLinesIsRead(t *testing.T) {
	pipe, w := io.Pipe()
	defer w.Close()
	go fmt.Fprint(w, strings.Repeat("1.5 2.5\n", 40))
	r, err := Open(t.Context(), Options{}, Input{"pipe", pipe})
	if err != nil {
		t.Fatal(err)
	}
	var b batch
	if err := r.next(&b); err != nil || b.len != 40 {
		t.Errorf("%d records, %v", b.len, err)
	}
}
