package ingestion

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/matsketch/matsketch/codec"
)

// A boundFlag is a bound for all variables and some by name, such as 0.1 or u=0.01,p=5 or 0.1,p=5.
type boundFlag struct {
	all    float64
	byName map[string]float64
}

// Type implements [pflag.Value].
func (*boundFlag) Type() string { return "E" }

func (f *boundFlag) String() string {
	var terms []string
	if f.all != 0 {
		terms = append(terms, fmt.Sprint(f.all))
	}
	for _, name := range slices.Sorted(maps.Keys(f.byName)) {
		terms = append(terms, fmt.Sprint(name, "=", f.byName[name]))
	}
	return strings.Join(terms, ",")
}

// Set implements [pflag.Value]. A flag that is given again adds to the first.
func (f *boundFlag) Set(text string) error {
	seen := map[string]bool{}
	for term := range strings.SplitSeq(text, ",") {
		equals := strings.LastIndexByte(term, '=')
		name := strings.TrimSpace(term[:max(0, equals)])
		bound, err := strconv.ParseFloat(strings.TrimSpace(term[equals+1:]), 64)
		switch {
		case err != nil || !(bound > 0 && bound <= math.MaxFloat64) || equals >= 0 && name == "":
			return errors.New("give a number above 0, such as 1e-3, or one for each variable, such as u=0.01,p=5")
		case seen[name]:
			return errors.New("it bounds a variable twice")
		}
		seen[name] = true
		f.put(name, bound)
	}
	return nil
}

// put sets the bound of a variable, or of all for the name "".
func (f *boundFlag) put(name string, bound float64) {
	switch {
	case bound == 0:
	case name == "":
		f.all = bound
	case f.byName == nil:
		f.byName = map[string]float64{name: bound}
	default:
		f.byName[name] = bound
	}
}

// boundFlags are --tol, --abs and --rel.
type boundFlags struct{ tol, abs, rel boundFlag }

// boundFlagsOf returns the flags that give the bounds of an archive.
func boundFlagsOf(o codec.ArchiveOptions) (f boundFlags) {
	f.tol.all, f.abs.all, f.rel.all = o.Tol, o.Abs, o.Rel
	for name, b := range o.ByName {
		f.tol.put(name, b.Tol)
		f.abs.put(name, b.Abs)
		f.rel.put(name, b.Rel)
	}
	return f
}

// apply sets the bounds in the options of an archive.
func (f *boundFlags) apply(o *codec.ArchiveOptions) {
	o.Tol, o.Abs, o.Rel = f.tol.all, f.abs.all, f.rel.all
	for _, flag := range []boundFlag{f.tol, f.abs, f.rel} {
		for name := range flag.byName {
			if o.ByName == nil {
				o.ByName = map[string]codec.Bounds{}
			}
			o.ByName[name] = codec.Bounds{Tol: f.tol.byName[name], Abs: f.abs.byName[name], Rel: f.rel.byName[name]}
		}
	}
}
