package stream

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	arrowmemory "github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/matsketch/matsketch/internal/format/npy"
)

func TestFortranOrderOverSeveralBatches(t *testing.T) {
	const count = maxBatchRows + 3
	value := func(r, i, j int) complex128 { return complex(float64(r), float64(10*i+j)) }
	var stored []complex128
	for j := range 3 {
		for i := range 2 {
			for r := range count {
				stored = append(stored, value(r, i, j))
			}
		}
	}
	got := read(bytes.Replace(npyBytes(stored, count, 2, 3), []byte("False"), []byte("True "), 1), Options{})
	if got.end != EndMarker || len(got.records) != count {
		t.Fatalf("%d records, %s, %v", len(got.records), got.end, got.err)
	}
	for r, record := range got.records {
		want := fmt.Sprint("row", []complex128{value(r, 0, 0), value(r, 0, 1), value(r, 0, 2), value(r, 1, 0), value(r, 1, 1), value(r, 1, 2)})
		if record != want {
			t.Fatalf("got %s, want %s", record, want)
		}
	}
}

func TestRawTypes(t *testing.T) {
	for raw, values := range map[RawType]any{
		Float32: []float32{1, -2}, Float64: []float64{1, -2}, Complex64: []complex64{1 + 2i, 3}, Complex128: []complex128{1 + 2i, 3},
	} {
		data, _ := binary.Append(nil, binary.NativeEndian, values)
		want := fmt.Sprint("row", values)
		if got := read(slices.Concat(data, data), Options{Raw: raw, Width: 2}); got.text() != want+"; "+want || got.end != EndEOF {
			t.Errorf("%s: got %+v", raw, got)
		}
		if got := read(slices.Concat(data, data[1:]), Options{Raw: raw, Width: 2}); got.text() != want || got.end != EndTruncated {
			t.Errorf("%s, cut: got %+v", raw, got)
		}
	}
}

func TestRecognition(t *testing.T) {
	var npz bytes.Buffer
	if err := npy.WriteArchive(&npz, npy.NewArray("t", []float64{9}, 1), npy.NewArray("x", []float64{1, 2}, 1, 2)); err != nil {
		t.Fatal(err)
	}
	plain := string(npyBytes([]float64{1, 2}, 1, 2))
	for _, c := range []textCase{
		{text: npz.String(), want: "row[1 2]"},
		{text: npz.String(), options: Options{Columns: []string{"t"}}, want: "row[9]"},
		{text: plain + plain, want: "row[1 2]; row[1 2]"},
		{text: plain + "3,4\n", want: "row[1 2]", failure: "neither Arrow IPC nor .npy"},
		{text: plain, options: Options{Raw: Float64, Width: 2}, failure: "it has a header"},
		{text: "step 1\n" + string(arrowBytes(t, fields("row", pair), nil)), failure: `"step 1" comes before the Arrow stream`},
		{text: "CDF\x01\x00\x00\x00\x00", failure: "it is NetCDF"},
		{text: "\x01\x02\x03", failure: ErrFormat.Error()},
		{text: "only words\n", failure: `starts with "only words\n"`},
	} {
		c.check(t, strings.NewReader(c.text))
	}
}

// What Arrow's own library wrote, it must read back unchanged after a pass as snapshots.
func TestSnapshotsKeepTheirColumns(t *testing.T) {
	const records = `[{"s":"x","p":[[1,2,3],[4,5,6]],"b":true,"q":[{"re":1,"im":2}],"t":7},{"p":[[7,8,9],[0,1,2]],"b":false,"q":[{"re":3,"im":4}]}]`
	columns := fields("s", str, "p", arrow.FixedSizeListOf(2, arrow.FixedSizeListOf(3, u8)), "b", arrow.FixedWidthTypes.Boolean,
		"q", arrow.ListOf(arrow.StructOf(fields("re", f32, "im", f32)...)), "t", arrow.FixedWidthTypes.Timestamp_ms)
	r, err := Open(t.Context(), Options{Snapshots: true}, Input{"in", bytes.NewReader(arrowBytes(t, columns, nil, records))})
	if err != nil {
		t.Fatal(err)
	}
	var out bytes.Buffer
	w := NewSnapshotWriter(&out, false)
	if end, err := FeedSnapshots(t.Context(), w, r); end != EndMarker || w.Close() != nil {
		t.Fatal(end, err)
	}
	back, err := ipc.NewReader(&out)
	if err != nil || !back.Next() {
		t.Fatal(err)
	}
	want, _, _ := array.RecordFromJSON(arrowmemory.DefaultAllocator, arrow.NewSchema(columns, nil), strings.NewReader(records))
	if !array.RecordEqual(back.Record(), want) {
		t.Errorf("got %v, want %v", back.Record(), want)
	}
}
