package ingestion

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
	"github.com/matsketch/matsketch/cmd/matsketch/internal/stored"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/stream/ingest"
)

// sketchJob is one run of the sketch command.
type sketchJob struct {
	job
	sizing sizingFlags
}

// SketchCommand returns the sketch command.
func SketchCommand(a *cli.App) *cobra.Command {
	j := &sketchJob{job: job{App: a}}
	command := &cobra.Command{
		Use:   "sketch [INPUT…] -o X.sketch --rank R",
		Short: "Read a matrix once and keep a sketch of it",
		Long: `Read a matrix once and keep a sketch of it, which reconstruct makes factors of.

An input is a path or -, and none means standard input. It holds Arrow IPC
(rows, columns, rank-one updates or entries), .npy, .npz, MatrixMarket, CSV or
raw numbers. The number of rows need not be known.

A directory is its files in natural order, step_2 before step_10. The rows of
several files are joined, unless --stack takes each file for one snapshot.

If the stream is cut, a batch is bad or the run is interrupted, the whole
batches before that are saved. SIGUSR1 writes a checkpoint at once.`,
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
	ctx, checkpointNow := catchSignals(command.Context())
	common, err := j.prepare(args, func(resuming bool) error { return j.readFlags(command, resuming) })
	if err != nil {
		return err
	}
	common.CheckpointNow = checkpointNow
	options := ingest.SketchOptions{Options: common, Sketch: j.sizing.options, Field: ingest.Field(j.sizing.field.Value)}
	result, err := ingest.Sketch(ctx, j.name, options, j.inputs...)
	return j.finish(result.Result, err, func() (any, string) {
		report := stored.NewSketchReport(result.Header)
		report.InputBytes, report.OutputBytes = result.InputBytes, result.OutputBytes
		roles := newRolesReport(result.Result)
		return sketchReport{report, roles}, fmt.Sprintf("%s, %v kept in %v%s",
			report.Matrix(), memory.Size(report.InputBytes), memory.Size(report.OutputBytes), roles.summary("left out"))
	})
}

func (j *sketchJob) readFlags(command *cobra.Command, resuming bool) (err error) {
	flags := command.Flags()
	if resuming {
		err = j.restoreFlags(flags)
	} else {
		err = j.sizing.read(flags, j.Seed, &j.reading)
	}
	if err != nil {
		return err
	}
	whole := j.sizing.shape
	if flags.Changed("row-offset") || flags.Changed("col-offset") {
		whole = cli.Shape{} // it is not that of the slab
	}
	return j.reading.read(command, whole)
}
