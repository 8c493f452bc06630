package ingest_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/matsketch/matsketch/codec"
	"github.com/matsketch/matsketch/reconstruct"
	"github.com/matsketch/matsketch/sketch"
	"github.com/matsketch/matsketch/stream"
	"github.com/matsketch/matsketch/stream/ingest"
)

const (
	width, batchRows = 20, 10
	markerBytes      = 8
	noBadRow         = -1
)

// wave is a matrix of rank 2.
func wave(i, j int) float64 { return math.Sin(0.3*float64(j) - 0.7*float64(i)) }

// arrows returns some rows of the wave as an Arrow stream, with an infinity in one.
func arrows(t *testing.T, from, to, badRow int) []byte {
	t.Helper()
	var out bytes.Buffer
	w := stream.NewWriter[float64](&out, stream.WriterOptions{})
	for first := from; first < to; first += batchRows {
		values := make([]float64, batchRows*width)
		for k := range values {
			values[k] = wave(first+k/width, k%width)
			if first+k/width == badRow {
				values[k] = math.Inf(1)
			}
		}
		must(t, w.Add(sketch.Rows[float64]{Vectors: sketch.NewMatrix(batchRows, width, values)}))
	}
	must(t, w.Close())
	return out.Bytes()
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func piped(data []byte) stream.Input {
	return stream.Input{Name: "pipe", Reader: bytes.NewReader(data)}
}

// A runner sketches or compresses.
type runner func(ctx context.Context, path string, o ingest.Options, in stream.Input) (ingest.Result, error)

func forBoth(t *testing.T, test func(t *testing.T, run runner, path string)) {
	t.Run("sketch", func(t *testing.T) {
		test(t, func(ctx context.Context, path string, o ingest.Options, in stream.Input) (ingest.Result, error) {
			r, err := ingest.Sketch(ctx, path, ingest.SketchOptions{Options: o, Sketch: sketch.Options{Rank: 2}}, in)
			return r.Result, err
		}, filepath.Join(t.TempDir(), "x.sketch"))
	})
	t.Run("compress", func(t *testing.T) {
		test(t, func(ctx context.Context, path string, o ingest.Options, in stream.Input) (ingest.Result, error) {
			r, err := ingest.Compress(ctx, path, ingest.CompressOptions{Options: o, Archive: codec.ArchiveOptions{Tol: 1e-6, RefuseNaN: true}}, in)
			return r.Result, err
		}, filepath.Join(t.TempDir(), "x.msk"))
	})
}

// mustHold checks that a file has an ending, and factors that give the first rows of the wave.
func mustHold(t *testing.T, path string, rows int, end stream.End) {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	var f *reconstruct.Factors[float64]
	var notes codec.Notes
	if filepath.Ext(path) == ".msk" {
		a, err := codec.OpenArchive(bytes.NewReader(data), int64(len(data)))
		must(t, err)
		notes = a.Header().Notes
		f, err = codec.Modes[float64](t.Context(), a, 0, reconstruct.Options{Rank: 2})
		must(t, err)
	} else {
		r, err := codec.NewSketchReader(bytes.NewReader(data))
		must(t, err)
		notes = r.Header().Notes
		s, err := codec.ReadSketch[float64](r)
		must(t, err)
		f, err = reconstruct.FromSketch(t.Context(), s, reconstruct.Options{})
		must(t, err)
	}
	if f.U.Rows != rows || notes.End != string(end) {
		t.Fatalf("%d rows and the end %q, want %d and %q", f.U.Rows, notes.End, rows, end)
	}
	for i := range rows {
		for j := range width {
			got := f.U.At(i, 0)*f.S[0]*f.V.At(j, 0) + f.U.At(i, 1)*f.S[1]*f.V.At(j, 1)
			if !(math.Abs(got-wave(i, j)) < 1e-4) {
				t.Fatalf("entry %d, %d is %g, want %g", i, j, got, wave(i, j))
			}
		}
	}
}

func TestACutStreamIsSavedAndResumed(t *testing.T) {
	forBoth(t, func(t *testing.T, run runner, path string) {
		whole := arrows(t, 0, 40, noBadRow)
		result, err := run(t.Context(), path, ingest.Options{}, piped(whole[:len(whole)-100]))
		if !errors.Is(err, stream.ErrTruncated) || !result.Written || result.Records != 30 {
			t.Fatal(result, err)
		}
		mustHold(t, path, 30, stream.EndTruncated)

		var warning error
		o := ingest.Options{Resume: true, Replay: true, Warn: func(w error) { warning = w }}
		_, err = run(t.Context(), path, o, piped(whole))
		must(t, errors.Join(err, warning))
		mustHold(t, path, 40, stream.EndMarker)

		o.Replay = false
		_, err = run(t.Context(), path, o, piped(arrows(t, 40, 60, noBadRow)))
		must(t, errors.Join(err, warning))
		mustHold(t, path, 60, stream.EndMarker)

		result, err = run(t.Context(), path, o, piped(whole))
		if err != nil || result.Records != 100 || !errors.Is(warning, ingest.ErrStartedOver) {
			t.Error(result, err, warning)
		}
	})
}

func TestAnIdleRunIsCheckpointedLockedAndInterrupted(t *testing.T) {
	forBoth(t, func(t *testing.T, run runner, path string) {
		ctx, interrupt := context.WithCancel(t.Context())
		defer interrupt()
		pipe, producer := io.Pipe()
		defer producer.Close()
		now, acknowledged, ended := make(chan struct{}), make(chan int64, 10), make(chan error)
		o := ingest.Options{CheckpointNow: now, Acknowledge: func(records int64, _ error) { acknowledged <- records }}
		go func() {
			_, err := run(ctx, path, o, stream.Input{Name: "pipe", Reader: pipe})
			ended <- err
		}()
		data := arrows(t, 0, 20, noBadRow)
		_, err := producer.Write(data[:len(data)-markerBytes])
		must(t, err)
		for records := range acknowledged {
			if records == 20 {
				break
			}
		}
		now <- struct{}{}
		now <- struct{}{} // it is taken once the first checkpoint is written
		mustHold(t, path, 20, stream.EndInterrupted)

		if _, err := run(t.Context(), path, ingest.Options{Overwrite: true}, piped(data)); !errors.Is(err, ingest.ErrLocked) {
			t.Error("a second writer:", err)
		}
		must(t, os.Remove(path))
		interrupt()
		if err := <-ended; !errors.Is(err, context.Canceled) {
			t.Error(err)
		}
		mustHold(t, path, 20, stream.EndInterrupted)
	})
}

func TestAFileIsReplacedOnlyOnRequestAndNotByAFailure(t *testing.T) {
	forBoth(t, func(t *testing.T, run runner, path string) {
		_, err := run(t.Context(), path, ingest.Options{}, piped(arrows(t, 0, 20, noBadRow)))
		must(t, err)
		longer := arrows(t, 0, 30, noBadRow)
		for _, c := range []struct {
			options ingest.Options
			input   stream.Input
			want    error
		}{
			{ingest.Options{}, piped(longer), ingest.ErrExists},
			{ingest.Options{Overwrite: true}, piped(arrows(t, 0, 30, 3)), sketch.ErrNotFinite},
			{ingest.Options{Overwrite: true}, stream.Input{Name: path}, sketch.ErrOptions},
			{ingest.Options{Overwrite: true, Replay: true}, piped(longer), sketch.ErrOptions},
			{ingest.Options{Resume: true, Read: stream.Options{ByColumns: true}}, piped(longer), sketch.ErrOptions},
			{ingest.Options{Resume: true, Replay: true}, piped(arrows(t, 0, 10, noBadRow)), stream.ErrPassed},
		} {
			result, err := run(t.Context(), path, c.options, c.input)
			if !errors.Is(err, c.want) || result.Written || strings.Contains(err.Error(), "--") {
				t.Errorf("got %v, want %v", err, c.want)
			}
			mustHold(t, path, 20, stream.EndMarker)
		}
		_, err = run(t.Context(), path, ingest.Options{Overwrite: true}, piped(longer))
		must(t, err)
		mustHold(t, path, 30, stream.EndMarker)
	})
}

func TestABadBatchStopsOrIsSkipped(t *testing.T) {
	forBoth(t, func(t *testing.T, run runner, path string) {
		data := arrows(t, 0, 40, 25)
		if _, err := run(t.Context(), path, ingest.Options{}, piped(data)); !errors.Is(err, sketch.ErrNotFinite) {
			t.Error(err)
		}
		mustHold(t, path, 20, stream.EndError)
		result, err := run(t.Context(), path, ingest.Options{Overwrite: true, SkipBad: true}, piped(data))
		if err != nil || result.Records != 40 || result.SkippedRecords != batchRows {
			t.Error(result, err)
		}
	})
}

func TestAMissingMarkerIsAnErrorOnlyIfTheEndIsRequired(t *testing.T) {
	forBoth(t, func(t *testing.T, run runner, path string) {
		data := arrows(t, 0, 20, noBadRow)
		for require, want := range map[bool]error{false: nil, true: ingest.ErrIncomplete} {
			result, err := run(t.Context(), path, ingest.Options{Overwrite: true, RequireEnd: require}, piped(data[:len(data)-markerBytes]))
			if !errors.Is(err, want) || !result.MissingMarker {
				t.Error(result, err)
			}
			mustHold(t, path, 20, stream.EndEOF)
		}
	})
}

func TestAPipeIsRescuedAndAFileIsNot(t *testing.T) {
	forBoth(t, func(t *testing.T, run runner, _ string) {
		t.Chdir(t.TempDir())
		gone, broken := io.Pipe()
		must(t, gone.Close())
		data := arrows(t, 0, 20, noBadRow)
		result, err := run(t.Context(), "output", ingest.Options{Writer: broken}, piped(data))
		if !errors.Is(err, io.ErrClosedPipe) || result.Written || !strings.Contains(err.Error(), result.RescuePath) {
			t.Fatal(result, err)
		}
		mustHold(t, result.RescuePath, 20, stream.EndMarker)

		must(t, os.WriteFile("x.arrows", data, 0o600))
		result, err = run(t.Context(), "output", ingest.Options{Writer: broken}, stream.Input{Name: "x.arrows"})
		if !errors.Is(err, io.ErrClosedPipe) || result.RescuePath != "" {
			t.Error(result, err)
		}
	})
}

func TestAResumedSketchKeepsItsOptions(t *testing.T) {
	path := filepath.Join(t.TempDir(), "x.sketch")
	resume := func(o sketch.Options) (ingest.SketchResult, error) {
		options := ingest.SketchOptions{Options: ingest.Options{Resume: true}, Sketch: o}
		return ingest.Sketch(t.Context(), path, options, piped(arrows(t, 0, 10, noBadRow)))
	}
	first := sketch.Options{Rank: 2, Seed: 5, ByColumns: true}
	for _, o := range []sketch.Options{first, first, {}} {
		result, err := resume(o)
		if err != nil || result.Header.Options.Seed != 5 || result.Header.Options.K != 9 {
			t.Fatal(result, err)
		}
	}
	if _, err := resume(sketch.Options{Seed: 6}); !errors.Is(err, sketch.ErrOptions) {
		t.Error(err)
	}
}
