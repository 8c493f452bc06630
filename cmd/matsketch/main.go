// Command matsketch holds a streamed matrix as a small random sketch, and gives
// low-rank factors of it.
package main

import (
	"os"

	"github.com/spf13/cobra"

	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
	"github.com/matsketch/matsketch/cmd/matsketch/internal/factors"
	"github.com/matsketch/matsketch/cmd/matsketch/internal/files"
	"github.com/matsketch/matsketch/cmd/matsketch/internal/ingestion"
	"github.com/matsketch/matsketch/cmd/matsketch/internal/serve"
	"github.com/matsketch/matsketch/cmd/matsketch/internal/solve"
)

// version may be set by the linker. Otherwise the build's own record is used.
var version string

var commands = []func(*cli.App) *cobra.Command{
	ingestion.CompressCommand,
	files.DecompressCommand,
	ingestion.SketchCommand,
	factors.ReconstructCommand,
	files.MergeCommand,
	solve.Command,
	serve.Command,
	files.InfoCommand,
	factors.PlotCommand,
}

func main() { os.Exit(cli.Run(os.Args[1:], version, commands...)) }
