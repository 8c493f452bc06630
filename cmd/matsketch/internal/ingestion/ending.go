package ingestion

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
	"github.com/matsketch/matsketch/stream"
	"github.com/matsketch/matsketch/stream/ingest"
)

// finish prints how a run ended, and returns the command's error. Describe gives the
// report and a line of summary, and is called only if the output was written.
func (j *job) finish(result ingest.Result, runErr error, describe func() (report any, summary string)) error {
	if j.stopBar != nil {
		j.stopBar()
	}
	runErr = explain(result, runErr)
	if !result.Written {
		return runErr
	}
	report, summary := describe()
	if err := cmp.Or(runErr, j.Report(report)); err != nil {
		return err
	}
	j.warnIfIncomplete(result)
	j.Say("%s: %s; read in %.2f s (%s)", j.name, summary, result.Elapsed.Seconds(), cli.Rate(result.InputBytes, result.Elapsed))
	return nil
}

// explain gives the error of a run its exit status, and its remedy in flags.
func explain(result ingest.Result, err error) error {
	switch {
	case errors.Is(err, ingest.ErrExists):
		return fmt.Errorf("%w; choose another -o, or replace it with --force, or continue it with --resume", err)
	case errors.Is(err, ingest.ErrLocked):
		return fmt.Errorf("%w; choose another -o", err)
	case errors.Is(err, context.Canceled) && result.End == "":
		return cli.Shortf("%w", err)
	case errors.Is(err, context.Canceled):
		return cli.Shortf("%w; continue with --resume", err)
	case errors.Is(err, stream.ErrTruncated) && result.End == stream.EndTruncated:
		return cli.Shortf("%w; if the producer failed, continue with --resume", err)
	case errors.Is(err, ingest.ErrIncomplete) && result.MissingMarker:
		return cli.Shortf("%w", err)
	case errors.Is(err, ingest.ErrIncomplete) && result.MissingSnapshots > 0:
		return cli.Shortf("%w; if the producer failed, continue with --resume", err)
	case errors.Is(err, ingest.ErrIncomplete):
		return cli.Shortf("%w; raw numbers and text are so only if they fill --shape", err)
	}
	return err
}

// warnIfIncomplete looks for signs that an input which ended without an error lacks something.
func (j *job) warnIfIncomplete(result ingest.Result) {
	records := cli.Counted(result.Records, "record")
	switch {
	case result.MissingMarker:
		j.Warn("a stream ended without its end marker, so the producer may have stopped early")
	case result.Records == 0:
		j.Warn("the input holds no records")
	case result.Records < result.ExpectedRecords:
		j.Warn(fmt.Sprintf("%s came, but --shape has %s snapshots", records, cli.Grouped(result.ExpectedRecords)))
	case result.MissingSnapshots > 0:
		j.Warn(fmt.Sprintf("no record reached the last %s of --shape", cli.Counted(result.MissingSnapshots, "snapshot")))
	}
	if result.SkippedRecords > 0 {
		j.Warn(fmt.Sprintf("%s of %s were skipped, and count as zeros", cli.Grouped(result.SkippedRecords), records))
	}
}
