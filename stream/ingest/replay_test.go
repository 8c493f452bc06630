package ingest_test

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/matsketch/matsketch/codec"
	"github.com/matsketch/matsketch/reconstruct"
	"github.com/matsketch/matsketch/sketch"
	"github.com/matsketch/matsketch/stream"
	"github.com/matsketch/matsketch/stream/ingest"
)

// A textCase is a text that ends with a line ending, and its matrix.
type textCase struct {
	name, text string
	matrix     [][]float64
	entries    bool // it cannot be compressed
	gzip       bool
	options    sketch.Options
	from       int // the first byte at which it is cut
}

// The values are tiny, so that a trace of a number that lost its exponent would show.
var tiny = [][]float64{{1.5e-20, -2e-20, 3e-20}, {4e-20, 5e-21, -6e-20}, {7e-20, 8e-20, 7.5e-29}}

const tinyRows = "1.5e-20,-2e-20,3e-20\n4e-20,5e-21,-6e-20\n7e-20,8e-20,7.5e-29\n"

func textCases() []textCase {
	const (
		banner = "%%MatrixMarket matrix "
		many   = 300 // more rows than a replay reads again
	)
	long := strings.Repeat("1e-20,2e-20,0\n", many)
	longMatrix := slices.Concat(slices.Repeat([][]float64{{1e-20, 2e-20, 0}}, many), tiny)
	wide := make([]float64, 11)
	wide[0], wide[10] = 3, 2
	pattern := make([][]float64, 11)
	for i := range pattern {
		pattern[i] = make([]float64, 11)
	}
	pattern[0][1], pattern[1][0], pattern[10][10] = 1, 1, 1
	return []textCase{
		{name: "plain", text: tinyRows, matrix: tiny},
		{name: "header and CRLF", text: strings.ReplaceAll("a,b,c\n"+tinyRows, "\n", "\r\n"), matrix: tiny},
		{name: "gzip", text: "a,b,c\n" + tinyRows, matrix: tiny, gzip: true},
		{name: "blanks", text: "# run 1\n12 34\n56 78\n", matrix: [][]float64{{12, 34}, {56, 78}}},
		{name: "quotes and labels", text: "name,x,y\n\"a, 1\",\"1.25\",20\n\"b\n2\",3,\"45\"\n", matrix: [][]float64{{1.25, 20}, {3, 45}}},
		{name: "labels that start as numbers", text: "1,2,30\n3,4,5b\n5,6,7c\n7,9,8d\n", matrix: [][]float64{{1, 2}, {3, 4}, {5, 6}, {7, 9}}},
		{name: "pandas index", text: ",0,1\n0,1.5,2.5\n1,3.5,45.5\n", matrix: [][]float64{{1.5, 2.5}, {3.5, 45.5}}},
		{name: "time", text: "time,u,v\n10,1,20\n20,3,45\n", matrix: [][]float64{{1, 20}, {3, 45}}},
		{name: "JSON rows", text: "[[1.5, 2],\n [3, 4e-1]]\n", matrix: [][]float64{{1.5, 2}, {3, 0.4}}},
		{name: "probes", text: "# Time U\n0.1 (1 2 3)\n0.2 (4 5 6.5)\n", matrix: [][]float64{{1, 2, 3}, {4, 5, 6.5}}},
		{name: "decimal comma", text: "1;2\n3,5;4,25\n5;6,75\n", matrix: [][]float64{{1, 2}, {3.5, 4.25}, {5, 6.75}}},
		{name: "long", text: long + tinyRows, matrix: longMatrix, from: len(long) + 30},
		{
			name: "entries", text: "value,i,j,eta\n6,0,0,1\n4,0,10,1\n0,0,1,0.5\n", matrix: [][]float64{wide},
			entries: true, options: sketch.Options{Rows: 1, Cols: len(wide)},
		},
		{
			name: "coordinate", text: banner + "coordinate real general\n2 2 3\n1 1 3e-20\n1 2 7.5e-29\n2 2 2e-20\n",
			matrix: [][]float64{{3e-20, 7.5e-29}, {0, 2e-20}}, entries: true, from: len(banner),
		},
		{
			name: "symmetric", text: banner + "coordinate real symmetric\n2 2 2\n1 1 3e-20\n2 1 7.5e-21\n",
			matrix: [][]float64{{3e-20, 7.5e-21}, {7.5e-21, 0}}, entries: true, from: len(banner) + 20,
		},
		{
			name: "pattern", text: banner + "coordinate pattern symmetric\n11 11 2\n2 1\n11 11\n",
			matrix: pattern, entries: true, from: len(banner) + 20,
		},
		{
			name: "array", text: banner + "array real general\n2 2\n1e-20\n2e-20\n3e-20\n4.5e-20\n",
			matrix: [][]float64{{1e-20, 3e-20}, {2e-20, 4.5e-20}}, from: len(banner),
		},
	}
}

