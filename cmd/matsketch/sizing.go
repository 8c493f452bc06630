package main

import (
	"cmp"
	"errors"

	"github.com/spf13/cobra"

	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
	"github.com/matsketch/matsketch/sketch"
	"github.com/matsketch/matsketch/stream"
)

// sizingFlags say which sketch to keep.
type sizingFlags struct {
	options           sketch.Options
	shape             cli.Shape
	budget            cli.ByteSize
	kind, test, field *cli.Choice
}

func (f *sizingFlags) register(command *cobra.Command) {
	flags, o := command.Flags(), &f.options
	flags.IntVarP(&o.Rank, "rank", "r", 0, "size the sketch for factors of rank `R`")
	flags.IntVar(&o.K, "k", 0, "width `N` of the range sketch, and the highest rank it can give (default 4R+1)")
	flags.IntVar(&o.S, "s", 0, "side `N` of the core sketch, or ℓ for --kind two (default 8k)")
	flags.Var(&f.budget, "budget", "choose k and s for a sketch of this size, such as 200MB; needs --shape")
	f.kind = cli.AddChoice(command, "kind", "three", "the components to keep; nystrom is for positive semidefinite matrices", "three", "two", "nystrom")
	f.test = cli.AddChoice(command, "map", "sparse", "the random test matrices", "sparse", "gaussian", "ssrft")
	f.field = cli.AddChoice(command, "field", "", "the field of the matrix (default: that of the first input)", "real", "complex")
	flags.Var(&f.shape, "shape", "rows and columns of the whole matrix, ? for one not known (default: as far as the input reaches)")
	flags.IntVar(&o.RowOffset, "row-offset", 0, "place the input as a slab of a larger matrix, from row `N`")
	flags.IntVar(&o.ColOffset, "col-offset", 0, "place the input as a slab of a larger matrix, from column `N`")
	flags.BoolVar(&o.Center, "center", false, "remove the mean snapshot, and keep it for the factors")
}

// read completes the options, and refuses them before any input is read. An SSRFT
// alone may wait to see whether the input tells its shape.
func (f *sizingFlags) read(command *cobra.Command, seed uint64, reading *readingFlags) error {
	flags, o := command.Flags(), &f.options
	o.Seed, o.Rows, o.Cols, o.Budget = seed, f.shape[0], f.shape[1], int64(f.budget)
	o.ByColumns, o.MaskNaN = reading.as.Value == "columns", reading.nan.Value == "mask"
	o.RowSlab, o.ColSlab = flags.Changed("row-offset"), flags.Changed("col-offset")
	err := cmp.Or(cli.Positive(flags, "rank", "k", "s"), o.Kind.UnmarshalText([]byte(f.kind.Value)), o.Map.UnmarshalText([]byte(f.test.Value)))
	if err != nil {
		return err
	}
	if o.Rank == 0 && o.K == 0 && o.Budget == 0 {
		return cli.Usagef("say how large a sketch to keep, with --rank, --k or --budget")
	}
	probe := *o
	if o.Map == sketch.SSRFT && min(o.Rows, o.Cols) == 0 {
		probe.Map = sketch.Sparse
	}
	s, err := sketch.New[float64](probe)
	if errors.Is(err, sketch.ErrMemory) {
		return cli.UsageError(err)
	} else if err != nil {
		return err
	}
	o.Wide = s.Options().Wide // from the flags alone, so that shards agree
	return nil
}

// forInput returns the options, with the shape of the first input where one is needed
// and later inputs do not append to it.
func (f *sizingFlags) forInput(d stream.Description, inputs int) sketch.Options {
	o := f.options
	if (o.Map == sketch.SSRFT && inputs == 1 || d.Entries) && !o.RowSlab && !o.ColSlab {
		o.Rows, o.Cols = cmp.Or(o.Rows, d.Rows), cmp.Or(o.Cols, d.Cols)
	}
	return o
}

func (f *sizingFlags) isComplex(d stream.Description) bool {
	return f.field.Value == "complex" || f.field.Value == "" && d.Complex
}
