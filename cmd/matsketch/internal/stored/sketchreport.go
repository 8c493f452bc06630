package stored

import (
	"fmt"
	"strings"

	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
	"github.com/matsketch/matsketch/codec"
	"github.com/matsketch/matsketch/sketch"
)

// SketchReport is the report of every command that makes or shows a sketch.
type SketchReport struct {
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

// NewSketchReport describes a sketch by its header.
func NewSketchReport(h codec.SketchHeader) SketchReport {
	o := h.Options
	return SketchReport{
		Rows: h.Rows, Cols: h.Cols, Records: h.Records, Kind: o.Kind, Map: o.Map, Field: FieldName(h.Complex),
		Rank: o.Rank, K: o.K, S: o.S, Seed: o.Seed, End: h.Notes.End, SnapshotShape: h.Notes.SnapshotShape,
		Center: o.Center, Scaled: h.Scaled, RowOffset: o.RowOffset, ColOffset: o.ColOffset,
		NaN: NaNName(o.MaskNaN), SkippedRecords: h.Notes.SkippedRecords, Skipped: h.Notes.Skipped,
	}
}

// Matrix gives the shape and the field.
func (r SketchReport) Matrix() string {
	return fmt.Sprintf("%s × %s %s", cli.Grouped(r.Rows), cli.Grouped(r.Cols), r.Field)
}

// Text lays the report out for people.
func (r SketchReport) Text() string {
	var t listing
	t.line("matrix", r.Matrix())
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
