package ingestion

import (
	"fmt"
	"strings"

	"github.com/matsketch/matsketch/cmd/matsketch/internal/stored"
	"github.com/matsketch/matsketch/stream/ingest"
)

// mostNamed is the most columns of one role in a summary, which stays a line. The report has all.
const mostNamed = 12

// A rolesReport tells what became of the columns that are not data.
type rolesReport struct {
	Labels  []string `json:"labels"`
	LeftOut []string `json:"left_out"`
}

type sketchReport struct {
	stored.SketchReport
	rolesReport
}

type compressReport struct {
	stored.ArchiveReport
	rolesReport
}

func newRolesReport(result ingest.Result) rolesReport {
	return rolesReport{result.Labels, result.LeftOut}
}

// summary returns the clauses of a run's summary, given what the run does with labels.
func (r rolesReport) summary(fate string) string {
	return clause("labels, "+fate, r.Labels) + clause("left out", r.LeftOut)
}

func clause(role string, names []string) string {
	if len(names) == 0 {
		return ""
	}
	var shown []string
	for _, name := range names[:min(len(names), mostNamed)] {
		shown = append(shown, fmt.Sprintf("%.60q", name))
	}
	if len(names) > mostNamed {
		shown = append(shown, fmt.Sprintf("and %d more", len(names)-mostNamed))
	}
	return "; " + role + ": " + strings.Join(shown, ", ")
}
