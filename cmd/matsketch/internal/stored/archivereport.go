package stored

import (
	"fmt"
	"strings"

	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
	"github.com/matsketch/matsketch/codec"
	"github.com/matsketch/matsketch/internal/format/numeric"
	"github.com/matsketch/matsketch/internal/sys/memory"
)

// ArchiveReport is the report of compress, and of info on an archive. With several
// variables, cols counts them all, and rank and relative_error are the largest.
type ArchiveReport struct {
	Rows          int     `json:"rows"`
	Cols          int     `json:"cols"`
	Rank          int     `json:"rank"`
	RelativeError float64 `json:"relative_error"`
	InputBytes    int64   `json:"input_bytes"`
	OutputBytes   int64   `json:"output_bytes"`
	End           string  `json:"end"`

	Tol            float64          `json:"tol,omitempty"`
	PerSnapshot    bool             `json:"per_snapshot"`
	Center         bool             `json:"center"`
	Weighted       bool             `json:"weighted"`
	Variables      []variableReport `json:"variables"`
	Attributes     []string         `json:"attributes,omitempty"`
	Segments       []codec.Segment  `json:"segments"`
	SkippedRecords int64            `json:"skipped_records,omitempty"`
	Skipped        []codec.Skipped  `json:"skipped,omitempty"`
}

type variableReport struct {
	Name          string  `json:"name"`
	Type          string  `json:"type"`
	Shape         []int   `json:"shape"`
	Rank          int     `json:"rank"`
	RelativeError float64 `json:"relative_error"`
}

// NewArchiveReport describes an archive by its header and its size.
func NewArchiveReport(h codec.ArchiveHeader, size int64) ArchiveReport {
	r := ArchiveReport{
		Rows: h.Rows(), OutputBytes: size, End: h.Notes.End, Tol: h.Options.Tol, PerSnapshot: h.Options.PerSnapshot, Center: h.Options.Center,
		Weighted: h.Options.Weights != nil, Attributes: h.Layout.Names()[len(h.Layout.Variables):], Segments: h.Segments,
		SkippedRecords: h.Notes.SkippedRecords, Skipped: h.Notes.Skipped,
	}
	for i, v := range h.Layout.Variables {
		a := h.Accuracy(i)
		t, isComplex := numeric.Named(v.Type)
		if isComplex {
			t.Size *= 2
		}
		r.Variables = append(r.Variables, variableReport{v.Name, v.Type, v.Shape, a.Rank, a.Relative()})
		r.Cols += v.Width()
		r.Rank = max(r.Rank, a.Rank)
		r.RelativeError = max(r.RelativeError, a.Relative())
		r.InputBytes += int64(r.Rows) * int64(v.Width()*t.Size)
	}
	if h.Layout.ByColumns {
		r.Rows, r.Cols = r.Cols, r.Rows
	}
	return r
}

// Matrix gives the shape.
func (r ArchiveReport) Matrix() string { return cli.Grouped(r.Rows) + " × " + cli.Grouped(r.Cols) }

// Ratio gives the compression ratio.
func (r ArchiveReport) Ratio() string {
	ratio := float64(r.InputBytes) / float64(r.OutputBytes)
	if ratio >= 100 {
		return cli.Grouped(int64(ratio)) + " to 1"
	}
	return fmt.Sprintf("%.3g to 1", ratio)
}

// Text lays the report out for people.
func (r ArchiveReport) Text() string {
	var t listing
	t.line("matrix", r.Matrix()+", in "+cli.Counted(len(r.Segments), "segment"))
	t.line("size", fmt.Sprintf("%v of %v (%s)", memory.Size(r.OutputBytes), memory.Size(r.InputBytes), r.Ratio()))
	for _, v := range r.Variables {
		t.line("variable", fmt.Sprintf("%q, %s of %s: rank %d, relative error %.4g", v.Name, sides(v.Shape), v.Type, v.Rank, v.RelativeError))
	}
	if len(r.Attributes) > 0 {
		t.line("exact", strings.Trim(fmt.Sprintf("%q", r.Attributes), "[]"))
	}
	if terms := r.errorTerms(); len(terms) > 0 {
		t.line("error", strings.Join(terms, ", "))
	}
	t.ending(r.SkippedRecords, r.End)
	return t.String()
}

// errorTerms says what was promised, and how the error is measured.
func (r ArchiveReport) errorTerms() (terms []string) {
	if r.Tol > 0 {
		terms = append(terms, fmt.Sprint("at most ", r.Tol))
	}
	if r.PerSnapshot {
		terms = append(terms, "for each snapshot")
	}
	if r.Center {
		terms = append(terms, "about the mean")
	}
	if r.Weighted {
		terms = append(terms, "weighted")
	}
	return terms
}
