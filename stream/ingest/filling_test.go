package ingest_test

import (
	"bytes"
	"errors"
	"path/filepath"
	"testing"

	"github.com/matsketch/matsketch/sketch"
	"github.com/matsketch/matsketch/stream"
	"github.com/matsketch/matsketch/stream/ingest"
)

func TestRequireEndWithAShape(t *testing.T) {
	marked := func(u sketch.Update[float64]) string {
		var out bytes.Buffer
		w := stream.NewWriter[float64](&out, stream.WriterOptions{})
		must(t, errors.Join(w.Add(u), w.Close()))
		return out.String()
	}
	two := sketch.NewMatrix(2, 3, []float64{1, 2, 3, 4, 5, 6})
	rows := marked(sketch.Rows[float64]{Vectors: two})
	columns := marked(sketch.Columns[float64]{Vectors: two})
	entries := marked(sketch.Entries[float64]{I: []int{0}, J: []int{0}, Value: []float64{1}})
	const text, array = "1,2,3\n4,5,6\n", "%%MatrixMarket matrix array real general\n2 1\n1\n2\n"
	for _, c := range []struct {
		name, input string
		shape       sketch.Options
		missing     int64
		sketchOnly  bool
	}{
		{"rows", rows, sketch.Options{Rows: 2, Cols: 3}, 0, false},
		{"few rows", rows, sketch.Options{Rows: 5, Cols: 3}, 3, false},
		{"columns", columns, sketch.Options{Rows: 3, Cols: 2}, 0, false},
		{"few columns", columns, sketch.Options{Rows: 3, Cols: 4}, 2, false},
		{"text", text, sketch.Options{Rows: 2, Cols: 3}, 0, false},
		{"little text", text, sketch.Options{Rows: 3, Cols: 3}, 1, false},
		{"a narrow array", array, sketch.Options{Rows: 2, Cols: 4}, 3, true},
		{"one row twice", marked(sketch.Rows[float64]{Vectors: two, Index: []int{0, 0}}), sketch.Options{Rows: 2, Cols: 3}, 1, true},
		{"the last rows", marked(sketch.Rows[float64]{Vectors: two, Index: []int{2, 1}}), sketch.Options{Rows: 3, Cols: 3}, 1, true},
		{"the first slab", rows, sketch.Options{Rows: 9, Cols: 3, RowSlab: true}, 0, true},
		{"the last slab of text", text, sketch.Options{Rows: 9, Cols: 3, RowOffset: 7}, 0, true},
		{"few rows of a slab of columns", rows, sketch.Options{Rows: 4, Cols: 9, ColOffset: 3}, 2, true},
		{"a tile", rows, sketch.Options{Rows: 4, Cols: 9, RowSlab: true, ColOffset: 3}, 0, true},
		{"entries", entries, sketch.Options{Rows: 5, Cols: 3}, 0, true},
		{"rows and entries", rows + entries, sketch.Options{Rows: 5, Cols: 3}, 0, true},
		{"rank-one terms", marked(sketch.RankOne[float64]{U: two}), sketch.Options{Rows: 3, Cols: 3}, 0, true},
	} {
		for _, name := range []string{"x.sketch", "x.msk"} {
			if c.sketchOnly && name == "x.msk" {
				continue
			}
			result, err := ingestText(t, filepath.Join(t.TempDir(), name), ingest.Options{RequireEnd: true}, c.shape, piped([]byte(c.input)))
			if !result.Written || result.MissingSnapshots != c.missing || errors.Is(err, ingest.ErrIncomplete) != (c.missing > 0) {
				t.Errorf("%s, %s: %d missing and %v, want %d", c.name, name, result.MissingSnapshots, err, c.missing)
			}
		}
	}
}
