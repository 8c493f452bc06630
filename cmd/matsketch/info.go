package main

import (
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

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
	o, field := h.Options, "real"
	if h.Complex {
		field = "complex"
	}
	return sketchReport{
		Rows: h.Rows, Cols: h.Cols, Records: h.Records, Kind: o.Kind, Map: o.Map, Field: field,
		Rank: o.Rank, K: o.K, S: o.S, Seed: o.Seed, End: h.Notes.End, SnapshotShape: h.Notes.SnapshotShape,
		Center: o.Center, Scaled: h.Scaled, RowOffset: o.RowOffset, ColOffset: o.ColOffset,
		NaN: map[bool]string{false: "error", true: "mask"}[o.MaskNaN], SkippedRecords: h.Notes.SkippedRecords, Skipped: h.Notes.Skipped,
	}
}

func (r sketchReport) matrix() string {
	return fmt.Sprintf("%s × %s %s", grouped(r.Rows), grouped(r.Cols), r.Field)
}

var endings = map[string]string{
	"marker":      "the input was complete",
	"eof":         "a stream had no end marker",
	"truncated":   "the input was cut short",
	"interrupted": "the run was interrupted, or is still going",
	"error":       "the run stopped at bad input",
}

// text lays the report out for people.
func (r sketchReport) text() string {
	var b strings.Builder
	line := func(name string, value any) { fmt.Fprintf(&b, "%-9s %v\n", name, value) }
	line("matrix", r.matrix())
	if len(r.SnapshotShape) > 1 {
		line("snapshot", strings.ReplaceAll(strings.Trim(fmt.Sprint(r.SnapshotShape), "[]"), " ", " × "))
	}
	line("records", grouped(r.Records))
	line("kind", r.Kind)
	line("map", r.Map)
	line("sizes", strings.TrimSuffix(fmt.Sprintf("rank %d, k = %d, s = %d", r.Rank, r.K, r.S), ", s = 0"))
	line("seed", r.Seed)
	if r.RowOffset > 0 || r.ColOffset > 0 {
		line("slab", fmt.Sprintf("from row %s, column %s", grouped(r.RowOffset), grouped(r.ColOffset)))
	}
	if r.Center {
		line("center", "the mean snapshot is kept apart")
	}
	if r.NaN == "mask" {
		line("nan", "a fixed mask")
	}
	if r.SkippedRecords > 0 {
		line("skipped", counted(r.SkippedRecords, "record")+" of bad batches, which --json lists")
	}
	if r.Scaled {
		line("scaled", "an eta other than 1 was applied")
	}
	if meaning, ok := endings[r.End]; ok {
		line("end", r.End+": "+meaning)
	}
	return b.String()
}

func (a *app) infoCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "info FILE",
		Short: "Check a sketch file and describe it",
		Example: `  matsketch info run.sketch
  matsketch info run.sketch --json`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			f, err := openSketch(args)
			if err != nil {
				return err
			}
			defer f.close()
			if err := f.Verify(); err != nil {
				return placed(f.name, err)
			}
			report := newSketchReport(f.Header())
			if a.json {
				return a.report(report)
			}
			_, err = os.Stdout.WriteString(report.text())
			return err
		},
	}
}