func (c textCase) bytes(t *testing.T, ended bool) []byte {
	t.Helper()
	text := c.text
	if !ended {
		text = strings.TrimRight(text, "\r\n")
	}
	if !c.gzip {
		return []byte(text)
	}
	var packed bytes.Buffer
	w, err := gzip.NewWriterLevel(&packed, gzip.NoCompression) // so that every cut lets some text through
	must(t, err)
	_, err = w.Write([]byte(text))
	must(t, errors.Join(err, w.Close()))
	return packed.Bytes()
}

// ingestText makes the kind of file that a path's extension names.
func ingestText(t *testing.T, path string, o ingest.Options, s sketch.Options, inputs ...stream.Input) (ingest.Result, error) {
	t.Helper()
	if filepath.Ext(path) == ".msk" {
		r, err := ingest.Compress(t.Context(), path, ingest.CompressOptions{Options: o, Archive: codec.ArchiveOptions{Tol: 1e-12}, Rows: s.Rows, Cols: s.Cols}, inputs...)
		return r.Result, err
	}
	s.Rank, s.Map = 3, sketch.Gaussian
	r, err := ingest.Sketch(t.Context(), path, ingest.SketchOptions{Options: o, Sketch: s}, inputs...)
	return r.Result, err
}

// matrixIn returns the matrix that a sketch or an archive holds.
func matrixIn(t *testing.T, path string) (matrix [][]float64) {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	var f *reconstruct.Factors[float64]
	if codec.IsArchive(data) {
		a, err := codec.OpenArchive(bytes.NewReader(data), int64(len(data)))
		must(t, errors.Join(err, a.Verify()))
		f, err = codec.Modes[float64](t.Context(), a, 0, reconstruct.Options{Rank: 3})
		must(t, err)
	} else {
		r, err := codec.NewSketchReader(bytes.NewReader(data))
		must(t, err)
		s, err := codec.ReadSketch[float64](r)
		must(t, err)
		f, err = reconstruct.FromSketch(t.Context(), s, reconstruct.Options{})
		must(t, err)
	}
	for i := range f.U.Rows {
		row := make([]float64, f.V.Rows)
		for j := range row {
			for k, sigma := range f.S {
				row[j] += f.U.At(i, k) * sigma * f.V.At(j, k)
			}
		}
		matrix = append(matrix, row)
	}
	return matrix
}

func mustHoldMatrix(t *testing.T, path, when string, want [][]float64) {
	t.Helper()
	tol := 1e-10 * slices.Max(slices.Concat(want...))
	near := func(a, b []float64) bool {
		return slices.EqualFunc(a, b, func(x, y float64) bool { return math.Abs(x-y) <= tol })
	}
	if got := matrixIn(t, path); !slices.EqualFunc(got, want, near) {
		t.Fatalf("%s: %d rows that end in %.4g, want %.4g", when, len(got), got[max(0, len(got)-3):], want[max(0, len(want)-3):])
	}
}

var replay = ingest.Options{Resume: true, Replay: true}

func testCuts(t *testing.T, c textCase, path string) {
	check := func(whole []byte, cuts ...int) {
		when := fmt.Sprintf("cut at %v of %d", cuts, len(whole))
		_ = os.Remove(path) // it is not there at first
		for _, at := range cuts {
			_, _ = ingestText(t, path, replay, c.options, piped(whole[:at])) // a cut may end in any way
		}
		if _, err := ingestText(t, path, replay, c.options, piped(whole)); err != nil {
			t.Fatalf("%s: %v", when, err)
		}
		mustHoldMatrix(t, path, when, c.matrix)
	}
	wholes := [][]byte{c.bytes(t, true), c.bytes(t, false)}
	stride := 1
	if testing.Short() {
		stride = 7
	}
	for at := c.from; at <= len(wholes[0]); at += stride {
		check(wholes[0], at)
	}
	random := rand.New(rand.NewPCG(1, 2))
	unended := wholes[1]
	anywhere := func() int { return c.from + random.IntN(len(unended)-c.from+1) }
	for back := range 6 {
		check(unended, len(unended)-back)
		check(wholes[back%2], anywhere(), anywhere(), anywhere())
	}
}

