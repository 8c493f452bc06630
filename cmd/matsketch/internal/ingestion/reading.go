package ingestion

import (
	"cmp"
	"encoding/json"
	"math"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
	"github.com/matsketch/matsketch/stream"
	"github.com/matsketch/matsketch/stream/ingest"
)

// readingFlags say how a stream is read, and how it is kept from being lost.
type readingFlags struct {
	cli.DialectFlags
	options             stream.Options
	as, raw, nan, onBad *cli.Choice
	maxBatch, maxLine   cli.ByteSize

	checkpointEvery                    time.Duration
	resume, replay, requireEnd, answer bool
}

func (f *readingFlags) register(command *cobra.Command, nan string) {
	flags := command.Flags()
	f.as = cli.AddChoice(command, "as", "rows", "what the snapshots of an array or a plain table are in the matrix", "rows", "columns")
	flags.StringSliceVar(&f.options.Columns, "columns", nil, "take the data from the columns `a,b` of a table, or from this array of an .npz")
	flags.BoolVar(&f.options.Stack, "stack", false, "take each file for one snapshot")
	f.raw = cli.AddChoice(command, "raw", "", "read bare numbers of this type, with no header", "f32", "f64", "c64", "c128")
	flags.IntVar(&f.options.Width, "width", 0, "a raw snapshot has `N` values")
	f.Register(command)
	f.nan = cli.AddChoice(command, "nan", nan, "refuse NaN, or take it for a mask such as land in an ocean field", "error", "mask")
	f.onBad = cli.AddChoice(command, "on-bad", "stop", "at a bad batch, save and stop, or count it as zeros and go on", "stop", "skip")
	flags.BoolVar(&f.requireEnd, "require-end", false, "exit 3 unless the input shows that it is complete")
	flags.DurationVar(&f.checkpointEvery, "checkpoint-every", ingest.DefaultCheckpointEvery, "save this often while reading; 0 for only at the end and on SIGUSR1")
	flags.BoolVar(&f.resume, "resume", false, "continue the output, if it exists, with what follows")
	flags.BoolVar(&f.replay, "replay", false, "with --resume: the input starts over, so pass by the records already held")
	flags.BoolVar(&f.answer, "answer", false, "answer the start and each batch with a line of JSON on standard output, and drop one that is bad")
	f.maxBatch, f.maxLine = stream.DefaultMaxBatch, stream.DefaultMaxLine
	flags.Var(&f.maxBatch, "max-batch", "refuse a batch larger than this, before or after decompression")
	flags.Var(&f.maxLine, "max-line", "refuse a line of text longer than this")
	flags.IntVar(&f.options.MaxDepth, "max-depth", stream.DefaultMaxDepth, "refuse an Arrow type nested more than `N` deep")
}

// read completes the options. A raw width that is not given is taken from the shape.
func (f *readingFlags) read(command *cobra.Command, whole cli.Shape) error {
	o := &f.options
	o.ByColumns = f.as.Value == "columns"
	o.Raw = stream.RawType(f.raw.Value)
	o.MaxBatch = int64(f.maxBatch)
	o.MaxLine = min(int64(f.maxLine), math.MaxInt32)
	f.Apply(o)
	width := whole[1]
	if o.ByColumns {
		width = whole[0]
	}
	if err := cli.Positive(command.Flags(), "width", "max-depth"); err != nil {
		return err
	}
	switch {
	case o.Raw == "" && o.Width != 0:
		return cli.Usagef("--width is for --raw input; other formats tell their own")
	case o.Raw != "" && cmp.Or(o.Width, width) == 0:
		return cli.Usagef("--raw needs --width, the number of values in a snapshot")
	case f.replay && !f.resume:
		return cli.Usagef("--replay needs --resume")
	case f.answer && f.onBad.Value == "skip":
		return cli.Usagef("--answer drops a bad batch, and --on-bad skip counts it; choose one")
	case f.checkpointEvery < 0:
		return cli.Usagef("--checkpoint-every cannot be negative")
	case len(o.Columns) == 0 && command.Flags().Changed("columns"):
		return cli.Usagef("--columns needs a name")
	}
	o.Width = cmp.Or(o.Width, width)
	return nil
}

// runOptions returns what the flags say of a run, once they have been read.
func (f *readingFlags) runOptions() ingest.Options {
	o := ingest.Options{
		Read:            f.options,
		Resume:          f.resume,
		Replay:          f.replay,
		CheckpointEvery: cmp.Or(f.checkpointEvery, -1), // the flag's 0 means none
		RequireEnd:      f.requireEnd,
		SkipBad:         f.onBad.Value == "skip",
	}
	if f.answer {
		o.Acknowledge = printAcknowledgement
	}
	return o
}

// printAcknowledgement tells a producer what has become of its batch. One that does not listen loses nothing.
func printAcknowledgement(records int64, refused error) {
	line := map[string]any{"records": records}
	if refused != nil {
		line["error"] = refused.Error()
	}
	_ = json.NewEncoder(os.Stdout).Encode(line)
}
