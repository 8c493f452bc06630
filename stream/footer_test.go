package stream

import (
	"bytes"
	"encoding/binary"
	"errors"
	"slices"
	"testing"

	"github.com/apache/arrow/go/v17/arrow/ipc"

	"github.com/matsketch/matsketch/sketch"
)

// withoutFirstSchema turns a stream into a file that has its schema only in the footer.
func withoutFirstSchema(t testing.TB, stream []byte) []byte {
	t.Helper()
	r, err := ipc.NewReader(bytes.NewReader(stream))
	if err != nil {
		t.Fatal(err)
	}
	var empty bytes.Buffer
	out := NewWriter[float64](&empty, WriterOptions{}).out
	w, err := ipc.NewFileWriter(out, ipc.WithSchema(r.Schema()))
	if err := errors.Join(err, w.Close(), out.Flush()); err != nil {
		t.Fatal(err)
	}
	afterSchema := func(data []byte) []byte { return data[8+binary.LittleEndian.Uint32(data[4:]):] }
	return slices.Concat(empty.Bytes()[:8], afterSchema(stream), afterSchema(empty.Bytes()[8:]))
}

func TestAFileWithItsSchemaInTheFooterIsWholeOrCutShort(t *testing.T) {
	file := withoutFirstSchema(t, arrowBytes(t, fields("a", coded, "b", f32), nil, `[{"a":1,"b":2}]`, `[{"a":3,"b":4}]`))
	if got := read(file, Options{}); got.text() != "row[1 2]; row[3 4]" || got.end != EndMarker {
		t.Errorf("got %+v", got)
	}
	for cut := 8; cut < len(file); cut++ {
		if got := read(file[:cut], Options{}); !errors.Is(got.err, ErrTruncated) {
			t.Fatalf("cut at %d: %+v", cut, got)
		}
	}
	if got := read(file, Options{MaxBatch: 300}); !errors.Is(got.err, ErrTooLarge) {
		t.Errorf("held beyond the limit: %+v", got)
	}
}

func TestAFileHasTheEndMarkerBeforeItsFooter(t *testing.T) {
	var out bytes.Buffer
	w := NewWriter[float64](&out, WriterOptions{File: true})
	if err := errors.Join(w.Add(sketch.Rows[float64]{Vectors: sketch.NewMatrix(1, 2, []float64{1, 2})}), w.Close()); err != nil {
		t.Fatal(err)
	}
	trailer := out.Len() - 10
	footer := trailer - int(binary.LittleEndian.Uint32(out.Bytes()[trailer:]))
	if got := read(out.Bytes()[8:footer], Options{}); got.text() != "row[1 2]" || got.end != EndMarker {
		t.Errorf("the stream inside gives %+v", got)
	}
}
