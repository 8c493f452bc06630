package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"sync/atomic"
	"time"

	"github.com/spf13/cobra"

	"github.com/matsketch/matsketch/codec"
	"github.com/matsketch/matsketch/internal/memory"
	"github.com/matsketch/matsketch/sketch"
	"github.com/matsketch/matsketch/stream"
)

// sketchJob is one run of the sketch command.
type sketchJob struct {
	*app
	input  inputFlags
	path   string
	sizing sizingFlags

	out   *output
	total int64 // bytes of input, if known
	start time.Time
}

func (a *app) sketchCommand() *cobra.Command {
	j := &sketchJob{app: a}
	command := &cobra.Command{
		Use:   "sketch [INPUT…] -o X.sketch --rank R",
		Short: "Read a matrix once and keep a sketch of it",
		Long: `Read a matrix once and keep a sketch of it, from which reconstruct gives factors.

An input is a path or -, and none means standard input. It holds Arrow IPC (rows,
columns, rank-one updates or entries) or a .npy array. The number of rows need not be known.
If the stream is cut or a batch is bad, the whole batches before it are saved.`,
		Example: `  simulation | matsketch sketch --rank 20 -o run.sketch
  matsketch sketch snapshots.npy --rank 10 --map gaussian -o run.sketch
  solver | matsketch sketch --kind nystrom --rank 5 -o x.sketch`,
		RunE: j.run,
	}
	flags := command.Flags()
	flags.SortFlags = false
	a.outputFlags(command, &j.path, "write the sketch to `FILE`, or to standard output for -")
	j.sizing.register(command)
	j.input.register(command)
	return command
}

func (j *sketchJob) run(command *cobra.Command, args []string) (err error) {
	if err := j.sizing.read(command, j.seed, j.input.as.value == "columns"); err != nil {
		return err
	}
	if j.out, err = j.claimOutput(j.path); err != nil {
		return err
	}
	defer j.out.release()
	inputs, total, err := findInputs(args, j.out)
	if err = cmp.Or(err, j.protect(j.out, true)); err != nil {
		return err
	}
	ctx := command.Context()
	j.total, j.start = total, time.Now()
	reader, err := stream.Open(ctx, j.input.options(j.app), inputs...)
	if err != nil {
		return err
	}
	options := j.sizing.forInput(reader.Describe(), len(inputs))
	if reader.Describe().Entries && min(options.Rows, options.Cols) == 0 {
		return usagef("%s: %w for single entries", inputs[0].Name, sketch.ErrShape)
	}
	if j.sizing.isComplex(reader.Describe()) {
		return runSketch[complex128](ctx, j, options, reader)
	}
	return runSketch[float64](ctx, j, options, reader)
}

// countingSink lets the progress bar read the number of records.
type countingSink[T sketch.Scalar] struct {
	*sketch.Sketch[T]
	records atomic.Int64
}

func (c *countingSink[T]) Add(updates ...sketch.Update[T]) error {
	err := c.Sketch.Add(updates...)
	c.records.Store(c.Records())
	return err
}

func runSketch[T sketch.Scalar](ctx context.Context, j *sketchJob, options sketch.Options, reader *stream.Reader) error {
	s, err := sketch.New[T](options)
	if err != nil {
		return err
	}
	sink := &countingSink[T]{Sketch: s}
	stop := j.progress(j.total, func() (int64, int64) { return sink.records.Load(), reader.Bytes() })
	end, cause := stream.Feed(ctx, sink, reader)
	stop()
	if end == stream.EndError && s.Records() == 0 {
		return cause
	}
	notes := codec.Notes{End: string(end), SnapshotShape: reader.Describe().SnapshotShape}
	if err := j.out.write(func(w io.Writer) error { return codec.WriteSketch(w, s, notes) }); err != nil {
		return err
	}
	report := newSketchReport(codec.Describe(s, notes))
	report.InputBytes, report.OutputBytes = reader.Bytes(), j.out.size
	if err := j.report(report); err != nil {
		return err
	}
	saved := fmt.Sprintf("%s holds the %s before it", j.out.name, counted(s.Records(), "record"))
	switch end {
	case stream.EndError:
		return fmt.Errorf("%w (%s)", cause, saved)
	case stream.EndTruncated:
		return shortf("%w (%s); did the producer fail?", cause, saved)
	case stream.EndEOF:
		j.warn("a stream ended without its end marker, so the producer may have stopped early")
	}
	if s.Records() == 0 {
		j.warn("the input holds no records")
	}
	elapsed := time.Since(j.start)
	j.say("%s: %s, %v read in %.2f s (%s), kept in %v", j.out.name, report.matrix(),
		memory.Size(report.InputBytes), elapsed.Seconds(), rate(report.InputBytes, elapsed), memory.Size(report.OutputBytes))
	return nil
}
