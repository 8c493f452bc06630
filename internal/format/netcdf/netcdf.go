// Package netcdf recognises NetCDF and HDF5, and says how xarray brings them in.
// xarray knows the CF conventions: it unpacks scaled integers, and turns fill values into NaN.
package netcdf

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/matsketch/matsketch/internal/sys/source"
)

// Recognise returns the name of the format that a source starts as, or "".
func Recognise(src *source.Reader) string {
	switch {
	case slices.ContainsFunc([]string{"CDF\x01", "CDF\x02", "CDF\x05"}, src.HasPrefix):
		return "NetCDF"
	case src.HasPrefix("\x89HDF"):
		return "HDF5 or NetCDF-4"
	}
	return ""
}

// An Error refuses an input. Whoever knows the command that was run can add a [Producer] to it.
type Error struct {
	Format, Input string
}

func (e *Error) Error() string {
	return "it is " + e.Format + ", which is read through xarray (pip install xarray netCDF4)"
}

// script writes a variable of each file as an .npy, one snapshot at a time. It has no single quote.
const script = `import re, sys, numpy as np, xarray as xr; out = sys.stdout.buffer; ` +
	`[(print(f, "gives", v.name, "of", *d, file=sys.stderr), ` +
	`np.lib.format.write_array_header_1_0(out, dict(descr=v.dtype.str, fortran_order=False, shape=v.shape)), ` +
	`[out.write(x.values.astype(v.dtype).tobytes()) for x in v]) ` +
	`for f in %s for d in [xr.open_dataset(f, decode_times=False)] for v in [d[%s]]]`

// inNaturalOrder lists the script's files with step_2 before step_10, which the shell does not.
const inNaturalOrder = `sorted(sys.argv[1:], key=lambda f: [float(p) if k % 2 else p ` +
	`for k, p in enumerate(re.split(r"(\d+(?:\.\d+)?(?:e[-+]\d+)?)", f))])`

// Producer returns a shell command that writes a variable of some files, which are
// words of the shell already. With no name it takes the largest variable.
// Those of a directory are sorted, and others keep their order.
func Producer(variable string, files []string, directory bool) string {
	order := "sys.argv[1:]"
	if directory {
		order = inNaturalOrder
	}
	choice := "max(d, key=lambda name: d[name].size)"
	if variable != "" {
		choice = strconv.Quote(variable)
	}
	return "python -c " + ShellWord(fmt.Sprintf(script, order, choice)) + " " + strings.Join(files, " ")
}

var plainWord = regexp.MustCompile(`^[\w@%+:,./-][\w@%+=:,./-]*$`)

// ShellWord quotes a text so that a POSIX shell takes it as it is.
func ShellWord(text string) string {
	if plainWord.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}
