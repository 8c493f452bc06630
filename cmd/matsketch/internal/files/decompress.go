package files

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
	"github.com/matsketch/matsketch/cmd/matsketch/internal/stored"
	"github.com/matsketch/matsketch/codec"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/stream"
)

// decompressJob is one run of the decompress command.
type decompressJob struct {
	*cli.App
	path, rows, selection string
	names                 []string
	onBad                 *cli.Choice
	lost                  []string
}

// DecompressCommand returns the decompress command.
func DecompressCommand(a *cli.App) *cobra.Command {
	j := &decompressJob{App: a}
	command := &cobra.Command{
		Use:   "decompress X.msk -o OUT.npy",
		Short: "Give back the snapshots of an archive",
		Long: `Give back the snapshots of an archive, in the shape and type that they came in.

A .npy output holds one variable. An Arrow output (.arrows or - for a stream,
.arrow for a file) holds every column, with its name and metadata.

--select indexes as NumPy does, with time first: integers, which drop their axis,
slices and "...". It counts from the first of --rows.`,
		Example: `  matsketch decompress run.msk -o run.npy
  matsketch decompress run.msk --rows 100:110 --columns pressure -o part.npy
  matsketch decompress run.msk --select :,40,7 -o probe.npy
  matsketch decompress run.msk -o - | viewer`,
		Args: cobra.MaximumNArgs(1),
		RunE: j.run,
	}
	command.Flags().SortFlags = false
	a.OutputFlags(command, &j.path, "write to `FILE` (.npy, .arrows, .arrow), or to standard output for -")
	command.Flags().StringVar(&j.rows, "rows", ":", "give snapshots `A:B`, from A to B−1 as in Python, reading only their segments")
	command.Flags().StringVar(&j.selection, "select", "...", "give only the `INDICES` of each variable, such as 10:20,:,7, decoding only what they need")
	command.Flags().StringSliceVar(&j.names, "columns", nil, "give only the columns `a,b`")
	j.onBad = cli.AddChoice(command, "on-bad", "stop", "at a damaged segment, stop, or give NaN for its rows and exit 3", "stop", "skip")
	return command
}

func (j *decompressJob) run(command *cobra.Command, args []string) error {
	out, err := j.ClaimDerived(j.path)
	if err != nil {
		return err
	}
	defer out.Release()
	format, err := cli.FormatOf(out, ".npy")
	if err != nil {
		return err
	}
	f, err := stored.OpenArchive(args)
	if err != nil {
		return err
	}
	defer f.Close()
	h := f.Archive.Header()
	p, err := j.choosePart(f.Archive)
	if err != nil {
		return cli.Placed(f.Name, err)
	}
	readErr, err := j.write(command.Context(), out, format, f, p)
	_, damaged := errors.AsType[*codec.SegmentError](readErr)
	switch {
	case damaged && len(h.Segments) == 1:
		return fmt.Errorf("%s: %w; use another copy", f.Name, readErr)
	case damaged:
		return fmt.Errorf("%s: %w; get the others with --rows or --on-bad skip", f.Name, readErr)
	case readErr != nil:
		return cli.Placed(f.Name, readErr)
	case err != nil:
		return err
	}
	count := p.axes[0].Len()
	j.Say("%s: %s, in %v", out.Name, cli.Counted(count, "snapshot"), memory.Size(out.Size))
	if err := j.Report(map[string]int64{"rows": int64(count), "output_bytes": out.Size}); err != nil {
		return err
	}
	if j.lost != nil {
		return cli.Shortf("%s is damaged: rows %s are lost, and come as NaN, or in integers as null or 0", f.Name, strings.Join(j.lost, ", "))
	}
	if lostIndex(f.Archive) && j.dependsOnTheEnd(p, h.Rows()) {
		return cli.Shortf("%s has lost its index, so there may have been more rows than these %d", f.Name, h.Rows())
	}
	return nil
}

// lostIndex reports whether an archive may have had more rows than can be found.
func lostIndex(a *codec.Archive) bool {
	return a.Flaw() != nil && a.Header().Notes.End == string(stream.EndTruncated)
}

func (j *decompressJob) choosePart(a *codec.Archive) (*part, error) {
	h := a.Header()
	if _, err := a.Select(j.names); err != nil {
		return nil, err
	}
	from, to, err := parseRows(j.rows, h.Rows())
	if err != nil && lostIndex(a) && (from >= h.Rows() || to > h.Rows()) {
		err = a.Flaw() // the rows may have been there
	}
	if err != nil {
		return nil, err
	}
	return choosePart(&h.Layout, j.names, from, to, j.selection)
}

// dependsOnTheEnd reports whether an archive with more rows would have given others.
func (j *decompressJob) dependsOnTheEnd(p *part, rows int) bool {
	if !strings.HasSuffix(j.rows, ":") {
		return false
	}
	from, _, _ := parseRows(j.rows, rows) // it has been read before
	term, _, _ := strings.Cut(j.selection, ",")
	longer, err := parseIndex(term, 0, 2*rows-from)
	return err != nil || longer.Len() != p.axes[0].Len() || from+longer.Start != p.axes[0].Start
}

// write returns the fault of the archive, or else any other.
func (j *decompressJob) write(ctx context.Context, out *cli.Output, format cli.OutputFormat, f *cli.StoredFile, p *part) (readErr, err error) {
	var lost func(*codec.SegmentError)
	if j.onBad.Value == "skip" {
		lost = j.noteLost
	}
	var array *npyWriter
	if format == cli.NumPyFormat {
		layout, _ := f.Archive.Select(j.names) // the names have been checked
		array, err = newNPYWriter(f, p, layout, lost)
	} else if sizeOf(p.arrayIndices()) == 0 {
		err = cli.Usagef("--select %s takes no values, and only a .npy can be empty", j.selection)
	}
	if err != nil {
		return nil, err
	}
	stored.WarnOfArchive(j.App, f)
	err = out.WriteInAnyOrder(func(w io.Writer) (err error) {
		output := &watchedWriter{w: w}
		if array != nil {
			err = array.write(ctx, output, output.seeks())
		} else {
			err = writeArrow(ctx, output, format == cli.ArrowFile, f.Archive, p, lost)
		}
		if output.err == nil {
			readErr = err
		}
		return err
	})
	if err == nil && array != nil && array.zeroed && j.lost == nil {
		j.Warn("missing integers or booleans are written as 0; .arrows keeps them as nulls")
	}
	return readErr, err
}

func (j *decompressJob) noteLost(e *codec.SegmentError) {
	rows := fmt.Sprintf("%d to %d", e.First, e.First+e.Rows-1)
	if !slices.Contains(j.lost, rows) {
		j.lost = append(j.lost, rows)
	}
}
