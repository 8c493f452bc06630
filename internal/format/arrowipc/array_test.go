package arrowipc

import (
	"errors"
	"io"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/endian"
)

func TestNumbersOfEveryType(t *testing.T) {
	p := arrow.PrimitiveTypes
	for _, c := range []struct {
		kind         arrow.DataType
		format, json string
		want         float64
	}{
		{p.Int8, "c", "-128", -128},
		{p.Uint8, "C", "255", 255},
		{p.Int16, "s", "-300", -300},
		{p.Uint16, "S", "65000", 65000},
		{p.Int32, "i", "-70000", -70000},
		{p.Uint32, "I", "4000000000", 4e9},
		{p.Int64, "l", "-5000000000", -5e9},
		{p.Uint64, "L", "9223372036854775808", 0x1p63},
		{arrow.FixedWidthTypes.Float16, "e", "-1.5", -1.5},
		{p.Float32, "f", "0.1", float64(float32(0.1))},
		{p.Float64, "g", "0.1", 0.1},
		{&arrow.Decimal128Type{Precision: 9, Scale: 2}, "d:9,2", `"-12.25"`, -12.25},
		{&arrow.Decimal256Type{Precision: 50, Scale: 1}, "", `"-7.5"`, -7.5},
	} {
		a := &firstBatch(streamOf(nil, recordOf(fromJSON(c.kind, "[1, "+c.json+", 2]")))).Columns[0]
		got, err := floatsOf(a, 1, 3)
		if err != nil || !slices.Equal(got, []float64{c.want, 2}) || a.Field.Layout != Number || a.Field.Format != c.format {
			t.Errorf("%s: got %v, %v in %+v", c.kind, got, err, a.Field)
		}
		if back := NumberType(c.format); back.Valid() != (len(c.format) == 1) || back.Valid() && back != a.Field.Type {
			t.Errorf("the format %q stands for %+v", c.format, back)
		}
	}
}

func TestBigEndianColumns(t *testing.T) {
	column := fromJSON(arrow.PrimitiveTypes.Int16, "[1]") // the bytes 1, 0
	schema := arrow.NewSchemaWithEndian([]arrow.Field{{Name: "a", Type: column.DataType()}}, nil, endian.BigEndian)
	a := &firstBatch(streamOf(nil, array.NewRecord(schema, []arrow.Array{column}, 1))).Columns[0]
	if values, cells := must(floatsOf(a, 0, 1)), must(a.Cells(nil, 1)); values[0] != 256 || string(cells[0]) != "\x00\x01" {
		t.Errorf("got %v and %q, want 256", values, cells)
	}
}

func TestNamesAndMetadata(t *testing.T) {
	onSchema, onField := map[string]string{"pandas": "{}", "run": "7"}, map[string]string{"unit": "m/s"}
	column, metadata := fromJSON(float64Type, "[]"), arrow.MetadataFrom(onSchema)
	schema := arrow.NewSchema([]arrow.Field{{Name: "größe", Type: float64Type, Metadata: arrow.MetadataFrom(onField)}}, &metadata)
	got := must(NewReader(sourceOf(streamOf(nil, array.NewRecord(schema, []arrow.Array{column}, 0))), generous)).Schema
	if f := got.Fields[0]; f.Name != "größe" || !reflect.DeepEqual(f.Metadata, onField) || !reflect.DeepEqual(got.Metadata, onSchema) {
		t.Errorf("got %+v in %+v", f, got)
	}
}

// A wrong count of any type's buffers or children would shift the column after it.
func TestAColumnIsFoundAfterOneOfAnyType(t *testing.T) {
	members, codes := []arrow.Field{{Name: "x", Type: float64Type, Nullable: true}}, []arrow.UnionTypeCode{0}
	text := arrow.BinaryTypes.String
	for _, before := range []arrow.Array{
		array.NewNull(1),
		fromJSON(arrow.FixedWidthTypes.MonthInterval, `[{"months": 1}]`),
		fromJSON(&arrow.FixedSizeBinaryType{ByteWidth: 1}, `["YQ=="]`),
		fromJSON(arrow.StructOf(members...), `[{"x": 1}]`),
		fromJSON(arrow.MapOf(text, float64Type), `[[{"key": "k", "value": 1}]]`),
		fromJSON(arrow.SparseUnionOf(members, codes), "[[0, 1]]"),
		fromJSON(arrow.DenseUnionOf(members, codes), "[[0, 1]]"),
		fromJSON(arrow.RunEndEncodedOf(arrow.PrimitiveTypes.Int32, text), `["r"]`),
		fromJSON(arrow.ListViewOf(float64Type), "[[1]]"),
		fromJSON(arrow.LargeListViewOf(float64Type), "[[1]]"),
		fromJSON(arrow.BinaryTypes.StringView, `["more than twelve bytes"]`),
		fromJSON(&arrow.DictionaryType{IndexType: arrow.PrimitiveTypes.Int8, ValueType: text}, `["d"]`),
	} {
		got, end := readAll(sourceOf(streamOf(nil, recordOf(before, fromJSON(float64Type, "[7.5]")))), generous)
		if !slices.Equal(got, []float64{7.5}) || !errors.Is(end, io.EOF) {
			t.Errorf("after %s: got %v and %v", before.DataType(), got, end)
		}
	}
}

