package main

import (
	"fmt"

	"github.com/spf13/pflag"

	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
	"github.com/matsketch/matsketch/codec"
)

// A setting is a flag, and the value that a file was made with.
type setting struct {
	flag  string
	value any
}

func pick[V any](condition bool, yes, no V) V {
	if condition {
		return yes
	}
	return no
}

// adopt gives flags the values of a file that is resumed, and refuses any that
// was given another.
func adopt(flags *pflag.FlagSet, name string, settings ...setting) error {
	for _, s := range settings {
		flag, stored := flags.Lookup(s.flag), fmt.Sprint(s.value)
		if flag.Changed && flag.Value.String() != stored {
			return cli.Usagef("%s was made with --%s=%s, not %s; leave the flag out to resume it", name, flag.Name, stored, flag.Value)
		}
		if err := flag.Value.Set(stored); err != nil {
			return err
		}
	}
	return nil
}

func adoptArchive(flags *pflag.FlagSet, name string, h codec.ArchiveHeader) error {
	o := h.Options
	return adopt(flags, name, setting{"tol", o.Tol}, setting{"rank", o.Rank}, setting{"per-snapshot", o.PerSnapshot}, setting{"center", o.Center},
		setting{"as", pick(h.Layout.ByColumns, "columns", "rows")}, setting{"nan", pick(o.RefuseNaN, "error", "mask")})
}

func adoptSketch(flags *pflag.FlagSet, name string, h codec.SketchHeader) error {
	o := h.Options
	for axis, side := range *flags.Lookup("shape").Value.(*cli.Shape) {
		if stored := (cli.Shape{o.Rows, o.Cols}); side != 0 && side != stored[axis] {
			return cli.Usagef("%s was made with the shape %d,%d (0 for a side left open); leave --shape out to resume it", name, o.Rows, o.Cols)
		}
	}
	return adopt(flags, name, []setting{
		{"rank", o.Rank}, {"k", o.K}, {"s", o.S}, {"kind", o.Kind}, {"map", o.Map}, {"seed", o.Seed}, {"center", o.Center},
		{"row-offset", o.RowOffset}, {"col-offset", o.ColOffset}, {"field", pick(h.Complex, "complex", "real")},
		{"as", pick(o.ByColumns, "columns", "rows")}, {"nan", pick(o.MaskNaN, "mask", "error")},
	}...)
}
