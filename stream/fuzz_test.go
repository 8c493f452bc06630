package stream

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"runtime/metrics"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/klauspost/compress/zstd"

	"github.com/matsketch/matsketch/internal/format/npy"
	"github.com/matsketch/matsketch/internal/format/numeric"
	"github.com/matsketch/matsketch/sketch"
)

// discard touches every value it is given, and keeps nothing.
type discard struct{}

func (discard) Add(updates ...sketch.Update[complex128]) error {
	for _, u := range updates {
		if u.Len() > 1<<16 {
			return errors.New("enough")
		}
		describeRecord(u, u.Len()-1)
	}
	return nil
}

// A rewriter writes snapshots again, unless they are many.
type rewriter struct{ *SnapshotWriter }

func (w rewriter) Append(s sketch.Snapshots) error {
	if s.Count > 1<<12 {
		return errors.New("enough")
	}
	return w.SnapshotWriter.Append(s)
}

// A lengthCheck fails unless each variable's values or bytes fit the layout.
type lengthCheck struct{ t *testing.T }

func (c lengthCheck) Append(s sketch.Snapshots) error {
	for i, v := range s.Layout.Variables {
		number, isComplex := numeric.Named(v.Type)
		want := s.Count * v.Width() * partsOf(isComplex)
		if len(s.Values[i])*number.Size+len(s.Raw[i]) != want*number.Size || s.Nulls[i] != nil && len(s.Nulls[i]) != want {
			c.t.Errorf("%d values and %d bytes came for %d of %+v", len(s.Values[i]), len(s.Raw[i]), s.Count, v)
		}
	}
	return nil
}

func allocated() uint64 {
	sample := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}

// survive reads any bytes, and fails on a panic, a message of several lines, or
// memory out of proportion to the input.
func survive(t *testing.T, data []byte, options Options) {
	before := allocated()
	r, err := Open(t.Context(), options, Input{"in", bytes.NewReader(data)})
	switch {
	case err != nil:
	case options.Typed:
		_, err = FeedSnapshots(t.Context(), lengthCheck{t}, r)
	case options.Snapshots:
		_, err = FeedSnapshots(t.Context(), &rewriter{NewSnapshotWriter(io.Discard, false)}, r)
	default:
		_, err = Feed[complex128](t.Context(), discard{}, r)
	}
	if errors.Is(err, errInternal) || err != nil && strings.Contains(err.Error(), "\n") {
		t.Errorf("a panic, or an error of several lines: %v", err)
	}
	if used := allocated() - before; used > 400<<20+1000*uint64(len(data)) {
		t.Errorf("%d bytes of input allocated %d", len(data), used)
	}
}

func FuzzArrow(f *testing.F) {
	for i, c := range tables {
		f.Add(arrowBytes(f, c.fields, [][]ipc.Option{nil, nil, {ipc.WithLZ4()}, {ipc.WithZstd()}}[i%4], c.json))
	}
	f.Add(append([]byte("ARROW1\x00\x00"), arrowBytes(f, tables[0].fields, nil, tables[0].json)[8:]...))
	f.Fuzz(func(t *testing.T, data []byte) { survive(t, data, Options{NullAsNaN: len(data)%16 == 0}) })
}

// A few bytes of runs or indices stand for many values, so the batches are limited.
func FuzzEncodedArrow(f *testing.F) {
	for _, kind := range []arrow.DataType{
		arrow.ListViewOf(coded), arrow.LargeListViewOf(f64), arrow.FixedSizeListOf(2, coded),
	} {
		batches := []string{`[{"row":[1,1]},{"row":[2,3]}]`, `[{"row":[4,null]},{"row":null}]`}
		stream := arrowBytes(f, fields("row", kind), nil, batches...)
		f.Add(stream)
		f.Add(withoutFirstSchema(f, stream))
	}
	f.Add(arrowBytes(f, fields("a", coded), []ipc.Option{ipc.WithDictionaryDeltas(true)}, `[{"a":1}]`, `[{"a":1},{"a":2}]`))
	f.Add(arrowBytes(f, fields("a", arrow.RunEndEncodedOf(i64, f32)), nil, `[{"a":1},{"a":1},{"a":2}]`))
	f.Fuzz(func(t *testing.T, data []byte) {
		survive(t, data, Options{MaxBatch: 1 << 20, Snapshots: len(data)%2 == 1, NullAsNaN: true, Stack: len(data)%16 == 4})
	})
}

func FuzzSnapshots(f *testing.F) {
	for _, c := range tables {
		f.Add(arrowBytes(f, c.fields, nil, c.json))
	}
	beside := fields("p", pair, "q", list, "s", str, "v", arrow.BinaryTypes.StringView, "b", arrow.FixedWidthTypes.Boolean, "t", arrow.FixedWidthTypes.Timestamp_ms)
	f.Add(arrowBytes(f, beside, nil, `[{"p":[1,2],"q":[3],"s":"x","v":"more than twelve bytes","b":true,"t":1}]`))
	f.Add([]byte("name,a,b\nx,1,2\n"))
	f.Add(arrowBytes(f, fields("p", arrow.ListOf(i64), "q", arrow.ListOf(f32)), nil, `[{"p":[1,null],"q":[3]},{"q":[4]}]`))
	f.Add(npzBytes(f, counting("p", 0, 2, 2), counting("q", 0, 2, 1), counting("time", 0, 2)))
	f.Add(bytes.Replace(npyBytes([]int64{1, 2, 3, 4}, 1, 2, 2), []byte("False"), []byte("True "), 1))
	f.Fuzz(func(t *testing.T, data []byte) {
		survive(t, data, Options{Snapshots: true, NullAsNaN: true})
		survive(t, data, Options{Snapshots: true, NullAsNaN: true, Typed: true, Memory: 1 << 20, Stack: len(data)%3 == 0})
	})
}

func FuzzTable(f *testing.F) {
	for _, c := range texts {
		f.Add([]byte(c.text), byte(0))
	}
	f.Fuzz(func(t *testing.T, data []byte, choice byte) {
		survive(t, data, Options{
			Delimiter: "\x00\x00\x00\x00,; \t"[choice%8], Decimal: "\x00\x00.,"[choice/8%4], Header: Header(choice / 32 % 3), Skip: func(int, error) {},
		})
	})
}

func FuzzMatrixMarket(f *testing.F) {
	for _, c := range markets {
		f.Add(c.text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		survive(t, []byte("%%MatrixMarket "+text), Options{Skip: func(int, error) {}})
	})
}

func FuzzArchives(f *testing.F) {
	var npz, gz bytes.Buffer
	w := gzip.NewWriter(&gz)
	_, err := w.Write(npyBytes([]float64{1, 2}, 1, 2))
	if err := errors.Join(err, w.Close(), npy.WriteArchive(&npz, npy.NewArray("x", []float64{1, 2}, 1, 2), npy.NewArray("t", []float64{1}, 1))); err != nil {
		f.Fatal(err)
	}
	f.Add(npz.Bytes())
	f.Add(gz.Bytes())
	f.Add(zstd.EncodeTo(nil, []byte("1,2\n3,4\n")))
	f.Fuzz(func(t *testing.T, data []byte) { survive(t, data, Options{}) })
}

func FuzzNPY(f *testing.F) {
	f.Add(npyBytes([]float64{1, 2, 3, 4, 5, 6}, 3, 2))
	f.Add(bytes.Replace(npyBytes([]complex128{1, 2, 3, 4}, 1, 2, 2), []byte("False"), []byte("True "), 1))
	f.Fuzz(func(t *testing.T, data []byte) { survive(t, data, Options{}) })
}
