package ingestion

import (
	"cmp"
	"errors"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
	"github.com/matsketch/matsketch/sketch"
	"github.com/matsketch/matsketch/stream/ingest"
)

// sizingFlags say which sketch to keep.
type sizingFlags struct {
	options                 sketch.Options
	shape                   cli.Shape
	budget                  cli.ByteSize
	kind, testMatrix, field *cli.Choice
}

func (f *sizingFlags) register(command *cobra.Command) {
	flags, o := command.Flags(), &f.options
	flags.IntVarP(&o.Rank, "rank", "r", 0, "size the sketch for factors of rank `R`")
	flags.IntVar(&o.K, "k", 0, "width `N` of the range sketch, and the highest rank it can give (default 4R+1)")
	flags.IntVar(&o.S, "s", 0, "side `N` of the core sketch, or ℓ for --kind two (default 8k)")
	flags.Var(&f.budget, "budget", "choose k and s for a sketch of this size, such as 200MB; needs --shape")
	f.kind = cli.AddChoice(command, "kind", "three", "the components to keep; nystrom is for positive semidefinite matrices", "three", "two", "nystrom")
	f.testMatrix = cli.AddChoice(command, "map", "sparse", "the random test matrices", "sparse", "gaussian", "ssrft")
	f.field = cli.AddChoice(command, "field", "", "the field of the matrix (default: that of the first input)", "real", "complex")
	flags.Var(&f.shape, "shape", "rows and columns of the whole matrix, ? for one not known (default: as far as the input reaches)")
	flags.IntVar(&o.RowOffset, "row-offset", 0, "place the input as a slab of a larger matrix, from row `N`")
	flags.IntVar(&o.ColOffset, "col-offset", 0, "place the input as a slab of a larger matrix, from column `N`")
	flags.BoolVar(&o.Center, "center", false, "remove the mean snapshot, and keep it for the factors")
}

// read completes the options of a new sketch, and refuses those that cannot be met.
func (f *sizingFlags) read(flags *pflag.FlagSet, seed uint64, reading *readingFlags) error {
	o := &f.options
	o.Seed = seed
	o.Rows, o.Cols = f.shape[0], f.shape[1]
	o.Budget = int64(f.budget)
	o.ByColumns = reading.as.Value == "columns"
	o.MaskNaN = reading.nan.Value == "mask"
	o.RowSlab, o.ColSlab = flags.Changed("row-offset"), flags.Changed("col-offset")
	err := cmp.Or(
		cli.Positive(flags, "rank", "k", "s"),
		o.Kind.UnmarshalText([]byte(f.kind.Value)),
		o.Map.UnmarshalText([]byte(f.testMatrix.Value)),
	)
	if err != nil {
		return err
	}
	if o.Rank == 0 && o.K == 0 && o.Budget == 0 {
		return cli.Usagef("say how large a sketch to keep, with --rank, --k or --budget")
	}
	err = ingest.SketchOptions{Sketch: *o}.Validate()
	if errors.Is(err, sketch.ErrMemory) {
		return cli.UsageError(err)
	}
	return err
}
