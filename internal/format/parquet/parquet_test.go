package parquet

import (
	"bytes"
	"errors"
	"io"
	"runtime"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	arrowmemory "github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/compress"
	"github.com/apache/arrow/go/v17/parquet/pqarrow"

	"github.com/matsketch/matsketch/internal/format/arrowipc"
	"github.com/matsketch/matsketch/internal/sys/source"
)

func sample(t testing.TB, options ...parquet.WriterProperty) (arrow.Record, []byte) {
	t.Helper()
	number := arrow.PrimitiveTypes.Float64
	schema := arrow.NewSchema([]arrow.Field{
		{Name: "n", Type: arrow.PrimitiveTypes.Int64, Nullable: true},
		{Name: "s", Type: arrow.BinaryTypes.String, Nullable: true},
		{Name: "z", Type: arrow.ListOf(arrow.StructOf(arrow.Field{Name: "re", Type: number, Nullable: true}, arrow.Field{Name: "im", Type: number, Nullable: true})), Nullable: true},
	}, nil)
	const rows = `[{"n": 1, "s": "a", "z": [{"re": 1, "im": 2}, {"re": 3}]}, {"s": "bc", "z": []}, {"n": 7}]`
	table, _, err := array.RecordFromJSON(arrowmemory.DefaultAllocator, schema, strings.NewReader(rows))
	if err != nil {
		t.Fatal(err)
	}
	var data bytes.Buffer
	w, err := pqarrow.NewFileWriter(schema, &data, parquet.NewWriterProperties(options...), pqarrow.DefaultWriterProps())
	if err != nil {
		t.Fatal(err)
	}
	if err := errors.Join(w.Write(table), w.Close()); err != nil {
		t.Fatal(err)
	}
	return table, data.Bytes()
}

func convert(data []byte) ([]byte, error) {
	stream, err := Open(source.New(bytes.NewReader(data), nil), arrowipc.Limits{Batch: 1 << 30, Depth: 64})
	if err != nil {
		return nil, err
	}
	defer stream.Close()
	return io.ReadAll(io.LimitReader(stream, 1<<20))
}

func TestStreamHoldsTheTable(t *testing.T) {
	want, data := sample(t)
	stream, err := convert(data)
	if err != nil {
		t.Fatal(err)
	}
	r, err := ipc.NewReader(bytes.NewReader(stream))
	if err != nil || !r.Next() || !array.RecordEqual(r.Record(), want) {
		t.Fatalf("got %v (%v), want %v", r.Record(), err, want)
	}
}

// FuzzOpen checks that damage gives one line, which is not taken for the end, and takes little memory.
func FuzzOpen(f *testing.F) {
	for _, options := range [][]parquet.WriterProperty{
		nil,
		{parquet.WithCompression(compress.Codecs.Snappy), parquet.WithDataPageVersion(parquet.DataPageV2)},
		{parquet.WithCompression(compress.Codecs.Zstd)},
		{parquet.WithDictionaryDefault(false), parquet.WithEncodingFor("n", parquet.Encodings.DeltaBinaryPacked), parquet.WithEncodingFor("s", parquet.Encodings.DeltaByteArray)},
	} {
		_, data := sample(f, options...)
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := convert(data)
		runtime.ReadMemStats(&after)
		if err != nil && (strings.Contains(err.Error(), "\n") || errors.Is(err, io.EOF)) {
			t.Errorf("the error is %q", err)
		}
		if taken := after.TotalAlloc - before.TotalAlloc; taken > 256<<20 {
			t.Errorf("it took %d bytes", taken)
		}
	})
}