func TestLists(t *testing.T) {
	for name, options := range compressions {
		b := firstBatch(streamOf(options, recordOf(
			fromJSON(arrow.ListOf(float64Type), "[[1], [2, 3]]"),
			fromJSON(arrow.LargeListOf(float64Type), "[[4, 5], [6]]"),
			fromJSON(arrow.FixedSizeListOf(2, float64Type), "[[7, 8], [9, 10]]"))))
		short, large, fixed := &b.Columns[0], &b.Columns[1], &b.Columns[2]
		got := [][]float64{
			must(floatsOf(short, 0, 3)), must(floatsOf(&short.Children[0], 0, 3)),
			must(floatsOf(large, 0, 3)), must(floatsOf(&large.Children[0], 0, 3)), must(floatsOf(&fixed.Children[0], 1, 4)),
		}
		if want := [][]float64{{0, 1, 3}, {1, 2, 3}, {0, 2, 3}, {4, 5, 6}, {8, 9, 10}}; !reflect.DeepEqual(got, want) {
			t.Errorf("%s: offsets and values are %v, want %v", name, got, want)
		}
		if short.Field.Layout != List || large.Field.Layout != List || fixed.Field.Layout != FixedList || fixed.Field.Length != 2 {
			t.Errorf("%s: the fields are %+v, %+v and %+v", name, short.Field, large.Field, fixed.Field)
		}
	}
}

func TestFirstNullOfEveryRange(t *testing.T) {
	values := slices.Repeat([]string{"1"}, 42)
	for _, i := range []int{3, 16, 23, 41} { // on both sides of whole bytes that have none
		values[i] = "null"
	}
	a := &firstBatch(streamOf(nil, floatRecord("["+strings.Join(values, ",")+"]"))).Columns[0]
	for to := range len(values) + 1 {
		for from := range to + 1 {
			want := slices.Index(values[from:to], "null")
			if want >= 0 {
				want += from
			}
			if got, err := a.FirstNull(from, to); got != want || err != nil {
				t.Fatalf("from %d to %d: got %d, %v; want %d", from, to, got, err, want)
			}
		}
	}
	if _, err := a.FirstNull(0, len(values)+1); err == nil {
		t.Error("a range beyond the array is accepted")
	}
}

// The formats are those of Arrow's C data interface.
func TestCells(t *testing.T) {
	const texts, blobs = `["", null, "twelve bytes", "thirteen byte", "and a longer one"]`, `["", null, "YWI="]`
	const times = "[null, 258]"
	textCells := [][]byte{{}, nil, []byte("twelve bytes"), []byte("thirteen byte"), []byte("and a longer one")}
	blobCells := [][]byte{{}, nil, []byte("ab")}
	short, long := [][]byte{nil, {2, 1, 0, 0}}, [][]byte{nil, {2, 1, 0, 0, 0, 0, 0, 0}}
	b, f := arrow.BinaryTypes, arrow.FixedWidthTypes
	for _, c := range []struct {
		kind         arrow.DataType
		format, json string
		want         [][]byte
	}{
		{f.Boolean, "b", "[true, false, null, false, true, true, false, false, false, true]", [][]byte{{1}, {0}, nil, {0}, {1}, {1}, {0}, {0}, {0}, {1}}},
		{b.String, "u", texts, textCells},
		{b.LargeString, "U", texts, textCells},
		{b.StringView, "u", texts, textCells},
		{b.Binary, "z", blobs, blobCells},
		{b.LargeBinary, "Z", blobs, blobCells},
		{b.BinaryView, "z", blobs, blobCells},
		{arrow.PrimitiveTypes.Int16, "s", "[-2, null]", [][]byte{{0xfe, 0xff}, nil}},
		{f.Date32, "tdD", times, short},
		{f.Date64, "tdm", times, long},
		{f.Time32s, "tts", times, short},
		{f.Time32ms, "ttm", times, short},
		{f.Time64us, "ttu", times, long},
		{f.Duration_ms, "tDm", times, long},
		{f.Duration_ns, "tDn", times, long},
		{&arrow.TimestampType{Unit: arrow.Second}, "tss:", times, long},
		{&arrow.TimestampType{Unit: arrow.Microsecond, TimeZone: "UTC"}, "tsu:UTC", times, long},
	} {
		for name, options := range compressions {
			a := &firstBatch(streamOf(options, recordOf(fromJSON(c.kind, c.json)))).Columns[0]
			if got, err := a.Cells(nil, a.Length); err != nil || !reflect.DeepEqual(got, c.want) || a.Field.Format != c.format {
				t.Errorf("%s, %s: got %q, %v in the format %q", c.kind, name, got, err, a.Field.Format)
			}
		}
	}
}
