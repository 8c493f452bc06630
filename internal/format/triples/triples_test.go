package triples

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/matsketch/matsketch/internal/format/npy"
	"github.com/matsketch/matsketch/internal/sys/source"
)

func read(content string, columns ...string) (string, error) {
	var records []string
	_, err := Read(source.New(strings.NewReader(content), nil), Options{Columns: columns}, func(row, col []byte, value float64) error {
		records = append(records, fmt.Sprintf("%s/%s=%v", row, col, value))
		return nil
	})
	return strings.Join(records, " "), err
}

// arrowOf has Arrow's own library write a batch, given as JSON, of columns named a, b, ….
func arrowOf(t *testing.T, batch string, types ...arrow.DataType) string {
	t.Helper()
	var fields []arrow.Field
	for i, kind := range types {
		fields = append(fields, arrow.Field{Name: string(rune('a' + i)), Type: kind, Nullable: true})
	}
	schema := arrow.NewSchema(fields, nil)
	record, _, err := array.RecordFromJSON(memory.DefaultAllocator, schema, strings.NewReader(batch))
	if err != nil {
		t.Fatal(err)
	}
	var out bytes.Buffer
	w := ipc.NewWriter(&out, ipc.WithSchema(schema))
	if err := errors.Join(w.Write(record), w.Close()); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func npyOf(cols int, values ...float64) string {
	a := npy.NewArray("", values, len(values)/cols, cols)
	return string(a.Header.Bytes()) + string(a.Data)
}

var str, i64, f32 = arrow.BinaryTypes.String, arrow.PrimitiveTypes.Int64, arrow.PrimitiveTypes.Float32

func TestEveryFormat(t *testing.T) {
	const market, both = "%%MatrixMarket matrix ", "1/2=4.5 3/1=-2"
	named := arrowOf(t, `[{"a":"ann","b":-7,"c":0.5}]`, str, i64, f32)
	largeIDs := arrowOf(t, `[{"a":"9007199254740993","b":"18446744073709551615","c":true}]`, i64, arrow.PrimitiveTypes.Uint64, arrow.FixedWidthTypes.Boolean)
	for content, want := range map[string]string{
		"1\t2\t4.5\t99\n3\t1\t-2\t99\n":                  both,
		"user,item,rating\n1,2,4.5\n3,1,-2\n":            both,
		",user,item,rating\n0,1,2,4.5\n1,3,1,-2\n":       both,
		"1::2::4.5::99\n3::1::-2::99\n":                  both,
		"ann;007;4,5\nbo b;x;1\n":                        "ann/007=4.5 bo b/x=1",
		npyOf(4, 1, 2, 4.5, 99, 3, 1, -2, 99):            both,
		market + "array real general\n2 1\nnan\n5\n":     "2/1=5",
		market + "array real skew-symmetric\n2 2\n5\n":   "2/1=5 1/2=-5",
		market + "coordinate real general\n2 3 1\n1 3 4": "1/3=4",
		named + named:        "ann/-7=0.5 ann/-7=0.5",
		named[:len(named)-8]: "ann/-7=0.5",
		largeIDs:             "9007199254740993/18446744073709551615=1",
	} {
		if got, err := read(content); got != want || err != nil {
			t.Errorf("%.60q gives %q, %v; want %q", content, got, err, want)
		}
	}
}

func TestChosenColumns(t *testing.T) {
	for _, content := range []string{"a,b,c\n0.5,7,8\n", arrowOf(t, `[{"a":0.5,"b":7,"c":8}]`, f32, arrow.PrimitiveTypes.Int16, f32)} {
		if got, err := read(content, "c", "b", "a"); got != "8/7=0.5" || err != nil {
			t.Errorf("%.60q gives %q, %v", content, got, err)
		}
		if _, err := read(content, "z", "b", "a"); err == nil || !strings.Contains(err.Error(), `no column "z"`) {
			t.Errorf("%.60q without the column gives %v", content, err)
		}
	}
}

func TestRecordOrHeader(t *testing.T) {
	for _, content := range []string{"0,1,2\n1,10,4\n2,10,3\n", "Ann,A,good\nAnn,B,2\nBen,A,3\n"} {
		if table, _, err := ReadTable(strings.NewReader(content), Options{}); err == nil || !strings.Contains(err.Error(), "header or data") {
			t.Errorf("%q gives %v, %v; want a question", content, table, err)
		}
	}
}

func TestFaults(t *testing.T) {
	whole := arrowOf(t, `[{"a":1,"b":2,"c":3}]`, i64, i64, f32)
	for content, want := range map[string]string{
		"1,2,3\n4,5,6\n7,8,inf\n":                                 "line 3: the value is missing or not finite",
		"1,2,3\n4,5,6\n7,,9\n":                                    "line 3: an id is missing",
		"1,2,3\n4,5,6\n7,8":                                       "line 3: the file is cut short",
		npyOf(2, 1, 2):                                            "not of shape [1 2]",
		npyOf(3, 1, 0x1p53, 3):                                    "row 0: an id is too large",
		npyOf(3, math.NaN(), 2, 3):                                "row 0: an id is missing",
		whole[:len(whole)-12]:                                     "cut short",
		arrowOf(t, `[{"a":1,"b":2}]`, i64, i64):                   "three columns, not 2",
		arrowOf(t, `[{"a":1,"b":2}]`, i64, i64, f32):              "batch 0: row 0: the value is missing",
		arrowOf(t, `[{"a":1,"c":2}]`, i64, i64, f32):              "batch 0: row 0: an id is missing",
		arrowOf(t, `[{"a":1,"b":2,"c":"x"}]`, i64, i64, str):      `column "c" has the type string`,
		"%%MatrixMarket matrix array complex general\n1 1\n1 2\n": "must be real",
		"%%MatrixMarket matrix array real general\n2 1\n1\n":      "cut short",
	} {
		if _, err := read(content); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.60q gives %v, want %q", content, err, want)
		}
	}
}
