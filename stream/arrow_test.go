package stream

import (
	"bytes"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/ipc"

	"github.com/matsketch/matsketch/sketch"
)

var (
	coded = &arrow.DictionaryType{IndexType: u8, ValueType: f64}
	truth = arrow.FixedWidthTypes.Boolean
)

// tables are batches, and the records they give or the error they cause.
var tables = []struct {
	fields        []arrow.Field
	options       Options
	json          string
	want, failure string
}{
	{fields: fields("row", pair), json: `[{"row":[1,2]},{"row":[3,4]}]`, want: "row[1 2]; row[3 4]"},
	{fields: fields("col", arrow.LargeListOf(f32)), json: `[{"col":[0.5,-2]}]`, want: "col[0.5 -2]"},
	{fields: fields("row", arrow.FixedSizeListOf(2, arrow.FixedSizeListOf(2, u8))), json: `[{"row":[[1,2],[3,255]]}]`, want: "row[1 2 3 255]"},
	{fields: fields("row", arrow.ListOf(arrow.ListOf(arrow.PrimitiveTypes.Int16))), json: `[{"row":[[1],[-2]]},{"row":[[3],[4]]}]`, want: "row[1 -2]; row[3 4]"},
	{fields: fields("row", arrow.ListOf(c64)), json: `[{"row":[{"re":1,"im":2}]}]`, want: "row[(1+2i)]"},
	{
		fields: fields("nu", f32, "row", list, "offset", u8, "index", i64, "eta", f64),
		json:   `[{"row":[1,2],"index":4,"offset":0,"eta":1,"nu":2},{"row":[3],"index":4,"offset":2,"eta":0.5,"nu":1}]`,
		want:   "row[1 2] index=4 offset=0 eta=1 nu=2; row[3] index=4 offset=2 eta=0.5 nu=1",
	},
	{fields: fields("j", u8, "i", i64, "value", f32, "nu", f64), json: `[{"i":1,"j":2,"value":3,"nu":4}]`, want: "(1,2)=3 nu=4"},
	{fields: fields("i", i64, "j", i64, "value", f64), json: `[{"i":1,"j":9,"value":3}]`, failure: "column 9 of 9"},
	{fields: fields("u", pair), json: `[{"u":[1,2]}]`, want: "u[1 2]"},
	{fields: fields("u", list, "v", arrow.ListOf(c64)), json: `[{"u":[1,2],"v":[{"re":0,"im":3}]}]`, want: "u[(1+0i) (2+0i)] v[(0+3i)]"},
	{fields: fields("name", str, "p", pair, "t", f64), json: `[{"name":"x","p":[1,2],"t":9}]`, want: "row[1 2]"},
	{fields: fields("p", pair), options: Options{ByColumns: true}, json: `[{"p":[1,2]}]`, want: "col[1 2]"},
	{fields: fields("a", i64, "s", str, "b", f32, "__index_level_0__", i64), json: `[{"a":1,"b":2,"__index_level_0__":7}]`, want: "row[1 2]"},
	{fields: fields("a", f64, "z", c64), json: `[{"a":1,"z":{"re":2,"im":3}}]`, want: "row[(1+0i) (2+3i)]"},
	{fields: fields("d", &arrow.Decimal128Type{Precision: 9, Scale: 2}), json: `[{"d":"-1.25"}]`, want: "row[-1.25]"},
	{fields: fields("u", pair, "v", pair, "w", f64), options: Options{Columns: []string{"w", "u"}}, json: `[{"u":[1,2],"v":[3,4],"w":5}]`, want: "row[5 1 2]"},
	{fields: fields("row", arrow.ListViewOf(f64)), json: `[{"row":[1,2]},{"row":[3,4]}]`, want: "row[1 2]; row[3 4]"},
	{fields: fields("row", arrow.LargeListViewOf(arrow.ListViewOf(u8))), json: `[{"row":[[1],[2]]}]`, want: "row[1 2]"},
	{fields: fields("a", coded, "b", f64), json: `[{"a":5,"b":1},{"a":7,"b":2},{"a":5,"b":3}]`, want: "row[5 1]; row[7 2]; row[5 3]"},
	{fields: fields("row", arrow.ListOf(coded), "index", coded), json: `[{"row":[5,7,5],"index":3}]`, want: "row[5 7 5] index=3"},
	{fields: fields("a", truth, "b", truth), json: `[{"a":true,"b":false}]`, want: "row[1 0]"},
	{fields: fields("a", f64, "flag", truth), json: `[{"a":2,"flag":true}]`, want: "row[2]"},
	{fields: fields("a", f64, "flag", truth), options: Options{Columns: []string{"flag", "a"}}, json: `[{"a":2,"flag":true}]`, want: "row[1 2]"},
	{fields: fields("p", pair, "mask", arrow.ListOf(truth)), json: `[{"p":[3,4],"mask":[true,false]}]`, want: "row[3 4]"},
	{fields: fields("i", u8, "j", u8, "value", truth), json: `[{"i":1,"j":2,"value":true}]`, want: "(1,2)=1"},
	{fields: fields("p", pair), options: Options{Stack: true}, json: `[{"p":[1,2]},{"p":[3,4]}]`, want: "row[1 2 3 4]"},

	{fields: fields("row", arrow.ListOf(coded)), json: `[{"row":[5]},{"row":[null]}]`, failure: `row 1 (record 1 of the input): column "row" holds a null`},
	{fields: fields("u", pair), options: Options{Stack: true}, json: `[{"u":[1,2]}]`, failure: "cannot be stacked"},
	{fields: fields("row", list), json: `[{"row":[1,2]},{"row":[3]}]`, failure: "batch 0, row 1 (record 1 of the input): wrong width: 1 values, want 2"},
	{fields: fields("row", list), json: `[{"row":[]}]`, failure: "wrong width: 0 values"},
	{fields: fields("row", pair), json: `[{"row":[1,2]},{"row":[3,"NaN"]}]`, failure: "row 1 (record 1 of the input): not a finite number: value 1 is NaN"},
	{fields: fields("row", list), json: `[{"row":[1,2]},{"row":null}]`, failure: `row 1 (record 1 of the input): column "row" holds a null`},
	{fields: fields("col", list), json: `[{"col":[1]},{"col":[2,3]},{"col":[null]}]`, failure: `column 2 (record 2 of the input): column "col" holds a null`},
	{fields: fields("row", arrow.ListOf(c64)), json: `[{"row":[{"re":1,"im":null}]}]`, failure: "holds a null"},
	{fields: fields("row", arrow.ListOf(list)), json: `[{"row":[[1,2],[3]]}]`, failure: "an inner list has 1 values, want 2"},
	{fields: fields("row", pair, "index", f64), json: `[{"row":[1,2],"index":0.5}]`, failure: `"index" is not a whole number`},
	{fields: fields("row", pair, "index", i64), json: `[{"row":[1,2]}]`, failure: `column "index" holds a null`},
	{fields: fields("row", pair, "eta", str), json: `[]`, failure: `column "eta" is of type string`},
	{fields: fields("row", pair, "col", pair), json: `[]`, failure: "each name a kind of update"},
	{fields: fields("row", pair, "row", pair), json: `[]`, failure: `two columns are named "row"`},
	{fields: fields("p", pair, "q", pair), json: `[]`, failure: `the vector columns "p", "q"`},
	{fields: fields("s", str), json: `[]`, failure: "no numbers"},
	{fields: fields("a", f64), options: Options{Columns: []string{"b"}}, json: `[]`, failure: `no column "b" among "a"`},
	{fields: fields("row", pair), options: Options{MaxBatch: 8}, json: `[{"row":[1,2]}]`, failure: "batch 0: the batch is too large"},
}

