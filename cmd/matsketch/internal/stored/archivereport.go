package stored

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
	"github.com/matsketch/matsketch/codec"
	"github.com/matsketch/matsketch/internal/format/numeric"
	"github.com/matsketch/matsketch/internal/sys/memory"
)

// ArchiveReport is the report of compress, and of info on an archive. With several
// variables, cols counts them all, and rank and the errors are the largest.
type ArchiveReport struct {
	Rows          int     `json:"rows"`
	Cols          int     `json:"cols"`
	Rank          int     `json:"rank"`
	RelativeError float64 `json:"relative_error"`
	InputBytes    int64   `json:"input_bytes"`
	OutputBytes   int64   `json:"output_bytes"`
	End           string  `json:"end"`

	boundsReport
	MaxError       float64          `json:"max_error"`
	Effort         string           `json:"effort"`
	Fills          []float64        `json:"fills,omitempty"`
	SplitAxis      int              `json:"split_axis,omitempty"`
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
	MaxError      float64 `json:"max_error"`
	boundsReport
	Fills []float64 `json:"fills,omitempty"`
}

type boundsReport struct {
	Tol float64 `json:"tol,omitempty"`
	Abs float64 `json:"abs,omitempty"`
	Rel float64 `json:"rel,omitempty"`
}

// NewArchiveReport describes an archive by its header and its size.
func NewArchiveReport(h codec.ArchiveHeader, size int64) ArchiveReport {
	r := ArchiveReport{
		Rows: h.Rows(), OutputBytes: size, End: h.Notes.End, PerSnapshot: h.Options.PerSnapshot, Center: h.Options.Center,
		Weighted: h.Options.Weights != nil, Attributes: h.Layout.Names()[len(h.Layout.Variables):], Segments: h.Segments,
		SkippedRecords: h.Notes.SkippedRecords, Skipped: h.Notes.Skipped,
		Effort: h.Options.Effort.String(), SplitAxis: h.Layout.SplitAxis,
		boundsReport: boundsReport{h.Options.Tol, h.Options.Abs, h.Options.Rel},
	}
	for i, v := range h.Layout.Variables {
		variable := newVariableReport(h, i)
		t, isComplex := numeric.Named(v.Type)
		if isComplex {
			t.Size *= 2
		}
		r.Variables = append(r.Variables, variable)
		r.Cols += v.Width()
		r.Rank = max(r.Rank, variable.Rank)
		r.RelativeError = max(r.RelativeError, variable.RelativeError)
		r.MaxError = max(r.MaxError, variable.MaxError)
		r.Fills = append(r.Fills, variable.Fills...)
		r.InputBytes += int64(r.Rows) * int64(v.Width()*t.Size)
	}
	slices.Sort(r.Fills)
	r.Fills = slices.Compact(r.Fills)
	if h.Layout.ByColumns {
		r.Rows, r.Cols = r.Cols, r.Rows
	}
	return r
}

func newVariableReport(h codec.ArchiveHeader, variable int) variableReport {
	v, a := h.Layout.Variables[variable], h.Accuracy(variable)
	r := variableReport{Name: v.Name, Type: v.Type, Shape: v.Shape, Rank: a.Rank, RelativeError: a.Relative(), MaxError: a.MaxError}
	r.boundsReport = boundsReport(h.Options.BoundsOf(v.Name))
	for _, fill := range h.Fills[variable] {
		if v.Type == "float32" || v.Type == "complex64" { // 1e20, not 1.0000000200408773e20
			fill, _ = strconv.ParseFloat(strconv.FormatFloat(fill, 'g', -1, 32), 64)
		}
		r.Fills = append(r.Fills, fill)
	}
	return r
}

// Errors gives the rank, if there is one, and the bounds on the error.
func (r ArchiveReport) Errors() string { return errorsText(r.Rank, r.RelativeError, r.MaxError) }

func errorsText(rank int, relative float64, largest float64) string {
	text := fmt.Sprintf("relative error %.4g, largest error %.4g", relative, largest)
	if rank == 0 {
		return text
	}
	return fmt.Sprintf("rank %d, %s", rank, text)
}

// FillsText names some fill values.
func FillsText(fills []float64) string {
	listed := strings.ReplaceAll(strings.Trim(fmt.Sprint(fills), "[]"), " ", ", ")
	if len(fills) > 1 {
		return "fill values " + listed
	}
	return "fill value " + listed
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
		t.line("variable", fmt.Sprintf("%q, %s of %s: %s", v.Name, sides(v.Shape), v.Type, errorsText(v.Rank, v.RelativeError, v.MaxError)))
		if v.boundsReport != r.boundsReport {
			t.line("", strings.Join(v.terms(), ", "))
		}
	}
	if len(r.Fills) > 0 {
		t.line("gaps", FillsText(r.Fills))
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

// terms says what was promised.
func (b boundsReport) terms() (terms []string) {
	if b.Abs > 0 {
		terms = append(terms, fmt.Sprint("each value within ", b.Abs))
	}
	if b.Rel > 0 {
		terms = append(terms, fmt.Sprint("each value within ", b.Rel, " of the range"))
	}
	if b.Tol > 0 {
		terms = append(terms, fmt.Sprint("at most ", b.Tol))
	}
	return terms
}

// errorTerms says what was promised, and how the error is measured.
func (r ArchiveReport) errorTerms() []string {
	terms := r.terms()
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
