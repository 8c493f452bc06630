package main

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"sync/atomic"
	"time"

	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
	"github.com/matsketch/matsketch/codec"
	"github.com/matsketch/matsketch/stream"
)

// The most bad batches that a file lists, and that get a warning each.
const (
	mostListed = 1000
	mostWarned = 20
)

// An ingest is what sketch and compress have in common: reading a stream into an
// output, through checkpoints and signals, to one of its endings.
type ingest struct {
	*cli.App
	path    string
	reading readingFlags

	keeper  keeper
	demands <-chan os.Signal
	reader  *stream.Reader
	inputs  []stream.Input
	total   int64 // bytes of input, if all are plain files
	start   time.Time

	resumed bool
	held    int64       // records in the output that is resumed
	notes   codec.Notes // under the keeper's lock
	records atomic.Int64
	warned  int
}

// claim takes the signals and the output, which the caller releases.
func (in *ingest) claim(parent context.Context) (ctx context.Context, err error) {
	ctx, in.demands = cli.CatchSignals(parent)
	in.keeper.Console = &in.Console
	if in.keeper.out, err = in.ClaimOutput(in.path); err != nil {
		return nil, err
	}
	if in.reading.resume && !in.keeper.out.Rewritable() {
		return nil, cli.Usagef("--resume needs a file as the output")
	}
	if in.reading.answer && in.keeper.out.Target == nil {
		return nil, cli.Usagef("--answer and -o - would both write to standard output")
	}
	in.resumed = in.reading.resume && in.keeper.out.Exists()
	return ctx, nil
}

// open reads as far as the first input's header.
func (in *ingest) open(ctx context.Context, paths []string) (err error) {
	if in.inputs, in.total, err = cli.FindInputs(paths, in.keeper.out); err != nil {
		return err
	}
	if in.resumed {
		in.Say("%s: resuming after %s", in.path, cli.Counted(in.held, "record"))
	} else if err := in.Protect(in.keeper.out, true); err != nil {
		return fmt.Errorf("%w, or continue it with --resume", err)
	} else if in.reading.resume {
		in.Say("%s does not exist yet, so it is begun", in.path)
	}
	options := in.reading.options
	if options.Held = in.held; in.reading.replay {
		options.Pass = in.held
	}
	if in.reading.onBad.Value == "skip" {
		options.Skip = in.skipped
	}
	if in.reading.answer {
		options.Answer = in.answer
	}
	in.start = time.Now()
	if in.records.Store(in.held); in.reading.answer {
		in.answer(nil) // it is ready
	}
	if in.reader, err = stream.Open(ctx, options, in.inputs...); err != nil && ctx.Err() != nil {
		return cli.Shortf("interrupted before any record came, so nothing was written")
	}
	return err
}

// take lets add change the content, which can be saved between any two calls.
func (in *ingest) take(add func() (records int64, err error)) error {
	in.keeper.Lock()
	defer in.keeper.Unlock()
	records, err := add()
	if err == nil {
		in.keeper.unsaved = true
		in.records.Store(records)
	}
	return err
}

// skipped notes a bad batch that has just been counted.
func (in *ingest) skipped(records int, cause error) {
	in.keeper.Lock()
	defer in.keeper.Unlock()
	if in.notes.SkippedRecords += int64(records); len(in.notes.Skipped) < mostListed {
		in.notes.Skipped = append(in.notes.Skipped, codec.Skipped{First: in.records.Load() - int64(records), Records: records, Cause: cause.Error()})
	}
	if in.warned++; in.warned <= mostWarned {
		in.Warn(fmt.Sprintf("skipped %s: %v", cli.Counted(records, "record"), cause))
	}
}

// answer tells a producer what has become of its batch. One that does not listen loses nothing.
func (in *ingest) answer(cause error) {
	line := map[string]any{"records": in.records.Load()}
	if cause != nil {
		line["error"] = cause.Error()
	}
	_ = json.NewEncoder(os.Stdout).Encode(line)
}

