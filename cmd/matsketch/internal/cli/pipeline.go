package cli

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/matsketch/matsketch/internal/format/netcdf"
)

// withPipeline adds to the refusal of a NetCDF file the user's own command, fed by xarray.
func withPipeline(err error, command *cobra.Command, args []string) error {
	refused, ok := errors.AsType[*netcdf.Error](err)
	if !ok {
		return err
	}
	var files []string
	var variable string
	var directory bool
	consumer := []string{netcdf.ShellWord(os.Args[0])}
	for i := 0; i < len(args); i++ {
		arg := args[i]
		file := gridFiles(arg, refused.Input)
		switch {
		case arg == "--columns" && i+1 < len(args):
			i++
			variable = args[i]
		case strings.HasPrefix(arg, "--columns="):
			variable = strings.TrimPrefix(arg, "--columns=")
		case file != "" && slices.Contains(command.Flags().Args(), arg):
			if files == nil {
				consumer = append(consumer, "-")
			}
			directory = files == nil && file != netcdf.ShellWord(arg)
			files = append(files, file)
		default:
			consumer = append(consumer, netcdf.ShellWord(arg))
		}
	}
	if files == nil {
		files = []string{"FILE"}
	}
	if nan := command.Flags().Lookup("nan"); nan != nil && !nan.Changed && nan.DefValue != "mask" {
		consumer = slices.Insert(consumer, flagsEnd(consumer), "--nan", "mask") // fill values come as NaN
	}
	return fmt.Errorf("%w; pipe it in: %s | %s", err, netcdf.Producer(variable, files, directory), strings.Join(consumer, " "))
}

// gridFiles returns the shell's word for the files like the refused one that an argument names, or "".
func gridFiles(arg, refused string) string {
	extension := filepath.Ext(refused)
	switch {
	case refused == StandardInput:
		return ""
	case arg == refused || extension != "" && filepath.Ext(arg) == extension:
		return netcdf.ShellWord(arg)
	case filepath.Clean(arg) == filepath.Dir(refused):
		return netcdf.ShellWord(filepath.Clean(arg)) + "/*" + netcdf.ShellWord(filepath.Ext(refused))
	}
	return ""
}

// flagsEnd returns the last place in a command line at which a flag can stand.
func flagsEnd(words []string) int {
	if at := slices.Index(words, "--"); at >= 0 {
		return at
	}
	return len(words)
}
