package files

import (
	"os"

	"github.com/spf13/cobra"

	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
	"github.com/matsketch/matsketch/cmd/matsketch/internal/stored"
)

// InfoCommand returns the info command.
func InfoCommand(a *cli.App) *cobra.Command {
	return &cobra.Command{
		Use:   "info FILE",
		Short: "Check a sketch or an archive, and describe it",
		Example: `  matsketch info run.sketch
  matsketch info run.msk --json`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(_ *cobra.Command, args []string) error { return info(a, args) },
	}
}

func info(a *cli.App, args []string) error {
	f, err := cli.OpenStored(args)
	if err != nil {
		return err
	}
	defer f.Close()
	var report interface{ Text() string }
	if f.Sketch != nil {
		report, err = stored.NewSketchReport(f.Sketch.Header()), f.Sketch.Verify()
	} else {
		report, err = stored.NewArchiveReport(f.Archive.Header(), f.Size), f.Archive.Verify()
	}
	if err != nil {
		return cli.Placed(f.Name, err)
	}
	if a.JSON {
		return a.Report(report)
	}
	_, err = os.Stdout.WriteString(report.Text())
	return err
}
