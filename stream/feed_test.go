package stream

import (
	"bytes"
	"context"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/matsketch/matsketch/internal/format/npy"
	"github.com/matsketch/matsketch/internal/reference"
	"github.com/matsketch/matsketch/sketch"
)

func npyBytes[T float64 | complex128 | int64](data []T, shape ...int) []byte {
	a := npy.NewArray("", data, shape...)
	return append(a.Header.Bytes(), a.Data...)
}

func TestAStreamCutAnywhereKeepsItsWholeBatches(t *testing.T) {
	batches := []string{`[{"row":[1,2]},{"row":[3,4]}]`, `[{"row":[5,6]}]`, `[{"row":[7,8]},{"row":[9,0]}]`}
	recordsAt := map[int]int{} // for each boundary between messages
	for n, records := range []int{0, 2, 3, 5} {
		recordsAt[len(arrowBytes(t, fields("row", list), nil, batches[:n]...))-8] = records
	}
	whole := arrowBytes(t, fields("row", list), nil, batches...)
	all, kept := read(whole, Options{}), 0
	if all.end != EndMarker || len(all.records) != 5 {
		t.Fatalf("the whole stream gives %+v", all)
	}
	for cut := 1; cut < len(whole); cut++ {
		got := read(whole[:cut], Options{})
		records, between := recordsAt[cut]
		if kept = max(kept, records); between && got.end != EndEOF || !between && !errors.Is(got.err, ErrTruncated) || !slices.Equal(got.records, all.records[:kept]) {
			t.Fatalf("cut at %d of %d: %+v, want %d records", cut, len(whole), got, kept)
		}
	}
}

func TestAFileCutAnywhereIsNotWhole(t *testing.T) {
	var file bytes.Buffer
	w := NewWriter[float64](&file, WriterOptions{File: true})
	if err := errors.Join(w.Add(sketch.Rows[float64]{Vectors: sketch.NewMatrix(1, 2, []float64{1, 2})}), w.Close()); err != nil {
		t.Fatal(err)
	}
	for cut := 2; cut < file.Len(); cut++ {
		if got := read(file.Bytes()[:cut], Options{}); !errors.Is(got.err, ErrTruncated) {
			t.Fatalf("cut at %d of %d: %+v", cut, file.Len(), got)
		}
	}
}

func TestAnArrayKeepsTheRowsBeforeAFault(t *testing.T) {
	whole := npyBytes([]float64{1, 2, 3, 4, 5, 6}, 3, 1, 2)
	for cut := 2; cut < len(whole); cut++ {
		got, want := read(whole[:cut], Options{}), max(0, cut-(len(whole)-48))/16
		if !errors.Is(got.err, ErrTruncated) || len(got.records) != want {
			t.Fatalf("cut at %d: %+v, want %d rows", cut, got, want)
		}
	}
	got := read(npyBytes([]float64{1, 2, 3, 4, 5, math.Inf(1)}, 3, 2), Options{ByColumns: true})
	if got.text() != "col[1 2]; col[3 4]" || !strings.HasPrefix(got.err.Error(), "in: column 2: not a finite number") {
		t.Errorf("got %+v", got)
	}
}

func TestFilesAndSlowPipesGiveTheSameRecords(t *testing.T) {
	x := reference.Normal[float64](reference.Rand(1), 150, 1100) // large enough to be mapped
	var stream bytes.Buffer
	w := NewWriter[float64](&stream, WriterOptions{})
	if err := errors.Join(w.Add(sketch.Rows[float64]{Vectors: x}, sketch.Rows[float64]{Vectors: x}), w.Close()); err != nil {
		t.Fatal(err)
	}
	data := slices.Concat(stream.Bytes(), npyBytes(x.Data, x.Rows, x.Cols), stream.Bytes())
	path := filepath.Join(t.TempDir(), "x")
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	got := readInputs(t.Context(), Options{}, Input{Name: path}, Input{"pipe", iotest.HalfReader(bytes.NewReader(data))})
	if got.end != EndMarker || len(got.records) != 10*x.Rows {
		t.Fatalf("%d records, %s, %v", len(got.records), got.end, got.err)
	}
	for r, record := range got.records {
		if record != describeRecord[float64](&sketch.Rows[float64]{Vectors: x}, r%x.Rows) {
			t.Fatalf("record %d is wrong", r)
		}
	}
}

func TestAnInterruptKeepsWhatWasReadAndDoesNotWait(t *testing.T) {
	data := arrowBytes(t, fields("row", pair), nil, `[{"row":[1,2]}]`, `[{"row":[3,4]}]`, `[{"row":[5,6]}]`)
	ctx, cancel := context.WithCancel(t.Context())
	r, w := io.Pipe()
	defer w.Close()
	go func() {
		_, _ = w.Write(data[:len(data)-20])
		_, _ = w.Write(data[len(data)-20:][:1]) // returns once the rest has been decoded
		cancel()
	}()
	if got := readInputs(ctx, Options{}, Input{"pipe", r}); got.end != EndInterrupted || got.text() != "row[1 2]; row[3 4]" {
		t.Errorf("got %+v", got)
	}
}

func TestAFailingReaderIsNotAnEnding(t *testing.T) {
	data, broken := arrowBytes(t, fields("row", pair), nil, `[{"row":[1,2]}]`), errors.New("device gone")
	for _, cut := range []int{len(data), len(data) - 8} {
		got := readInputs(t.Context(), Options{}, Input{"in", io.MultiReader(bytes.NewReader(data[:cut]), iotest.ErrReader(broken))})
		if got.end != EndError || !errors.Is(got.err, broken) || len(got.records) != 1 {
			t.Errorf("got %+v", got)
		}
	}
}
