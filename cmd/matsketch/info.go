package main

import (
	"cmp"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
	"github.com/matsketch/matsketch/codec"
	"github.com/matsketch/matsketch/sketch"
)

// sketchReport is the report of every command that makes or shows a sketch.
type sketchReport struct {
	Rows    int         `json:"rows"`
	Cols    int         `json:"cols"`
	Records int64       `json:"records"`
	Kind    sketch.Kind `json:"kind"`
	Map     sketch.Map  `json:"map"`
	Field   string      `json:"field"`
	Rank    int         `json:"rank"`
	K       int         `json:"k"`
	S       int         `json:"s"`
	Seed    uint64      `json:"seed"`
	End     string      `json:"end"`

	Center         bool            `json:"center"`
	NaN            string          `json:"nan"`
	Scaled         bool            `json:"scaled"`
	RowOffset      int             `json:"row_offset"`
	ColOffset      int             `json:"col_offset"`
	SnapshotShape  []int           `json:"snapshot_shape,omitempty"`
	SkippedRecords int64           `json:"skipped_records,omitempty"`
	Skipped        []codec.Skipped `json:"skipped,omitempty"`
	InputBytes     int64           `json:"input_bytes,omitempty"`
	OutputBytes    int64           `json:"output_bytes,omitempty"`
}

func newSketchReport(h codec.SketchHeader) sketchReport {
	o, field := h.Options, pick(h.Complex, "complex", "real")
	return sketchReport{
		Rows: h.Rows, Cols: h.Cols, Records: h.Records, Kind: o.Kind, Map: o.Map, Field: field,
		Rank: o.Rank, K: o.K, S: o.S, Seed: o.Seed, End: h.Notes.End, SnapshotShape: h.Notes.SnapshotShape,
		Center: o.Center, Scaled: h.Scaled, RowOffset: o.RowOffset, ColOffset: o.ColOffset,
		NaN: pick(o.MaskNaN, "mask", "error"), SkippedRecords: h.Notes.SkippedRecords, Skipped: h.Notes.Skipped,
	}
}

func (r sketchReport) matrix() string {
	return fmt.Sprintf("%s × %s %s", cli.Grouped(r.Rows), cli.Grouped(r.Cols), r.Field)
}

var endings = map[string]string{
	"marker":      "the input was complete",
	"eof":         "a stream had no end marker",
	"truncated":   "the input was cut short",
	"interrupted": "the run was interrupted, or is still going",
	"error":       "the run stopped at bad input",
}

// A listing lays a report out for people.
type listing struct{ strings.Builder }

func (l *listing) line(name string, value any) { fmt.Fprintf(l, "%-9s %v\n", name, value) }

func (l *listing) ending(skipped int64, end string) {
	if skipped > 0 {
		l.line("skipped", cli.Counted(skipped, "record")+" of bad batches, which --json lists")
	}
	if meaning, ok := endings[end]; ok {
		l.line("end", end+": "+meaning)
	}
}

func sides(shape []int) string {
	return cmp.Or(strings.ReplaceAll(strings.Trim(fmt.Sprint(shape), "[]"), " ", " × "), "1")
}

func (r sketchReport) text() string {
	var t listing
	t.line("matrix", r.matrix())
	if len(r.SnapshotShape) > 1 {
		t.line("snapshot", sides(r.SnapshotShape))
	}
	t.line("records", cli.Grouped(r.Records))
	t.line("kind", r.Kind)
	t.line("map", r.Map)
	t.line("sizes", strings.TrimSuffix(fmt.Sprintf("rank %d, k = %d, s = %d", r.Rank, r.K, r.S), ", s = 0"))
	t.line("seed", r.Seed)
	if r.RowOffset > 0 || r.ColOffset > 0 {
		t.line("slab", fmt.Sprintf("from row %s, column %s", cli.Grouped(r.RowOffset), cli.Grouped(r.ColOffset)))
	}
	if r.Center {
		t.line("center", "the mean snapshot is kept apart")
	}
	if r.NaN == "mask" {
		t.line("nan", "a fixed mask")
	}
	if r.Scaled {
		t.line("scaled", "an eta other than 1 was applied")
	}
	t.ending(r.SkippedRecords, r.End)
	return t.String()
}

func infoCommand(a *cli.App) *cobra.Command {
	return &cobra.Command{
		Use:   "info FILE",
		Short: "Check a sketch or an archive, and describe it",
		Example: `  matsketch info run.sketch
  matsketch info run.msk --json`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(_ *cobra.Command, args []string) error { return info(a, args) },
	}
}

func info(a *cli.App, args []string) error {
	f, err := cli.OpenStored(args)
	if err != nil {
		return err
	}
	defer f.Close()
	var report interface{ text() string }
	if f.Sketch != nil {
		report, err = newSketchReport(f.Sketch.Header()), f.Sketch.Verify()
	} else {
		report, err = newArchiveReport(f.Archive.Header(), f.Size), f.Archive.Verify()
	}
	if err != nil {
		return cli.Placed(f.Name, err)
	}
	if a.JSON {
		return a.Report(report)
	}
	_, err = os.Stdout.WriteString(report.text())
	return err
}
