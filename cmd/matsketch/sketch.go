package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"sync/atomic"
	"time"

	"github.com/spf13/cobra"

	"github.com/matsketch/matsketch/codec"
	"github.com/matsketch/matsketch/sketch"
	"github.com/matsketch/matsketch/stream"
)

// The most bad batches that the file lists, and that get a warning each.
const (
	mostListed = 1000
	mostWarned = 20
)

// sketchJob is one run of the sketch command.
type sketchJob struct {
	*app
	path    string
	sizing  sizingFlags
	reading readingFlags

	keeper  keeper
	demands <-chan os.Signal
	earlier *sketchFile // the output, if it is resumed
	inputs  []stream.Input
	total   int64 // bytes of input, if all are plain files
	start   time.Time

	notes   codec.Notes // under the keeper's lock
	records atomic.Int64
	warned  int
}

func (a *app) sketchCommand() *cobra.Command {
	j := &sketchJob{app: a}
	command := &cobra.Command{
		Use:   "sketch [INPUT…] -o X.sketch --rank R",
		Short: "Read a matrix once and keep a sketch of it",
		Long: `Read a matrix once and keep a sketch of it, from which reconstruct gives factors.

An input is a path or -, and none means standard input. It holds Arrow IPC (rows,
columns, rank-one updates or entries), .npy, .npz, MatrixMarket, CSV or raw numbers.
The number of rows need not be known.

If the stream is cut, a batch is bad or the run is interrupted, the whole batches
before that are saved. SIGUSR1 writes a checkpoint at once.`,
		Example: `  simulation | matsketch sketch --rank 20 -o run.sketch
  matsketch sketch ocean.npy --rank 10 --nan mask --center -o ocean.sketch
  ./solver | matsketch sketch --raw f64 --width 40000 --rank 5 -o x.sketch
  simulation | matsketch sketch --rank 20 -o run.sketch --resume --replay`,
		RunE: j.run,
	}
	command.Flags().SortFlags = false
	a.outputFlags(command, &j.path, "write the sketch to `FILE`, or to standard output for -")
	j.sizing.register(command)
	j.reading.register(command, "error")
	return command
}

func (j *sketchJob) run(command *cobra.Command, args []string) error {
	ctx, demands := catchSignals(command.Context())
	out, err := j.claimOutput(j.path)
	if err != nil {
		return err
	}
	defer out.release()
	j.keeper.console, j.keeper.out, j.demands = &j.console, out, demands
	if j.reading.resume && out.exists() {
		if j.earlier, err = openSketch([]string{out.name}); err != nil {
			return err
		}
		defer j.earlier.close()
	}
	if err := j.readFlags(command); err != nil {
		return err
	}
	if j.inputs, j.total, err = findInputs(args, out); err != nil {
		return err
	}
	if j.earlier == nil {
		if err := j.protect(out, true); err != nil {
			return fmt.Errorf("%w, or continue it with --resume", err)
		}
	}
	j.start = time.Now()
	reader, err := stream.Open(ctx, j.reading.options, j.inputs...)
	if err != nil && ctx.Err() != nil {
		return shortf("interrupted before any record came, so nothing was written")
	} else if err != nil {
		return err
	}
	if j.sizing.isComplex(reader.Describe()) {
		return runSketch[complex128](ctx, j, reader)
	}
	return runSketch[float64](ctx, j, reader)
}

// readFlags refuses what it can before any input is read.
func (j *sketchJob) readFlags(command *cobra.Command) error {
	if j.reading.resume && !j.keeper.out.rewritable() {
		return usagef("--resume needs a file as the output")
	}
	if j.reading.onBad.value == "skip" {
		j.reading.options.Skip = j.skipped
	}
	var err error
	if j.earlier != nil {
		h := j.earlier.Header()
		if j.notes, err = h.Notes, adopt(command.Flags(), j.earlier.name, h); j.reading.replay {
			j.reading.options.Pass = h.Records
		}
	} else if err = j.sizing.read(command, j.seed, &j.reading); err == nil && j.reading.resume {
		j.say("%s does not exist yet, so it is begun", j.path)
	}
	width := j.sizing.shape[1]
	if j.reading.as.value == "columns" {
		width = j.sizing.shape[0]
	}
	if command.Flags().Changed("row-offset") || command.Flags().Changed("col-offset") {
		width = 0 // the shape is not that of the slab
	}
	return cmp.Or(err, j.reading.read(command, j.app, width))
}

