package main

import (
	"fmt"
	"time"

	"github.com/matsketch/matsketch/internal/memory"
	"github.com/matsketch/matsketch/sketch"
	"github.com/matsketch/matsketch/stream"
)

// checkReplay warns of a replay that does not start as the first run did.
func (j *sketchJob) checkReplay(reader *stream.Reader) {
	was, is := j.notes.Fingerprint, reader.Fingerprint()
	switch {
	case j.earlier == nil || j.earlier.Header().Records == 0 || was <= 1 || is <= 1:
	case j.reading.replay && was != is:
		j.warn("the replay starts with another record than the first run did; is it the same stream?")
	case !j.reading.replay && was == is:
		j.warn("the input starts with the same record as the first run did; if it started over, --replay was needed")
	}
}

// verdict gives the cause of an early end its exit status.
func (j *sketchJob) verdict(end stream.End, cause error, saved string) error {
	switch {
	case cause == nil:
		return nil
	case end == stream.EndInterrupted:
		return shortf("interrupted (%s); continue with --resume", saved)
	case end == stream.EndTruncated:
		return shortf("%w (%s); if the producer failed, continue with --resume", cause, saved)
	}
	return fmt.Errorf("%w (%s)", cause, saved)
}

// conclude sums up a run whose input ended without an error.
func (j *sketchJob) conclude(report sketchReport, reader *stream.Reader, o sketch.Options, saved string) error {
	snapshots := int64(o.Rows)
	if o.ByColumns {
		snapshots = int64(o.Cols)
	}
	counts := reader.Describe().SnapshotShape != nil && !o.RowSlab && !o.ColSlab && snapshots > 0
	switch unsure := report.End == string(stream.EndEOF); {
	case j.reading.requireEnd && reader.MissingMarker():
		return shortf("a stream ended without its end marker (%s); close the producer's writer", saved)
	case j.reading.requireEnd && unsure && (!counts || report.Records != snapshots):
		return shortf("nothing shows that the input is complete (%s); raw numbers and text are so only if they fill --shape", saved)
	case reader.MissingMarker():
		j.warn("a stream ended without its end marker, so the producer may have stopped early")
	case report.Records == 0:
		j.warn("the input holds no records")
	case counts && report.Records < snapshots:
		j.warn(fmt.Sprintf("%s came for a shape of %s, and the rest count as zeros", counted(report.Records, "record"), report.matrix()))
	}
	if report.SkippedRecords > 0 {
		j.warn(fmt.Sprintf("%s of %s were skipped, and count as zeros", grouped(report.SkippedRecords), counted(report.Records, "record")))
	}
	elapsed := time.Since(j.start)
	j.say("%s: %s, %v read in %.2f s (%s), kept in %v", j.keeper.out.name, report.matrix(),
		memory.Size(report.InputBytes), elapsed.Seconds(), rate(report.InputBytes, elapsed), memory.Size(report.OutputBytes))
	return nil
}
