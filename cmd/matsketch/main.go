// Command matsketch holds a streamed matrix as a small random sketch, and gives
// low-rank factors of it.
package main

import (
	"os"

	"github.com/spf13/cobra"

	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
	"github.com/matsketch/matsketch/cmd/matsketch/internal/solve"
)

// version may be set by the linker. Otherwise the build's own record is used.
var version string

var commands = []func(*cli.App) *cobra.Command{
	compressCommand,
	decompressCommand,
	sketchCommand,
	reconstructCommand,
	mergeCommand,
	solve.Command,
	serveCommand,
	infoCommand,
	plotCommand,
}

func main() { os.Exit(cli.Run(os.Args[1:], version, commands...)) }
