package solve

import (
	"fmt"
	"strings"

	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
	"github.com/matsketch/matsketch/cmd/matsketch/internal/densefile"
	"github.com/matsketch/matsketch/internal/format/text"
	"github.com/matsketch/matsketch/internal/format/triples"
	"github.com/matsketch/matsketch/stream"
)

// dialectOf returns the way that the flags say a text is written.
func dialectOf(flags *cli.DialectFlags) text.Dialect {
	var o stream.Options
	flags.Apply(&o)
	return text.Dialect{Delimiter: o.Delimiter, Mark: text.Mark(o.Decimal), Header: text.Answer(o.Header)}
}

func matrixLayout(m densefile.Matrix) triples.Layout {
	return triples.Layout{Labels: m.Labels, LeftOut: m.LeftOut}
}

// sayRead says what an input holds and how it was read. The first layout, which is
// that of the problem's own input, is kept for the report.
func (j *job) sayRead(name string, layout triples.Layout, format string, args ...any) {
	if j.layout == nil {
		j.layout = &layout
	}
	var used string
	if len(layout.Used) > 0 {
		used = fmt.Sprintf("; from %.200s", strings.Join(layout.Used, ", "))
	}
	j.Say("%s: %s%s%s", name, fmt.Sprintf(format, args...), used, cli.ColumnRoles("left out", layout.Labels, layout.LeftOut))
	for _, note := range layout.Notes {
		j.Warn(name + ": " + note)
	}
}

// reportLayout adds what became of the columns that are not data, if the input could have had any.
func (j *job) reportLayout(r *result) {
	if j.layout != nil {
		r.keys["labels"] = append([]string{}, j.layout.Labels...)
		r.keys["left_out"] = append([]string{}, j.layout.LeftOut...)
	}
}
