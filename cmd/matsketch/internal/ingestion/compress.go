package ingestion

import (
	"context"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
	"github.com/matsketch/matsketch/cmd/matsketch/internal/stored"
	"github.com/matsketch/matsketch/codec"
	"github.com/matsketch/matsketch/stream/ingest"
)

const (
	// codeMemory is the part of --memory that the program's own file takes.
	codeMemory = 24 << 20
	// leastResidentLimit keeps the collector from running all the time under a small --memory.
	leastResidentLimit = 48 << 20
)

var efforts = map[string]codec.Effort{"fast": codec.FastEffort, "default": codec.DefaultEffort, "max": codec.MaxEffort}

// compressJob is one run of the compress command.
type compressJob struct {
	job
	options   codec.ArchiveOptions
	bounds    boundFlags
	effort    *cli.Choice
	fill      fillFlag
	splitAxis int
	memory    cli.ByteSize
	shape     cli.Shape
	weights   string
}

// CompressCommand returns the compress command.
func CompressCommand(a *cli.App) *cobra.Command {
	j := &compressJob{job: job{App: a}, memory: codec.DefaultMemory}
	command := &cobra.Command{
		Use:   "compress [INPUT…] -o X.msk (--abs E | --rel E | --tol E | --rank R)",
		Short: "Compress snapshots in one pass, with an error that is promised",
		Long: `Compress snapshots in one pass and bounded memory.

Each bound holds for what decompress returns, on any input:

  --abs E   |x − x̂| ≤ E for every value
  --rel E   the same within E times the variable's range
  --tol E   ‖X − X̂‖ ≤ E·‖X‖ in the Frobenius norm

Bounds may be combined, and given by name, as in --abs u=0.01,p=5. Each vector
column of a table, or array of an .npz, is a variable with its own promise.
NaN, infinities, fill values and the columns beside the data come back exactly.
Inputs, endings and checkpoints are those of sketch.`,
		Example: `  simulation | matsketch compress --rel 1e-3 -o run.msk
  matsketch compress steps/ --stack --tol 1e-3 -o run.msk
  matsketch compress fields.npz --abs u=0.01,p=5 --effort max -o fields.msk
  matsketch compress state.npy --split-axis 1 --rel 1e-4 -o state.msk
  matsketch compress decay.npy --tol 1e-4 --per-snapshot -o decay.msk
  matsketch compress sst.npy --tol 1e-2 --center --weights areas.npy -o sst.msk`,
		RunE: j.run,
	}
	flags := command.Flags()
	flags.SortFlags = false
	a.OutputFlags(command, &j.path, "write the archive to `FILE`, or to standard output for -")
	flags.Var(&j.bounds.abs, "abs", "keep every value within E")
	flags.Var(&j.bounds.rel, "rel", "keep every value within E times its variable's range")
	flags.Var(&j.bounds.tol, "tol", "keep the relative error in the Frobenius norm at or below E, such as 1e-3")
	flags.IntVarP(&j.options.Rank, "rank", "r", 0, "keep rank `R`, and report the error")
	j.effort = cli.AddChoice(command, "effort", "default", "trade time for a smaller archive", "fast", "default", "max")
	flags.BoolVar(&j.options.PerSnapshot, "per-snapshot", false, "hold each snapshot to --tol, against its own norm")
	flags.BoolVar(&j.options.Center, "center", false, "make --tol relative to the snapshots less their mean")
	flags.StringVar(&j.weights, "weights", "", "weigh each value's square by the cell areas or volumes in `W.npy`, which broadcast as in NumPy")
	flags.Var(&j.fill, "fill", "V marks a gap, as 1e20 and other well-known values do unless this is none")
	flags.IntVar(&j.splitAxis, "split-axis", 0, "make a variable of each slice along axis `N`, where time is 0 and the last is -1")
	flags.Var(&j.memory, "memory", "start a new segment rather than take more memory than this")
	flags.Var(&j.shape, "shape", "rows and columns that are expected, ? for one not known")
	j.reading.register(command, "mask")
	flags.Lookup("columns").Usage = "take the data from the columns `a,b` of a table, or from these arrays of an .npz"
	return command
}

func (j *compressJob) run(command *cobra.Command, args []string) error {
	ctx, checkpointNow := catchSignals(command.Context())
	common, err := j.prepare(args, func(resuming bool) error { return j.readFlags(ctx, command, resuming) })
	if err != nil {
		return err
	}
	common.CheckpointNow = checkpointNow
	cli.LimitResident(max(int64(j.memory)-codeMemory, leastResidentLimit))
	options := ingest.CompressOptions{
		Options: common, Archive: j.options, SplitAxis: j.splitAxis, Memory: int64(j.memory), Rows: j.shape[0], Cols: j.shape[1],
	}
	result, err := ingest.Compress(ctx, j.name, options, j.inputs...)
	err = j.finish(result.Result, err, func() (any, string) {
		for _, warning := range archiveWarnings(result.Header) {
			j.Warn(warning)
		}
		report, roles := stored.NewArchiveReport(result.Header, result.OutputBytes), newRolesReport(result.Result)
		return compressReport{report, roles}, archiveSummary(report) + roles.summary("kept exactly")
	})
	if err != nil {
		return err
	}
	return checkPromises(j.path, result.Header)
}

func (j *compressJob) readFlags(ctx context.Context, command *cobra.Command, resuming bool) (err error) {
	flags, o := command.Flags(), &j.options
	j.bounds.apply(o)
	o.Effort = efforts[j.effort.Value]
	o.Fills, o.NoFills = j.fill.values, j.fill.none
	if j.weights != "" {
		o.Weights, o.WeightShape, err = readWeights(ctx, j.weights)
		if err != nil {
			return err
		}
	}
	switch {
	case flags.Changed("split-axis") && j.splitAxis == 0:
		err = cli.Usagef("--split-axis 0 would split time; the axes of a snapshot count from 1")
	case resuming:
		err = j.restoreFlags(flags)
	default:
		err = j.checkGoal(flags)
	}
	if err != nil {
		return err
	}
	o.RefuseNaN = j.reading.nan.Value == "error"
	return j.reading.read(command, j.shape)
}

// checkGoal refuses flags that do not say how well to keep a new archive.
func (j *compressJob) checkGoal(flags *pflag.FlagSet) error {
	bounded := flags.Changed("tol") || flags.Changed("abs") || flags.Changed("rel")
	switch {
	case !bounded && !flags.Changed("rank"):
		return cli.Usagef("say how well to keep the data, with --abs, --rel, --tol or --rank")
	case bounded && flags.Changed("rank"):
		return cli.Usagef("--rank promises no error, so it cannot be combined with --abs, --rel or --tol")
	}
	return j.options.Validate()
}
