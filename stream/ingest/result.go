package ingest

import (
	"time"

	"github.com/matsketch/matsketch/stream"
)

// MaxSkipped is the most bad batches that a file lists. Their records are all counted.
const MaxSkipped = 1000

// Progress tells how far a run has come.
type Progress struct {
	// Records counts those that are held, also from the run that is resumed.
	Records int64
	// InputBytes have been read, of TotalBytes. That is 0 unless all inputs are plain files.
	InputBytes, TotalBytes int64
	// Elapsed is the time since the first input was opened.
	Elapsed time.Duration
}

// A Result tells how a run ended and what it left. It is valid also with an error.
type Result struct {
	Progress
	// End is how reading ended, or empty if it never began.
	End stream.End
	// MissingMarker says that an Arrow stream stopped between batches without its
	// end marker, so its producer may have stopped early.
	MissingMarker bool
	// ExpectedRecords is the number of snapshots in the declared shape, or 0.
	ExpectedRecords int64
	// MissingSnapshots is how many of them have not come, at least.
	MissingSnapshots int64
	// SkippedRecords counts those of the Records that came in bad batches.
	SkippedRecords int64
	// Labels and LeftOut name the columns of tables that were not data, as [stream.Roles] do.
	Labels, LeftOut []string

	// Written says that the output holds all the Records, in OutputBytes. Otherwise
	// it is as it was, or as the last checkpoint left it.
	Written     bool
	OutputBytes int64
	// RescuePath names the file that took the data, if the output could not and the
	// input cannot be read again.
	RescuePath string
}
