package ingest

import (
	"io"
	"time"

	"github.com/matsketch/matsketch/stream"
)

// Options say how a run reads, and how it keeps what it has read. The zero value
// begins a new file, saves it every 30 seconds and stops at a bad batch.
//
// The functions may be nil. They may be called from several goroutines at once,
// and the run waits for them.
type Options struct {
	// Read says how the inputs are decoded. The run itself sets Snapshots, Typed, Held,
	// NullAsNaN, Pass, StartOver, Provisional, Skip, Answer and Warn.
	Read stream.Options
	// Writer, if not nil, takes the result in place of a file, and the path only
	// names it in messages. It is written once, so there are no checkpoints.
	Writer io.Writer

	// Overwrite allows an existing file to be replaced.
	Overwrite bool
	// Resume continues the file with the records that follow, or begins it if it does
	// not exist. Sizes, seed and tolerance are then the file's, and an option that is
	// neither zero nor the file's is refused.
	Resume bool
	// Replay, with Resume, says that the input starts over, so the records that the
	// file holds are passed by. Those from a last line of text without an ending are read
	// again, and so is a table of text of which the file holds only the first lines.
	Replay bool

	// CheckpointEvery is how often the file is saved while it changes. Zero means
	// [DefaultCheckpointEvery], and a negative time only on request and at the end.
	CheckpointEvery time.Duration
	// CheckpointNow requests a checkpoint with each value that it delivers.
	CheckpointNow <-chan struct{}

	// RequireEnd makes it [ErrIncomplete] if the input falls short of the declared shape, or
	// nothing shows that it is whole.
	RequireEnd bool
	// SkipBad goes on after a bad batch. Its records count as zeros, and the file's
	// notes list it.
	SkipBad bool
	// Acknowledge is called once before reading and then after each batch, with the
	// records held and the cause if the batch was refused. A refused Arrow batch
	// leaves no trace, and reading goes on. It excludes SkipBad.
	Acknowledge func(records int64, refused error)

	// Progress is called when reading starts, and about ten times a second until it ends.
	Progress func(Progress)
	// Info is told of the ordinary course of the run, such as that it resumes.
	Info func(message string)
	// Warn is told of what is amiss but does not stop the run.
	Warn func(warning error)
}

func (o *Options) validate() error {
	switch {
	case o.Replay && !o.Resume:
		return invalidf("a replay needs a run to resume")
	case o.SkipBad && o.Acknowledge != nil:
		return invalidf("a bad batch is either skipped or refused in an acknowledgement, not both")
	}
	return nil
}
