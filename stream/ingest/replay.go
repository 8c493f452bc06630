package ingest

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/matsketch/matsketch/codec"
	"github.com/matsketch/matsketch/sketch"
	"github.com/matsketch/matsketch/stream"
)

// fewRecords is the most records of a table of text that a replay reads again in place of passing
// them by. It must cover the lines by which a table's layout is judged; more only cost time.
const fewRecords = 256

// An earlierRun is what the file that is resumed holds. It is zero for a new file.
type earlierRun struct {
	records     int64
	settled     int64 // those of them that are kept, or read again unchanged
	fingerprint uint32
	firstLine   int  // of the replay's first record, if the run starts over; otherwise 0
	copied      bool // by keepReplacedFile
}

// resumeFrom takes over what the output has recorded. A replay goes on from before
// the provisional records, which the sink must take back.
func (r *run) resumeFrom(records int64, notes codec.Notes) {
	r.earlier = earlierRun{records: records, settled: records, fingerprint: notes.Fingerprint}
	r.notes = notes
	if r.options.Replay {
		r.earlier.settled -= notes.Provisional
	}
	r.rewind(r.earlier.settled)
}

// rewind makes the run go on after some of the records that the file holds.
func (r *run) rewind(records int64) {
	r.resumedRecords = records
	r.records.Store(records)
	r.notes.Skipped = slices.DeleteFunc(slices.Clone(r.notes.Skipped), func(s codec.Skipped) bool {
		if s.First < records || records == r.earlier.records {
			return false
		}
		r.notes.SkippedRecords -= int64(s.Records)
		return true
	})
}

// startOver decides whether a replay of a table of text begins the file again. The few lines
// before a cut may have suggested another header, width or field than the whole input has.
func (r *run) startOver(firstLine int) bool {
	merged := r.earlier.records > 0 && r.earlier.fingerprint == 0
	wouldStop := r.notes.SkippedRecords > 0 && !r.options.SkipBad
	if r.earlier.records > fewRecords || merged || wouldStop {
		return false
	}
	r.earlier.firstLine = max(1, firstLine)
	r.rewind(0)
	return true
}

// reopen starts over with inputs that are plain files, however many records the file holds.
func (r *run) reopen(ctx context.Context, inputs []stream.Input) (err error) {
	r.reader.Close()
	r.earlier.firstLine = 1
	r.rewind(0)
	o := r.readOptions()
	o.StartOver, o.Earlier = nil, nil
	r.reader, err = stream.Open(ctx, o, inputs...)
	return err
}

func (r *run) startedOver() bool { return r.earlier.firstLine > 0 }

// hasNewRecords reports whether the sink holds more than what is settled in the file.
func (r *run) hasNewRecords() bool { return r.records.Load() > r.earlier.settled }

// checkCaughtUp returns an error if a replay has ended before the records that the file holds.
func (r *run) checkCaughtUp() error {
	least := min(r.earlier.records, r.earlier.settled+1) // a cut line can hold more records than the whole one
	if r.startedOver() && r.reader.Fingerprint() != r.earlier.fingerprint {
		least = max(min(1, least), least-int64(r.earlier.firstLine-1)) // lines above the data may have passed for records
	}
	if records := r.records.Load(); records < least {
		return fmt.Errorf("the input has only %d records, and %d %w", records, r.earlier.records, stream.ErrPassed)
	}
	return nil
}

// firstKnown is the least fingerprint that tells something of the first record.
const firstKnown = 2

// keepReplacedFile copies the earlier file before its first rewriting, if a replay that started over
// began with another record. That may be another table, and the file the only copy of the first.
func (r *run) keepReplacedFile(extension string) error {
	was, is := r.earlier.fingerprint, r.reader.Fingerprint()
	if !r.startedOver() || r.earlier.settled == 0 || was < firstKnown || was == is || r.earlier.copied {
		return nil
	}
	path := rescue(filepath.Dir(r.out.name), extension, func(w io.Writer) error {
		earlier, err := os.ReadFile(r.out.name) // it has few records
		if err == nil {
			_, err = w.Write(earlier)
		}
		return err
	})
	if path == "" {
		return fmt.Errorf("%s, and no directory could take a copy of %s", anotherRecord, r.out.name)
	}
	r.earlier.copied = true
	r.warnf("%s; is it the same stream? Its records take the place of the earlier ones, which are kept in %s", anotherRecord, path)
	return nil
}

const anotherRecord = "the replay starts with another record than the first run did"

// checkReplay warns of a replay that does not start as the first run did, and the reverse.
func (r *run) checkReplay() {
	was, is := r.earlier.fingerprint, r.reader.Fingerprint()
	if r.earlier.settled == 0 || was < firstKnown || is < firstKnown {
		return
	}
	switch {
	case r.options.Replay && was != is && !r.startedOver():
		r.warnf("%s; is it the same stream?", anotherRecord)
	case !r.options.Replay && was == is:
		r.warnf("%w", ErrStartedOver)
	}
}

// forgetGuesses drops those options of an earlier sketch that its input, and not its user, chose.
func (o *SketchOptions) forgetGuesses(given SketchOptions, entries bool) {
	if o.Field == Real {
		o.Field = given.Field
	}
	if o.Sketch.Map == sketch.SSRFT && !entries && max(given.Sketch.Rows, given.Sketch.Cols) > 0 {
		o.Sketch.Rows, o.Sketch.Cols = given.Sketch.Rows, given.Sketch.Cols
	}
}

// findShapeAgain starts a replay over with a larger shape, if that of the earlier sketch was found
// from entries before a cut, which reached less far than all of them do.
func (o *SketchOptions) findShapeAgain(ctx context.Context, r *run, given sketch.Options, inputs []stream.Input) error {
	if !r.reader.Describe().Triples || min(given.Rows, given.Cols) > 0 || isSlab(o.Sketch) {
		return nil
	}
	rows, cols := findShape(ctx, r.options.Read, inputs)
	rows = cmp.Or(given.Rows, max(rows, o.Sketch.Rows))
	cols = cmp.Or(given.Cols, max(cols, o.Sketch.Cols))
	if rows == o.Sketch.Rows && cols == o.Sketch.Cols {
		return nil
	}
	o.Sketch.Rows, o.Sketch.Cols = rows, cols
	return r.reopen(ctx, inputs)
}
