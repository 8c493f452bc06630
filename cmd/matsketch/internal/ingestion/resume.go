package ingestion

import (
	"fmt"
	"slices"

	"github.com/spf13/pflag"

	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
	"github.com/matsketch/matsketch/cmd/matsketch/internal/stored"
)

// A setting is a flag, and the value that a file was made with.
type setting struct {
	flag  string
	value any
}

// restoreFlags gives flags the values of a file that is resumed, and refuses any that
// was given another.
func restoreFlags(flags *pflag.FlagSet, path string, settings []setting) error {
	for _, s := range settings {
		if err := s.check(flags, path); err != nil {
			return err
		}
		if err := flags.Lookup(s.flag).Value.Set(fmt.Sprint(s.value)); err != nil {
			return err
		}
	}
	return nil
}

// check refuses a flag that was given another value than the file at a path was made with.
func (s setting) check(flags *pflag.FlagSet, path string) error {
	flag, value := flags.Lookup(s.flag), fmt.Sprint(s.value)
	switch {
	case !flag.Changed || flag.Value.String() == value:
		return nil
	case value == "":
		return cli.Usagef("%s was made without --%s; leave the flag out to resume it", path, flag.Name)
	}
	return cli.Usagef("%s was made with --%s=%s, not %s; leave the flag out to resume it", path, flag.Name, value, flag.Value)
}

func (j *sketchJob) restoreFlags(flags *pflag.FlagSet) error {
	f, err := stored.OpenSketch([]string{j.path})
	if err != nil {
		return err
	}
	defer f.Close()
	h := f.Sketch.Header()
	o := h.Options
	shape := cli.Shape{o.Rows, o.Cols}
	for axis, side := range j.sizing.shape {
		if side != 0 && side != shape[axis] {
			return cli.Usagef("%s was made with the shape %d,%d (0 for a side left open); leave --shape out to resume it", j.path, o.Rows, o.Cols)
		}
	}
	err = restoreFlags(flags, j.path, []setting{
		{"rank", o.Rank}, {"k", o.K}, {"s", o.S}, {"kind", o.Kind}, {"map", o.Map}, {"seed", o.Seed}, {"center", o.Center},
		{"row-offset", o.RowOffset}, {"col-offset", o.ColOffset}, {"field", stored.FieldName(h.Complex)},
		{"as", sideName(o.ByColumns)}, {"nan", stored.NaNName(o.MaskNaN)},
	})
	j.sizing.options = o
	j.sizing.keepOnlyGiven(flags)
	return err
}

// keepOnlyGiven clears the field, the shape and the offsets where no flag gave them. The run takes
// them from the file, and must know which were the user's choice and not a guess from a cut input.
func (f *sizingFlags) keepOnlyGiven(flags *pflag.FlagSet) {
	o := &f.options
	o.Rows, o.Cols = f.shape[0], f.shape[1]
	if !flags.Changed("field") {
		f.field.Value = ""
	}
	if !flags.Changed("row-offset") {
		o.RowOffset, o.RowSlab = 0, false
	}
	if !flags.Changed("col-offset") {
		o.ColOffset, o.ColSlab = 0, false
	}
}

func (j *compressJob) restoreFlags(flags *pflag.FlagSet) error {
	f, err := stored.OpenArchive([]string{j.path})
	if err != nil {
		return err
	}
	defer f.Close()
	h := f.Archive.Header()
	o := h.Options
	if j.options.Weights != nil && !slices.Equal(j.options.Weights, o.Weights) {
		return cli.Usagef("%s was made with other weights; leave --weights out to resume it", j.path)
	}
	bounds := boundFlagsOf(o)
	for _, s := range []setting{{"tol", &bounds.tol}, {"abs", &bounds.abs}, {"rel", &bounds.rel}, {"fill", &fillFlag{o.Fills, o.NoFills}}} {
		if err := s.check(flags, j.path); err != nil { // the run takes them from the file
			return err
		}
	}
	return restoreFlags(flags, j.path, []setting{
		{"rank", o.Rank}, {"effort", o.Effort}, {"per-snapshot", o.PerSnapshot}, {"center", o.Center},
		{"as", sideName(h.Layout.ByColumns)}, {"nan", stored.NaNName(!o.RefuseNaN)},
	})
}

// sideName returns the value of --as.
func sideName(byColumns bool) string {
	if byColumns {
		return "columns"
	}
	return "rows"
}
