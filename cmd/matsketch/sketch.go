package main

import (
	"cmp"
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
	"github.com/matsketch/matsketch/codec"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/sketch"
	"github.com/matsketch/matsketch/stream"
)

// sketchJob is one run of the sketch command.
type sketchJob struct {
	ingest
	sizing  sizingFlags
	earlier *cli.StoredFile // the output, if it is resumed
}

func sketchCommand(a *cli.App) *cobra.Command {
	j := &sketchJob{ingest: ingest{App: a}}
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
	a.OutputFlags(command, &j.path, "write the sketch to `FILE`, or to standard output for -")
	j.sizing.register(command)
	j.reading.register(command, "error")
	return command
}

func (j *sketchJob) run(command *cobra.Command, args []string) error {
	ctx, err := j.claim(command.Context())
	if err != nil {
		return err
	}
	defer j.keeper.out.Release()
	if j.resumed {
		if j.earlier, err = openSketch([]string{j.path}); err != nil {
			return err
		}
		defer j.earlier.Close()
		h := j.earlier.Sketch.Header()
		j.held, j.notes, err = h.Records, h.Notes, adoptSketch(command.Flags(), j.path, h)
	} else {
		err = j.sizing.read(command, j.Seed, &j.reading)
	}
	whole := j.sizing.shape
	if command.Flags().Changed("row-offset") || command.Flags().Changed("col-offset") {
		whole = cli.Shape{} // it is not that of the slab
	}
	if err = cmp.Or(err, j.reading.read(command, j.App, whole)); err != nil {
		return err
	}
	if err := j.open(ctx, args); err != nil {
		return err
	}
	if j.sizing.isComplex(j.reader.Describe()) {
		return runSketch[complex128](ctx, j)
	}
	return runSketch[float64](ctx, j)
}

func runSketch[T sketch.Scalar](ctx context.Context, j *sketchJob) (err error) {
	k, d := &keptSketch[T]{job: j}, j.reader.Describe()
	switch options := j.sizing.forInput(d, len(j.inputs)); {
	case j.resumed:
		if k.sketch, err = codec.ReadSketch[T](j.earlier.Sketch); err != nil {
			err = cli.Placed(j.path, err)
		}
		j.earlier.Close()
	case d.Entries && min(options.Rows, options.Cols) == 0:
		err = cli.Usagef("%s: %w for single entries", j.inputs[0].Name, sketch.ErrShape)
	default:
		j.notes.SnapshotShape = d.SnapshotShape
		k.sketch, err = sketch.New[T](options)
	}
	if err != nil {
		return err
	}
	return j.pump(ctx, k, ".sketch")
}

// keptSketch is the product of the sketch command.
type keptSketch[T sketch.Scalar] struct {
	job    *sketchJob
	sketch *sketch.Sketch[T]
}

func (k *keptSketch[T]) Add(updates ...sketch.Update[T]) error {
	return k.job.take(func() (int64, error) {
		err := k.sketch.Add(updates...)
		return k.sketch.Records(), err
	})
}

func (k *keptSketch[T]) feed(ctx context.Context) (stream.End, error) {
	return stream.Feed(ctx, k, k.job.reader)
}

func (k *keptSketch[T]) write(w io.Writer, _ bool) error {
	return codec.WriteSketch(w, k.sketch, k.job.notes)
}

func (k *keptSketch[T]) describe() (any, string) {
	report := newSketchReport(codec.Describe(k.sketch, k.job.notes))
	report.InputBytes, report.OutputBytes = k.job.reader.Bytes(), k.job.keeper.out.Size
	return report, fmt.Sprintf("%s, %v kept in %v", report.matrix(), memory.Size(report.InputBytes), memory.Size(report.OutputBytes))
}

func (k *keptSketch[T]) expected() int64 {
	o := k.sketch.Options()
	if k.job.reader.Describe().SnapshotShape == nil || o.RowSlab || o.ColSlab {
		return 0
	}
	snapshots, _ := k.job.reading.sides(cli.Shape{o.Rows, o.Cols})
	return int64(snapshots)
}