func TestTables(t *testing.T) {
	for _, c := range tables {
		for _, compression := range [][]ipc.Option{nil, {ipc.WithLZ4()}, {ipc.WithZstd()}} {
			got := read(arrowBytes(t, c.fields, compression, c.json), c.options)
			if got.text() != c.want || (got.err != nil) != (c.failure != "") || got.err != nil && !strings.Contains(got.err.Error(), c.failure) {
				t.Errorf("%s: got %q, %v; want %q, %s", c.json, got.text(), got.err, c.want, c.failure)
			}
		}
	}
}

func TestColumnsLeftOutAreNamed(t *testing.T) {
	got := read(arrowBytes(t, fields("row", pair, "time", f64, "__index_level_0__", i64), nil), Options{})
	if !slices.Equal(got.warnings, []string{`in: columns left out: "time"`}) {
		t.Errorf("warnings %q", got.warnings)
	}
}

func TestConcatenatedStreams(t *testing.T) {
	rows := arrowBytes(t, fields("row", pair), nil, `[{"row":[1,2]}]`, `[]`, `[{"row":[3,4]}]`)
	terms := arrowBytes(t, fields("u", pair), nil, `[{"u":[5,6]}]`)
	for end, first := range map[End][]byte{EndMarker: rows, EndEOF: rows[:len(rows)-8]} {
		if got := read(slices.Concat(first, terms), Options{}); got.text() != "row[1 2]; row[3 4]; u[5 6]" || got.end != end {
			t.Errorf("got %+v, want the end %s", got, end)
		}
	}
	complexRows := arrowBytes(t, fields("row", arrow.ListOf(c64)), nil, `[{"row":[{"re":1,"im":1},{"re":2,"im":2}]}]`)
	if got := read(slices.Concat(rows, complexRows), Options{}); !errors.Is(got.err, ErrField) || len(got.records) != 2 {
		t.Errorf("complex after real: %+v", got)
	}
	if got := read(slices.Concat(rows, []byte("done\n")), Options{}); got.end != EndError || len(got.records) != 2 {
		t.Errorf("text after the end: %+v", got)
	}
}

