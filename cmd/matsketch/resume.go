package main

import (
	"fmt"

	"github.com/spf13/pflag"

	"github.com/matsketch/matsketch/codec"
)

// adopt gives the sizing flags the values that a sketch was made with, and
// refuses any that was given another.
func adopt(flags *pflag.FlagSet, name string, h codec.SketchHeader) error {
	o, pick := h.Options, func(b bool, yes, no string) string { return map[bool]string{true: yes, false: no}[b] }
	for _, setting := range []struct {
		flag  string
		value any
	}{
		{"rank", o.Rank}, {"k", o.K}, {"s", o.S}, {"kind", o.Kind}, {"map", o.Map}, {"seed", o.Seed}, {"center", o.Center},
		{"row-offset", o.RowOffset}, {"col-offset", o.ColOffset}, {"field", pick(h.Complex, "complex", "real")},
		{"as", pick(o.ByColumns, "columns", "rows")}, {"nan", pick(o.MaskNaN, "mask", "error")},
	} {
		flag, stored := flags.Lookup(setting.flag), fmt.Sprint(setting.value)
		if flag.Changed && flag.Value.String() != stored {
			return usagef("%s was made with --%s=%s, not %s; leave the flag out to resume it", name, flag.Name, stored, flag.Value)
		}
		if err := flag.Value.Set(stored); err != nil {
			return err
		}
	}
	for axis, side := range *flags.Lookup("shape").Value.(*shape) {
		if stored := (shape{o.Rows, o.Cols}); side != 0 && side != stored[axis] {
			return usagef("%s was made with the shape %d,%d (0 for a side left open); leave --shape out to resume it", name, o.Rows, o.Cols)
		}
	}
	return nil
}