// skipped notes a bad batch that the sketch has just counted.
func (j *sketchJob) skipped(records int, cause error) {
	j.keeper.Lock()
	defer j.keeper.Unlock()
	if j.notes.SkippedRecords += int64(records); len(j.notes.Skipped) < mostListed {
		j.notes.Skipped = append(j.notes.Skipped, codec.Skipped{First: j.records.Load() - int64(records), Records: records, Cause: cause.Error()})
	}
	if j.warned++; j.warned <= mostWarned {
		j.warn(fmt.Sprintf("skipped %s: %v", counted(records, "record"), cause))
	}
}

// keptSketch is a sketch that can be saved between any two batches.
type keptSketch[T sketch.Scalar] struct {
	job    *sketchJob
	sketch *sketch.Sketch[T]
}

func (k keptSketch[T]) Add(updates ...sketch.Update[T]) error {
	k.job.keeper.Lock()
	defer k.job.keeper.Unlock()
	err := k.sketch.Add(updates...)
	k.job.keeper.unsaved = k.job.keeper.unsaved || err == nil
	k.job.records.Store(k.sketch.Records())
	return err
}

func startSketch[T sketch.Scalar](j *sketchJob, d stream.Description) (*sketch.Sketch[T], error) {
	if j.earlier != nil {
		s, err := codec.ReadSketch[T](j.earlier.SketchReader)
		if j.earlier.close(); err != nil {
			return nil, placed(j.earlier.name, err)
		}
		j.say("%s: resuming after %s", j.path, counted(s.Records(), "record"))
		return s, nil
	}
	options := j.sizing.forInput(d, len(j.inputs))
	if j.notes.SnapshotShape = d.SnapshotShape; d.Entries && min(options.Rows, options.Cols) == 0 {
		return nil, usagef("%s: %w for single entries", j.inputs[0].Name, sketch.ErrShape)
	}
	return sketch.New[T](options)
}

func runSketch[T sketch.Scalar](ctx context.Context, j *sketchJob, reader *stream.Reader) error {
	s, err := startSketch[T](j, reader.Describe())
	if err != nil {
		return err
	}
	held := s.Records()
	j.records.Store(held)
	j.keeper.content = func(w io.Writer, end stream.End) error {
		if j.notes.End = string(end); held == 0 {
			j.notes.Fingerprint = reader.Fingerprint()
		}
		return codec.WriteSketch(w, s, j.notes)
	}
	stopDrawing := j.progress(j.total, func() (int64, int64) { return j.records.Load(), reader.Bytes() })
	stopWatching := j.keeper.watch(j.reading.checkpointEvery, j.demands)
	end, cause := stream.Feed(ctx, keptSketch[T]{j, s}, reader)
	stopWatching()
	stopDrawing()
	j.checkReplay(reader)

	// A run that failed and added nothing leaves what was there.
	if failed := cause != nil; failed && s.Records() == held && (end == stream.EndError || j.keeper.out.exists()) {
		return j.verdict(end, cause, "nothing was written")
	}
	if err := j.keeper.finish(end, "rescued-*.sketch", j.total > 0); err != nil {
		return err
	}
	report := newSketchReport(codec.Describe(s, j.notes))
	report.InputBytes, report.OutputBytes = reader.Bytes(), j.keeper.out.size
	saved := fmt.Sprintf("%s holds %s", j.keeper.out.name, counted(s.Records(), "record"))
	if err := j.report(report); err != nil || cause != nil {
		return cmp.Or(j.verdict(end, cause, saved), err)
	}
	return j.conclude(report, reader, s.Options(), saved)
}