// A product is what an ingest makes.
type product interface {
	feed(context.Context) (stream.End, error)
	write(w io.Writer, final bool) error
	// describe returns the report and a line of summary, once it has been written.
	describe() (report any, summary string)
	// expected returns how many records the flags say there are, or 0.
	expected() int64
}

// pump reads to the end, saves the product, and gives the ending its exit status.
func (in *ingest) pump(ctx context.Context, p product, extension string) error {
	in.keeper.content = func(w io.Writer, end stream.End, final bool) error {
		if in.notes.End = string(end); in.held == 0 {
			in.notes.Fingerprint = in.reader.Fingerprint()
		}
		return p.write(w, final)
	}
	stopDrawing := in.Progress(in.total, func() (int64, int64) { return in.records.Load(), in.reader.Bytes() })
	stopWatching := in.keeper.watch(in.reading.checkpointEvery, in.demands)
	end, cause := p.feed(ctx)
	stopWatching()
	stopDrawing()
	in.checkReplay()

	// A run that failed and added nothing leaves what was there.
	if cause != nil && in.records.Load() == in.held && (end == stream.EndError || in.keeper.out.Exists() || extension == ".msk") {
		return verdict(end, cause, "nothing was written")
	}
	if err := in.keeper.finish(end, "rescued-*"+extension, in.total > 0 || in.records.Load() == 0); err != nil {
		return err
	}
	report, summary := p.describe()
	saved := fmt.Sprintf("%s holds %s", in.keeper.out.Name, cli.Counted(in.records.Load(), "record"))
	if err := in.Report(report); err != nil || cause != nil {
		return cmp.Or(verdict(end, cause, saved), err)
	}
	if err := in.judge(end, p.expected(), saved); err != nil {
		return err
	}
	elapsed := time.Since(in.start)
	in.Say("%s: %s; read in %.2f s (%s)", in.keeper.out.Name, summary, elapsed.Seconds(), cli.Rate(in.reader.Bytes(), elapsed))
	return nil
}

// checkReplay warns of a replay that does not start as the first run did, and the reverse.
func (in *ingest) checkReplay() {
	switch was, is := in.notes.Fingerprint, in.reader.Fingerprint(); {
	case in.held == 0 || was <= 1 || is <= 1:
	case in.reading.replay && was != is:
		in.Warn("the replay starts with another record than the first run did; is it the same stream?")
	case !in.reading.replay && was == is:
		in.Warn("the input starts with the same record as the first run did; if it started over, --replay was needed")
	}
}

// verdict gives the cause of an early end its exit status.
func verdict(end stream.End, cause error, saved string) error {
	switch {
	case cause == nil:
		return nil
	case end == stream.EndInterrupted:
		return cli.Shortf("interrupted (%s); continue with --resume", saved)
	case end == stream.EndTruncated:
		return cli.Shortf("%w (%s); if the producer failed, continue with --resume", cause, saved)
	}
	return fmt.Errorf("%w (%s)", cause, saved)
}

// judge looks for signs that an input which ended without an error was incomplete.
func (in *ingest) judge(end stream.End, expected int64, saved string) error {
	switch records := in.records.Load(); {
	case in.reading.requireEnd && in.reader.MissingMarker():
		return cli.Shortf("a stream ended without its end marker (%s); close the producer's writer", saved)
	case in.reading.requireEnd && end == stream.EndEOF && records != expected:
		return cli.Shortf("nothing shows that the input is complete (%s); raw numbers and text are so only if they fill --shape", saved)
	case in.reader.MissingMarker():
		in.Warn("a stream ended without its end marker, so the producer may have stopped early")
	case records == 0:
		in.Warn("the input holds no records")
	case records < expected:
		in.Warn(fmt.Sprintf("%s came, but --shape has %s snapshots", cli.Counted(records, "record"), cli.Grouped(expected)))
	}
	if in.notes.SkippedRecords > 0 {
		in.Warn(fmt.Sprintf("%s of %s were skipped, and count as zeros", cli.Grouped(in.notes.SkippedRecords), cli.Counted(in.records.Load(), "record")))
	}
	return nil
}
