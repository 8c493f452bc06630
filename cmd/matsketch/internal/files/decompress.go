package files

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
	"github.com/matsketch/matsketch/cmd/matsketch/internal/stored"
	"github.com/matsketch/matsketch/codec"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/sketch"
	"github.com/matsketch/matsketch/stream"
)

// decompressJob is one run of the decompress command.
type decompressJob struct {
	*cli.App
	path, rows string
	onBad      *cli.Choice
	options    codec.ReadOptions
	lost       []string
}

// DecompressCommand returns the decompress command.
func DecompressCommand(a *cli.App) *cobra.Command {
	j := &decompressJob{App: a}
	command := &cobra.Command{
		Use:   "decompress X.msk -o OUT.npy",
		Short: "Give back the snapshots of an archive",
		Long: `Give back the snapshots of an archive, in the shape and type that they came in.

A .npy output holds one variable. An Arrow output (.arrows or - for a stream,
.arrow for a file) holds every column, with its name and metadata.`,
		Example: `  matsketch decompress run.msk -o run.npy
  matsketch decompress run.msk --rows 100:110 --columns pressure -o part.npy
  matsketch decompress run.msk -o - | viewer`,
		Args: cobra.MaximumNArgs(1),
		RunE: j.run,
	}
	command.Flags().SortFlags = false
	a.OutputFlags(command, &j.path, "write to `FILE` (.npy, .arrows, .arrow), or to standard output for -")
	command.Flags().StringVar(&j.rows, "rows", ":", "give snapshots `A:B`, from A to B−1 as in Python, reading only their segments")
	command.Flags().StringSliceVar(&j.options.Names, "columns", nil, "give only the columns `a,b`")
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
	layout, err := f.Archive.Select(j.options.Names)
	if err != nil {
		return cli.Placed(f.Name, err)
	}
	if err := j.readRange(h.Rows()); err != nil {
		if lostIndex(f.Archive) && (j.options.From >= h.Rows() || j.options.To > h.Rows()) {
			err = f.Archive.Flaw() // the rows may have been there
		}
		return cli.Placed(f.Name, err)
	}
	if format == cli.NumPyFormat && len(layout.Variables) > 1 {
		return cli.Usagef("%s holds %q, and a .npy takes one; choose with --columns, or write .arrows", f.Name, layout.Names())
	}
	stored.WarnOfArchive(j.App, f)
	if j.onBad.Value == "skip" {
		j.options.Lost = func(e *codec.SegmentError) {
			j.lost = append(j.lost, fmt.Sprintf("%d to %d", e.First, e.First+e.Rows-1))
		}
	}
	var readErr error
	err = out.Write(func(w io.Writer) (err error) {
		readErr, err = j.copySnapshots(command.Context(), w, format, f.Archive, layout)
		return cmp.Or(readErr, err)
	})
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
	count := j.options.To - j.options.From
	j.Say("%s: %s, in %v", out.Name, cli.Counted(count, "snapshot"), memory.Size(out.Size))
	if err := j.Report(map[string]int64{"rows": int64(count), "output_bytes": out.Size}); err != nil {
		return err
	}
	if j.lost != nil {
		return cli.Shortf("%s is damaged: rows %s are lost, and come as NaN, or in integers as null or 0", f.Name, strings.Join(j.lost, ", "))
	}
	if lostIndex(f.Archive) && strings.HasSuffix(j.rows, ":") {
		return cli.Shortf("%s has lost its index, so there may have been more rows than these %d", f.Name, h.Rows())
	}
	return nil
}

// lostIndex reports whether an archive may have had more rows than can be found.
func lostIndex(a *codec.Archive) bool {
	return a.Flaw() != nil && a.Header().Notes.End == string(stream.EndTruncated)
}

// readRange reads A:B, where either may be left out or count from the end.
func (j *decompressJob) readRange(rows int) error {
	first, last, ok := strings.Cut(j.rows, ":")
	ends := [2]int{0, rows}
	for i, text := range []string{first, last} {
		if n, err := strconv.Atoi(text); err == nil && n < 0 {
			ends[i] = rows + n
		} else if err == nil {
			ends[i] = n
		} else if text != "" {
			ok = false
		}
	}
	j.options.From, j.options.To = ends[0], ends[1]
	if !ok || ends[0] < 0 || ends[0] >= ends[1] || ends[1] > rows {
		return cli.Usagef("--rows %s is not a range A:B within its %s", j.rows, cli.Counted(rows, "snapshot"))
	}
	return nil
}

// A snapshotWriter is a format that snapshots are written in.
type snapshotWriter interface {
	stream.SnapshotSink
	io.Closer
}

// copySnapshots writes each batch while the next is computed.
func (j *decompressJob) copySnapshots(ctx context.Context, w io.Writer, format cli.OutputFormat, a *codec.Archive, layout *sketch.Layout) (readErr, writeErr error) {
	var dst snapshotWriter = stream.NewSnapshotWriter(w, format == cli.ArrowFile)
	if format == cli.NumPyFormat {
		dst, readErr = newNPYWriter(w, layout, j.options.To-j.options.From)
		if readErr != nil {
			return readErr, nil
		}
	}
	written := make(chan error, 1)
	written <- nil
	readErr = a.Read(ctx, j.options, func(s sketch.Snapshots) error {
		writeErr = <-written
		if writeErr == nil {
			go func() { written <- dst.Append(s) }()
		}
		return writeErr
	})
	if writeErr != nil {
		return nil, writeErr
	}
	writeErr = <-written
	if readErr != nil || writeErr != nil {
		return readErr, writeErr
	}
	if array, ok := dst.(*npyWriter); ok && array.zeroed && j.lost == nil {
		j.Warn("missing integers or booleans are written as 0; .arrows keeps them as nulls")
	}
	return nil, dst.Close()
}
