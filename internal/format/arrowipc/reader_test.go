package arrowipc

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	arrowmemory "github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/matsketch/matsketch/internal/sys/source"
)

const markerSize = 8

var (
	generous     = Limits{Batch: 1 << 20, Depth: 8}
	float64Type  = arrow.PrimitiveTypes.Float64
	compressions = map[string][]ipc.Option{"plain": nil, "lz4": {ipc.WithLZ4()}, "zstd": {ipc.WithZstd()}}
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func fromJSON(kind arrow.DataType, values string) arrow.Array {
	column, _, err := array.FromJSON(arrowmemory.DefaultAllocator, kind, strings.NewReader(values), array.WithUseNumber())
	return must(column, err)
}

// recordOf names its columns a, b, ….
func recordOf(columns ...arrow.Array) arrow.Record {
	var fields []arrow.Field
	for i, c := range columns {
		fields = append(fields, arrow.Field{Name: string(rune('a' + i)), Type: c.DataType(), Nullable: true})
	}
	return array.NewRecord(arrow.NewSchema(fields, nil), columns, int64(columns[0].Len()))
}

func floatRecord(values string) arrow.Record { return recordOf(fromJSON(float64Type, values)) }

// streamOf has Arrow's own library write a stream.
func streamOf(options []ipc.Option, records ...arrow.Record) []byte {
	var out bytes.Buffer
	w := ipc.NewWriter(&out, append(options, ipc.WithSchema(records[0].Schema()))...)
	for _, record := range records {
		must(0, w.Write(record))
	}
	must(0, w.Close())
	return out.Bytes()
}

func fileOf(t *testing.T, record arrow.Record) []byte {
	t.Helper()
	f := must(os.Create(filepath.Join(t.TempDir(), "x.arrow")))
	w := must(ipc.NewFileWriter(f, ipc.WithSchema(record.Schema())))
	must(0, errors.Join(w.Write(record), w.Close(), f.Close()))
	return must(os.ReadFile(f.Name()))
}

func sourceOf(data []byte) *source.Reader { return source.New(bytes.NewReader(data), nil) }

func firstBatch(data []byte) *Batch {
	b := new(Batch)
	return must(b, must(NewReader(sourceOf(data), generous)).Next(b))
}

func floatsOf(a *Array, from, to int) ([]float64, error) {
	data, err := a.Data(from, to)
	return a.Field.Type.Floats(new([]float64), data), err
}

// readAll returns the numbers in the last column of every batch, and how the stream ended.
func readAll(src *source.Reader, limits Limits) (all []float64, end error) {
	r, err := NewReader(src, limits)
	var b Batch
	for err == nil {
		if err = r.Next(&b); err != nil || b.Length == 0 {
			continue
		}
		var values []float64
		values, err = floatsOf(&b.Columns[len(b.Columns)-1], 0, b.Length)
		all = append(all, values...)
	}
	return all, err
}

// schemaEnd returns the length of a stream's first message.
func schemaEnd(stream []byte) int { return 8 + int(binary.LittleEndian.Uint32(stream[4:])) }

func TestEveryFramingGivesTheSameValues(t *testing.T) {
	record := floatRecord("[1.5, -2]")
	stream, file := streamOf(nil, record), fileOf(t, record)
	split := schemaEnd(stream)
	footer := file[len(file)-10-int(binary.LittleEndian.Uint32(file[len(file)-10:])):]
	for name, data := range map[string][]byte{
		"stream":                 stream,
		"file":                   file,
		"file with an end mark":  slices.Concat(file[:8], stream, footer),
		"file with no end mark":  slices.Concat(file[:8], stream[:len(stream)-markerSize], footer),
		"magic padded to 64":     slices.Concat(file[:8], make([]byte, 56), file[8:]),
		"schema with no length":  slices.Concat(file[:8], stream[8:], footer),
		"no continuation marker": slices.Concat(stream[4:split], stream[split+4:len(stream)-markerSize], make([]byte, 4)),
	} {
		src := sourceOf(slices.Concat(data, []byte("next")))
		if !Recognise(src) {
			t.Errorf("%s is not recognised", name)
		}
		got, end := readAll(src, generous)
		if rest := must(io.ReadAll(src)); !slices.Equal(got, []float64{1.5, -2}) || !errors.Is(end, io.EOF) || string(rest) != "next" {
			t.Errorf("%s: got %v and %v, and left %q", name, got, end, rest)
		}
	}
}

func TestOtherFormatsAreNotRecognised(t *testing.T) {
	for _, start := range []string{"", "A", "A,B\n1,2\n", "1.5,2.5\n", "\x93NUMPY\x01\x00", "\xff\xfe1\x00,\x002\x00"} {
		if Recognise(sourceOf([]byte(start))) {
			t.Errorf("%q is taken for Arrow", start)
		}
	}
}

func TestACutIsNeverTakenForTheEnd(t *testing.T) {
	first, second := floatRecord("[1, 2]"), floatRecord("[3]")
	whole := streamOf(nil, first, second)
	valuesAt := map[int]int{schemaEnd(whole): 0, len(streamOf(nil, first)) - markerSize: 2, len(whole) - markerSize: 3}
	kept := 0
	for cut := 1; cut < len(whole); cut++ {
		want := io.ErrUnexpectedEOF
		if count, between := valuesAt[cut]; between {
			kept, want = count, ErrNoMarker
		}
		if got, end := readAll(sourceOf(whole[:cut]), generous); !errors.Is(end, want) || !slices.Equal(got, []float64{1, 2, 3}[:kept]) {
			t.Fatalf("a stream cut at %d gives %v and %v, want %d values and %v", cut, got, end, kept, want)
		}
	}
	file := fileOf(t, first)
	for cut := 1; cut < len(file); cut++ {
		if _, end := readAll(sourceOf(file[:cut]), generous); !errors.Is(end, io.ErrUnexpectedEOF) {
			t.Fatalf("a file cut at %d ends with %v", cut, end)
		}
	}
}

func TestANewSchemaMayFollowAStreamWithNoMarker(t *testing.T) {
	first, second := streamOf(nil, floatRecord("[1]")), streamOf(nil, recordOf(fromJSON(arrow.PrimitiveTypes.Int8, "[-2]")))
	got, end := readAll(sourceOf(slices.Concat(first[:len(first)-markerSize], second)), generous)
	if !slices.Equal(got, []float64{1, -2}) || !errors.Is(end, io.EOF) {
		t.Errorf("got %v and %v", got, end)
	}
}

func TestCompressedBatchesDoNotShareTheirContent(t *testing.T) {
	repeated := func(x string) arrow.Record { return floatRecord("[" + strings.Repeat(x+",", 99) + x + "]") }
	want := slices.Concat(slices.Repeat([]float64{1}, 100), slices.Repeat([]float64{2}, 100), []float64{0.1})
	for name, options := range compressions {
		options = append(options, ipc.WithMinSpaceSavings(0.1)) // the last batch stays as it is
		got, end := readAll(sourceOf(streamOf(options, repeated("1"), repeated("2"), floatRecord("[0.1]"))), generous)
		if !slices.Equal(got, want) || !errors.Is(end, io.EOF) {
			t.Errorf("%s: got %v and %v", name, got, end)
		}
	}
}

func TestTheLimitCountsAllBuffersOnceDecompressed(t *testing.T) {
	column := fromJSON(float64Type, "["+strings.Repeat("0,", 127)+"0]")
	for name, options := range compressions {
		for limit, want := range map[int]error{2048: nil, 2047: ErrTooLarge} {
			var b Batch
			err := must(NewReader(sourceOf(streamOf(options, recordOf(column, column))), Limits{Batch: limit, Depth: 1})).Next(&b)
			for i := 0; i < 2 && err == nil; i++ {
				_, err = b.Columns[i].Data(0, 128)
			}
			if !errors.Is(err, want) {
				t.Errorf("%s within %d bytes: %v, want %v", name, limit, err, want)
			}
		}
	}
}

func TestTheDepthOfATypeIsLimited(t *testing.T) {
	data := streamOf(nil, recordOf(fromJSON(arrow.ListOf(arrow.ListOf(float64Type)), "[]")))
	for depth, want := range map[int]error{3: nil, 2: ErrTooDeep} {
		if _, err := NewReader(sourceOf(data), Limits{Depth: depth}); !errors.Is(err, want) {
			t.Errorf("depth %d: %v, want %v", depth, err, want)
		}
	}
}

func TestDamageIsNamed(t *testing.T) {
	stream := streamOf(nil, floatRecord("[1, 2]"))
	schema, batch := stream[:schemaEnd(stream)], stream[schemaEnd(stream):]
	wider := streamOf(nil, recordOf(fromJSON(float64Type, "[1]"), fromJSON(float64Type, "[2]")))
	le := func(a, b uint64) []byte {
		return binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint64(nil, a), b)
	}
	for want, data := range map[string][]byte{
		"the first message is not a schema": batch,
		"did the producer print":            slices.Concat(schema, []byte("step 1\n"), batch),
		"bytes of metadata":                 slices.Concat(schema, []byte("\xff\xff\xff\xff\x00\x00\x00\x7f")),
		"does not match its schema":         slices.Concat(schema, wider[schemaEnd(wider):]),
		"outside its batch":                 bytes.Replace(stream, le(0, 16), le(1, 16), 1),
		"fewer values than it claims":       bytes.Replace(stream, le(0, 16), le(0, 15), 1),
	} {
		if got, end := readAll(sourceOf(data), generous); len(got) > 0 || !strings.Contains(end.Error(), want) {
			t.Errorf("got %v and %v, want %q", got, end, want)
		}
	}
}

func TestBodySize(t *testing.T) {
	stream := streamOf(nil, floatRecord("[1, 2, 3]"))
	batch := stream[schemaEnd(stream):]
	if whole, cut := BodySize(batch[8:schemaEnd(batch)]), BodySize(batch[8:12]); whole != 24 || cut >= 0 {
		t.Errorf("the sizes are %d and %d, want 24 and a negative one", whole, cut)
	}
}