// Arrow's own reader must understand the Writer, and so must ours.
func TestWriter(t *testing.T) {
	m := sketch.NewMatrix(2, 2, []complex128{1, 2i, 3, 4})
	for want, update := range map[string]sketch.Update[complex128]{
		"row[(1+0i) (0+2i)] index=1 nu=2; row[(3+0i) (4+0i)] index=0 nu=3":     sketch.Rows[complex128]{Vectors: m, Index: []int{1, 0}, Nu: []float64{2, 3}},
		"(0,2)=(1+0i); (1,3)=(0+2i)":                                           sketch.Entries[complex128]{I: []int{0, 1}, J: []int{2, 3}, Value: m.Row(0)},
		"col[(1+0i)]; col[(3+0i)]":                                             &sketch.Columns[complex128]{Vectors: sketch.Matrix[complex128]{Rows: 2, Cols: 1, Data: m.Data, Stride: 2}},
		"u[(1+0i) (0+2i)] v[(1+0i) (0+2i)]; u[(3+0i) (4+0i)] v[(3+0i) (4+0i)]": sketch.RankOne[complex128]{U: m, V: m},
	} {
		for _, file := range []bool{false, true} {
			var out bytes.Buffer
			w := NewWriter[complex128](&out, WriterOptions{File: file})
			if err := errors.Join(w.Add(update), w.Close()); err != nil {
				t.Fatal(err)
			}
			if got := read(out.Bytes(), Options{}); got.text() != want || got.end != EndMarker {
				t.Errorf("got %+v, want %s", got, want)
			}
			if r, err := ipc.NewReader(bytes.NewReader(bytes.TrimPrefix(out.Bytes(), []byte("ARROW1\x00\x00")))); err != nil || !r.Next() || r.Record().NumRows() != 2 {
				t.Errorf("Arrow cannot read %s: %v", want, err)
			}
		}
	}
}