func TestReplayAfterACutAtEveryByte(t *testing.T) {
	for _, c := range textCases() {
		for _, name := range []string{"x.sketch", "x.msk"} {
			if c.entries && name == "x.msk" {
				continue
			}
			t.Run(c.name+"/"+name, func(t *testing.T) {
				t.Parallel() // most of the time goes in waiting for the disk
				testCuts(t, c, filepath.Join(t.TempDir(), name))
			})
		}
	}
}

func forBothFiles(t *testing.T, test func(t *testing.T, path string, run func(ingest.Options, ...string) (ingest.Result, error))) {
	for _, name := range []string{"x.sketch", "x.msk"} {
		t.Run(name, func(t *testing.T) {
			path := filepath.Join(t.TempDir(), name)
			test(t, path, func(o ingest.Options, texts ...string) (ingest.Result, error) {
				var inputs []stream.Input
				for _, text := range texts {
					inputs = append(inputs, piped([]byte(text)))
				}
				return ingestText(t, path, o, sketch.Options{}, inputs...)
			})
		})
	}
}

func TestALastLineWithoutAnEndingCounts(t *testing.T) {
	forBothFiles(t, func(t *testing.T, path string, run func(ingest.Options, ...string) (ingest.Result, error)) {
		want := [][]float64{{1, 2}, {3, 4}, {5, 6}, {7, 8}, {9, 15}}
		_, err := run(ingest.Options{}, "1,2\n3,4", "5,6")
		must(t, err)
		mustHoldMatrix(t, path, "at first", want[:3])
		_, err = run(ingest.Options{Resume: true}, "7,8\n9,1")
		must(t, err)
		mustHoldMatrix(t, path, "resumed", append(want[:4:4], []float64{9, 1}))
		_, err = run(replay, "1,2\n3,4\n5,6\n7,8\n9,15")
		must(t, err)
		mustHoldMatrix(t, path, "replayed", want)
	})
}

func TestAShortReplayChangesNothing(t *testing.T) {
	for _, rows := range []int{3, 300} {
		forBothFiles(t, func(t *testing.T, path string, run func(ingest.Options, ...string) (ingest.Result, error)) {
			text := strings.Repeat("1,2\n", rows) + "3,4"
			_, err := run(replay, text)
			must(t, err)
			before, _ := os.ReadFile(path)
			for _, short := range []string{"1,2\n", "5,6\n", strings.TrimSuffix(text, "3,4")} {
				result, err := run(replay, short)
				after, _ := os.ReadFile(path)
				if !errors.Is(err, stream.ErrPassed) || result.Records != int64(rows+1) || !bytes.Equal(before, after) {
					t.Fatalf("%.8q: %v, with %d records", short, err, result.Records)
				}
			}
		})
	}
}

func TestAReplayTakesBackACutLineThatWasSkipped(t *testing.T) {
	for _, rows := range []int{3, 300} {
		forBothFiles(t, func(t *testing.T, path string, run func(ingest.Options, ...string) (ingest.Result, error)) {
			text := strings.Repeat("1,2\n", rows) + "3,4e"
			if _, err := run(replay, text); !errors.Is(err, stream.ErrTruncated) {
				t.Fatalf("got %v, want a cut", err)
			}
			skipping := ingest.Options{Resume: true, Replay: true, SkipBad: true}
			first, err := run(skipping, text)
			must(t, err)
			second, err := run(skipping, text+"1\n")
			must(t, err)
			if first.SkippedRecords != 1 || second.SkippedRecords != 0 {
				t.Fatalf("%d and then %d skipped, want 1 and 0", first.SkippedRecords, second.SkippedRecords)
			}
			mustHoldMatrix(t, path, "replayed", append(slices.Repeat([][]float64{{1, 2}}, rows), []float64{3, 40}))
		})
	}
}

func TestAReplayFindsTheShapeOfEntriesAgain(t *testing.T) {
	for _, repeats := range []int{1, 300} {
		dir := t.TempDir()
		path, in := filepath.Join(dir, "x.sketch"), stream.Input{Name: filepath.Join(dir, "x.csv")}
		whole := "row,col,value\n" + strings.Repeat("0,0,1\n", repeats) + "0,1,25\n1,2,4\n"
		for _, text := range []string{whole[:len(whole)-8], whole} {
			must(t, os.WriteFile(in.Name, []byte(text), 0o600))
			_, err := ingestText(t, path, replay, sketch.Options{}, in)
			must(t, err)
		}
		mustHoldMatrix(t, path, "replayed", [][]float64{{float64(repeats), 25, 0}, {0, 0, 4}})
	}
}
