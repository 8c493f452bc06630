package ingestion

import (
	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
	"github.com/matsketch/matsketch/cmd/matsketch/internal/stored"
	"github.com/matsketch/matsketch/stream/ingest"
)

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
	return cli.ColumnRoles(fate, r.Labels, r.LeftOut)
}
