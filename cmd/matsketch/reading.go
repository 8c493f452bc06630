package main

import (
	"cmp"
	"math"
	"time"

	"github.com/spf13/cobra"

	"github.com/matsketch/matsketch/stream"
)

// readingFlags say how a stream is read, and how it is kept from being lost.
type readingFlags struct {
	dialectFlags
	options             stream.Options
	as, raw, nan, onBad *choice
	maxBatch, maxLine   byteSize

	checkpointEvery                    time.Duration
	resume, replay, requireEnd, answer bool
}

var (
	delimiters = map[string]byte{"comma": ',', "semicolon": ';', "tab": '\t', "bar": '|', "space": ' '}
	decimals   = map[string]byte{"point": '.', "comma": ','}
	headers    = map[string]stream.Header{"yes": stream.WithHeader, "no": stream.WithoutHeader}
)

func (f *readingFlags) register(command *cobra.Command, nan string) {
	flags := command.Flags()
	f.as = addChoice(command, "as", "rows", "what the snapshots of an array or a plain table are in the matrix", "rows", "columns")
	flags.StringSliceVar(&f.options.Columns, "columns", nil, "take the data from the columns `a,b` of a table, or from this array of an .npz")
	f.raw = addChoice(command, "raw", "", "read bare numbers of this type, with no header", "f32", "f64", "c64", "c128")
	flags.IntVar(&f.options.Width, "width", 0, "a raw snapshot has `N` values")
	f.addDialect(command)
	f.nan = addChoice(command, "nan", nan, "refuse NaN, or take it for a mask such as land in an ocean field", "error", "mask")
	f.onBad = addChoice(command, "on-bad", "stop", "at a bad batch, save and stop, or count it as zeros and go on", "stop", "skip")
	flags.BoolVar(&f.requireEnd, "require-end", false, "exit 3 unless the input shows that it is complete")
	flags.DurationVar(&f.checkpointEvery, "checkpoint-every", 30*time.Second, "save this often while reading; 0 for only at the end and on SIGUSR1")
	flags.BoolVar(&f.resume, "resume", false, "continue the output, if it exists, with what follows")
	flags.BoolVar(&f.replay, "replay", false, "with --resume: the input starts over, so pass by the records already held")
	flags.BoolVar(&f.answer, "answer", false, "answer the start and each batch with a line of JSON on standard output, and drop one that is bad")
	f.maxBatch, f.maxLine = stream.DefaultMaxBatch, stream.DefaultMaxLine
	flags.Var(&f.maxBatch, "max-batch", "refuse a batch larger than this, before or after decompression")
	flags.Var(&f.maxLine, "max-line", "refuse a line of text longer than this")
	flags.IntVar(&f.options.MaxDepth, "max-depth", stream.DefaultMaxDepth, "refuse an Arrow type nested more than `N` deep")
}

// sides returns the number of snapshots in a shape, and of values in each.
func (f *readingFlags) sides(s shape) (count, width int) {
	if f.as.value == "columns" {
		return s[1], s[0]
	}
	return s[0], s[1]
}

// read completes the options. A raw width that is not given is taken from the shape.
func (f *readingFlags) read(command *cobra.Command, a *app, whole shape) error {
	o := &f.options
	_, width := f.sides(whole)
	o.ByColumns, o.NullAsNaN, o.Raw, o.Warn = f.as.value == "columns", f.nan.value == "mask", stream.RawType(f.raw.value), a.warn
	o.Delimiter, o.Decimal, o.Header = delimiters[f.delimiter.value], decimals[f.decimal.value], headers[f.header.value]
	o.MaxBatch, o.MaxLine = int64(f.maxBatch), min(int64(f.maxLine), math.MaxInt32)
	if err := positive(command.Flags(), "width", "max-depth"); err != nil {
		return err
	}
	switch {
	case o.Raw == "" && o.Width != 0:
		return usagef("--width is for --raw input; other formats tell their own")
	case o.Raw != "" && cmp.Or(o.Width, width) == 0:
		return usagef("--raw needs --width, the number of values in a snapshot")
	case f.replay && !f.resume:
		return usagef("--replay needs --resume")
	case f.answer && f.onBad.value == "skip":
		return usagef("--answer drops a bad batch, and --on-bad skip counts it; choose one")
	case f.checkpointEvery < 0:
		return usagef("--checkpoint-every cannot be negative")
	case len(o.Columns) == 0 && command.Flags().Changed("columns"):
		return usagef("--columns needs a name")
	}
	o.Width = cmp.Or(o.Width, width)
	return nil
}

// dialectFlags say how a table is written as text.
type dialectFlags struct{ delimiter, decimal, header *choice }

func (f *dialectFlags) addDialect(command *cobra.Command) {
	f.delimiter = addChoice(command, "delimiter", "", "between the fields of a text (default: found from it)", "comma", "semicolon", "tab", "bar", "space")
	f.decimal = addChoice(command, "decimal", "", "the decimal mark of a text (default: found from it)", "point", "comma")
	f.header = addChoice(command, "header", "", "the first line of a text names the columns (default: found from it)", "yes", "no")
}
