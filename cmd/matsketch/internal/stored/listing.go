package stored

import (
	"fmt"
	"strings"

	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
)

// endings explains each end that a file can record.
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
