package ingestion

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
	"github.com/matsketch/matsketch/cmd/matsketch/internal/stored"
	"github.com/matsketch/matsketch/codec"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/stream/ingest"
)

const (
	// readingMemory is the part of --memory that is left for the program and the input's
	// batches, unless that is over half. It trades the length of a segment against going over.
	readingMemory = 128 << 20
	// leastHeapLimit keeps the collector from running all the time under a small --memory.
	leastHeapLimit = 32 << 20
)

// compressJob is one run of the compress command.
type compressJob struct {
	job
	options codec.ArchiveOptions
	memory  cli.ByteSize
	shape   cli.Shape
	weights string
}

// CompressCommand returns the compress command.
func CompressCommand(a *cli.App) *cobra.Command {
	j := &compressJob{job: job{App: a}, memory: codec.DefaultMemory}
	command := &cobra.Command{
		Use:   "compress [INPUT…] -o X.msk (--tol E | --rank R)",
		Short: "Compress snapshots in one pass, with an error that is promised",
		Long: `Compress snapshots in one pass and bounded memory.

--tol E promises ‖X − X̂‖ ≤ E·‖X‖ in the Frobenius norm for what decompress
returns, on any input. It does not bound each value. Every vector column of a
table is a variable with its own promise, other columns are kept exactly, and
NaN comes back in its place. Inputs, endings and checkpoints are those of
sketch.`,
		Example: `  simulation | matsketch compress --tol 1e-3 -o run.msk
  matsketch compress steps/ --stack --tol 1e-3 -o run.msk
  matsketch compress decay.npy --tol 1e-4 --per-snapshot -o decay.msk
  matsketch compress sst.npy --tol 1e-2 --center --weights areas.npy -o sst.msk`,
		RunE: j.run,
	}
	flags := command.Flags()
	flags.SortFlags = false
	a.OutputFlags(command, &j.path, "write the archive to `FILE`, or to standard output for -")
	flags.Float64Var(&j.options.Tol, "tol", 0, "keep the relative error at or below `E`, such as 1e-3")
	flags.IntVarP(&j.options.Rank, "rank", "r", 0, "keep rank `R`, and report the error")
	flags.BoolVar(&j.options.PerSnapshot, "per-snapshot", false, "hold each snapshot to the tolerance, against its own norm")
	flags.BoolVar(&j.options.Center, "center", false, "make the error relative to the snapshots less their mean")
	flags.StringVar(&j.weights, "weights", "", "weigh each value's square by the cell areas or volumes in `W.npy`")
	flags.Var(&j.memory, "memory", "start a new segment rather than take more memory than this")
	flags.Var(&j.shape, "shape", "rows and columns that are expected, ? for one not known")
	j.reading.register(command, "mask")
	return command
}

func (j *compressJob) run(command *cobra.Command, args []string) error {
	ctx, checkpointNow := catchSignals(command.Context())
	common, err := j.prepare(args, func(resuming bool) error { return j.readFlags(ctx, command, resuming) })
	if err != nil {
		return err
	}
	common.CheckpointNow = checkpointNow
	cli.LimitHeap(max(j.options.Memory, leastHeapLimit))
	options := ingest.CompressOptions{Options: common, Archive: j.options, Rows: j.shape[0], Cols: j.shape[1]}
	result, err := ingest.Compress(ctx, j.name, options, j.inputs...)
	var report stored.ArchiveReport
	err = j.finish(result.Result, err, func() (any, string) {
		report = stored.NewArchiveReport(result.Header, result.OutputBytes)
		roles := newRolesReport(result.Result)
		return compressReport{report, roles}, fmt.Sprintf("%s, %v kept in %v (%s), rank %d, relative error %.4g%s",
			report.Matrix(), memory.Size(report.InputBytes), memory.Size(report.OutputBytes), report.Ratio(), report.Rank, report.RelativeError,
			roles.summary("kept exactly"))
	})
	if err == nil && report.Tol > 0 && report.RelativeError > report.Tol {
		return cli.Shortf("%s has an error of up to %g, above --tol %g; please report this", j.path, report.RelativeError, report.Tol)
	}
	return err
}

func (j *compressJob) readFlags(ctx context.Context, command *cobra.Command, resuming bool) (err error) {
	flags := command.Flags()
	j.options.Memory = max(1, int64(j.memory-min(j.memory/2, readingMemory)))
	if j.weights != "" {
		j.options.Weights, err = readWeights(ctx, j.weights)
		if err != nil {
			return err
		}
	}
	switch {
	case resuming:
		err = j.restoreFlags(flags)
	case flags.Changed("tol") == flags.Changed("rank"):
		err = cli.Usagef("say how well to keep the data, with either --tol or --rank")
	default:
		err = j.options.Validate()
	}
	if err != nil {
		return err
	}
	j.options.RefuseNaN = j.reading.nan.Value == "error"
	return j.reading.read(command, j.shape)
}
