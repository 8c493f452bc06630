package files

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
	"github.com/matsketch/matsketch/cmd/matsketch/internal/stored"
	"github.com/matsketch/matsketch/codec"
	"github.com/matsketch/matsketch/sketch"
	"github.com/matsketch/matsketch/stream"
	"github.com/matsketch/matsketch/stream/ingest"
)

// mergeJob is one run of the merge command.
type mergeJob struct {
	*cli.App
	path    string
	options sketch.MergeOptions
	axis    int
	out     *cli.Output
}

// MergeCommand returns the merge command.
func MergeCommand(a *cli.App) *cobra.Command {
	j := &mergeJob{App: a}
	command := &cobra.Command{
		Use:   "merge A B… -o X",
		Short: "Add sketches, or join archives, that were made apart",
		Long: `Add sketches: the result is the sketch of the sum of their matrices.

Shards that split the rows or the columns are placed by --row-offset and
--col-offset when they are sketched. All need the same kind, map, sizes and
seed.

Archives are joined in the order given, along time or along an axis of space.
They need the same variables, and the same sizes on the other axes. Their values
do not change.`,
		Example: `  matsketch sketch first.npy --rank 20 --row-offset 0 -o a.sketch
  matsketch sketch second.npy --rank 20 --row-offset 5000 -o b.sketch
  matsketch merge a.sketch b.sketch -o run.sketch
  matsketch merge january.msk february.msk -o winter.msk
  matsketch merge west.msk east.msk --axis 2 -o globe.msk`,
		Args: cobra.MinimumNArgs(1),
		RunE: j.run,
	}
	command.Flags().SortFlags = false
	a.OutputFlags(command, &j.path, "write the sketch or the archive to `FILE`, or to standard output for -")
	command.Flags().BoolVar(&j.options.AsSum, "as-sum", false, "add sketches that eta has scaled, as a plain sum")
	command.Flags().IntVar(&j.axis, "axis", 0, "join archives along axis `N`, where 0 is time")
	return command
}

func (j *mergeJob) run(command *cobra.Command, paths []string) (err error) {
	if j.axis < 0 {
		return cli.Usagef("--axis counts from 0, which is time")
	}
	j.out, err = j.ClaimOutput(j.path)
	if err != nil {
		return err
	}
	defer j.out.Release()
	j.WarnIfUnguarded(j.out)
	if err := j.Protect(j.out, true); err != nil {
		return err
	}
	first, err := cli.OpenStored(paths[:1])
	if err != nil {
		return err
	}
	defer first.Close()
	j.warnOfRepeats(paths)
	switch {
	case first.Archive != nil && j.options.AsSum:
		return cli.Usagef("--as-sum is for sketches, and %s is an archive", first.Name)
	case first.Archive != nil:
		return j.mergeArchives(command.Context(), first, paths[1:])
	case command.Flags().Changed("axis"):
		return cli.Usagef("--axis is for archives; sketches are placed by --row-offset and --col-offset when they are made")
	case first.Sketch.Header().Complex:
		return runMerge[complex128](j, first, paths[1:])
	}
	return runMerge[float64](j, first, paths[1:])
}

func errMixed(sketchName, archiveName string) error {
	return fmt.Errorf("%s is a compressed archive, not a sketch as %s is; merge takes only one kind", archiveName, sketchName)
}

func (j *mergeJob) warnOfRepeats(paths []string) {
	var seen []os.FileInfo
	for _, path := range paths {
		if info, err := os.Stat(path); err == nil {
			if slices.ContainsFunc(seen, func(other os.FileInfo) bool { return os.SameFile(info, other) }) {
				j.Warn(path + " is named twice, so it is added twice")
			}
			seen = append(seen, info)
		}
	}
}

// runMerge holds the sum and one shard at a time.
func runMerge[T sketch.Scalar](j *mergeJob, first *cli.StoredFile, paths []string) error {
	sum, err := stored.ReadSketch[T](j.App, first)
	if err != nil {
		return err
	}
	notes := first.Sketch.Header().Notes
	scaled := first.Name // the file to name if eta forbids the sum
	for _, path := range paths {
		f, err := cli.OpenStored([]string{path})
		if err != nil {
			return err
		}
		if f.Sketch == nil {
			f.Close()
			return errMixed(first.Name, f.Name)
		}
		if !sum.Scaled() {
			scaled = f.Name
		}
		err = mergeFile(j, sum, f)
		f.Close()
		switch {
		case errors.Is(err, sketch.ErrScaled):
			return cli.Placed(scaled, err)
		case errors.Is(err, sketch.ErrMismatch):
			return cli.Placed(first.Name+" and "+f.Name, err)
		case err != nil:
			return err
		}
		shard := f.Sketch.Header().Notes
		if isReordered(notes.Columns, shard.Columns) {
			return fmt.Errorf("%s and %s: their tables have the same columns in another order; sketch each with the same --columns", first.Name, f.Name)
		}
		notes = mergedNotes(notes, shard)
	}
	rows, width := sum.Dims()
	if sum.Options().ByColumns {
		width = rows
	}
	if !stored.HasSize(notes.SnapshotShape, width) {
		notes.SnapshotShape = nil // it was that of a slab
	}
	if err := j.out.Write(func(w io.Writer) error { return codec.WriteSketch(w, sum, notes) }); err != nil {
		return err
	}
	report := stored.NewSketchReport(codec.Describe(sum, notes))
	how := "placed by their offsets"
	if !sum.Options().RowSlab && !sum.Options().ColSlab {
		how = "added on top of each other, since none has an offset"
	}
	report.OutputBytes = j.out.Size
	j.Say("%s: %s, from %s %s", j.out.Name, report.Matrix(), cli.Counted(1+len(paths), "shard"), how)
	return j.Report(report)
}

func mergeFile[T sketch.Scalar](j *mergeJob, sum *sketch.Sketch[T], f *cli.StoredFile) error {
	mine := stored.FieldName(codec.Describe(sum, codec.Notes{}).Complex)
	theirs := stored.FieldName(f.Sketch.Header().Complex)
	if mine != theirs {
		return fmt.Errorf("%w: one has field %s, the other field %s", sketch.ErrMismatch, mine, theirs)
	}
	shard, err := stored.ReadSketch[T](j.App, f)
	if err != nil {
		return err
	}
	return sum.Merge(shard, j.options)
}

// isReordered reports whether two lists have the same names in different orders.
func isReordered(a, b []string) bool {
	return !slices.Equal(a, b) && slices.Equal(slices.Sorted(slices.Values(a)), slices.Sorted(slices.Values(b)))
}

// mergedNotes keeps the worse ending, and all that was skipped.
func mergedNotes(a, b codec.Notes) codec.Notes {
	order := []stream.End{stream.EndMarker, stream.EndEOF, stream.EndInterrupted, stream.EndTruncated, stream.EndError}
	if slices.Index(order, stream.End(b.End)) > slices.Index(order, stream.End(a.End)) {
		a.End = b.End
	}
	a.Producers = nil // their numbers would no longer tell what has been sent
	a.ProducerChecksums = nil
	a.Fingerprint = 0
	if !slices.Equal(a.Columns, b.Columns) {
		a.Columns, a.Order = nil, nil
	}
	a.SkippedRecords += b.SkippedRecords
	a.Skipped = append(a.Skipped, b.Skipped...)
	a.Skipped = a.Skipped[:min(len(a.Skipped), ingest.MaxSkipped)]
	if a.SnapshotShape == nil {
		a.SnapshotShape = b.SnapshotShape
	}
	return a
}
