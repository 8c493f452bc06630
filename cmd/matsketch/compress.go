package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
	"github.com/matsketch/matsketch/codec"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/sketch"
	"github.com/matsketch/matsketch/stream"
)

// compressJob is one run of the compress command, and its product.
type compressJob struct {
	ingest
	options codec.ArchiveOptions
	memory  cli.ByteSize
	shape   cli.Shape
	weights string

	writer  *codec.ArchiveWriter // nil until the first snapshots show their layout
	written codec.ArchiveHeader
}

func compressCommand(a *cli.App) *cobra.Command {
	j := &compressJob{ingest: ingest{App: a}, memory: codec.DefaultMemory}
	command := &cobra.Command{
		Use:   "compress [INPUT…] -o X.msk (--tol E | --rank R)",
		Short: "Compress snapshots in one pass, with an error that is promised",
		Long: `Compress snapshots in one pass and bounded memory.

--tol E promises ‖X − X̂‖ ≤ E·‖X‖ in the Frobenius norm for what decompress returns,
on any input. It does not bound each value. Every vector column of a table is a
variable with its own promise, other columns are kept exactly, and NaN comes back
in its place. Inputs, endings and checkpoints are those of sketch.`,
		Example: `  simulation | matsketch compress --tol 1e-3 -o run.msk
  matsketch compress decay.npy --tol 1e-4 --per-snapshot -o decay.msk
  matsketch compress ocean.npy --tol 1e-2 --center --weights areas.npy -o ocean.msk`,
		RunE: j.run,
	}
	flags := command.Flags()
	flags.SortFlags = false
	a.OutputFlags(command, &j.path, "write the archive to `FILE`, or to standard output for -")
	flags.Float64Var(&j.options.Tol, "tol", 0, "keep the relative error at or below `E`, such as 1e-3")
	flags.IntVarP(&j.options.Rank, "rank", "r", 0, "keep rank `R`, and report the error")
	flags.BoolVar(&j.options.PerSnapshot, "per-snapshot", false, "hold each snapshot to the tolerance, against its own norm")
	flags.BoolVar(&j.options.Center, "center", false, "make the error relative to the snapshots less their mean")
	flags.StringVar(&j.weights, "weights", "", "weigh each value's square by the cell areas or volumes in `W.npy`")
	flags.Var(&j.memory, "memory", "start a new segment rather than take more memory than this")
	flags.Var(&j.shape, "shape", "rows and columns that are expected, ? for one not known")
	j.reading.register(command, "mask")
	return command
}

func (j *compressJob) run(command *cobra.Command, args []string) error {
	ctx, err := j.claim(command.Context())
	if err != nil {
		return err
	}
	defer j.keeper.out.Release()
	defer func() {
		if j.writer != nil {
			j.writer.Close()
		}
	}()
	if j.options.Memory = j.segmentMemory(); j.keeper.out.Rewritable() {
		j.options.Dir = filepath.Dir(j.path)
	}
	if j.weights != "" {
		if j.options.Weights, err = readWeights(ctx, j.weights); err != nil {
			return err
		}
	}
	if j.resumed {
		err = j.resume(command)
	} else if j.options.RefuseNaN = j.reading.nan.Value == "error"; command.Flags().Changed("tol") == command.Flags().Changed("rank") {
		err = cli.Usagef("say how well to keep the data, with either --tol or --rank")
	} else {
		err = j.options.Validate()
	}
	j.reading.options.Snapshots = true
	if err = cmp.Or(err, j.reading.read(command, j.App, j.shape)); err != nil {
		return err
	}
	if err := j.open(ctx, args); err != nil {
		return err
	}
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(max(j.segmentMemory(), 32<<20))
	}
	if err := j.pump(ctx, j, ".msk"); err != nil {
		return err
	}
	if r := newArchiveReport(j.written, 0); r.Tol > 0 && r.RelativeError > r.Tol {
		return cli.Shortf("%s has an error of up to %g, above --tol %g; please report this", j.path, r.RelativeError, r.Tol)
	}
	return nil
}

// segmentMemory leaves some of --memory for the program and the input's batches.
func (j *compressJob) segmentMemory() int64 { return max(1, int64(j.memory-min(j.memory/2, 128<<20))) }

func (j *compressJob) resume(command *cobra.Command) error {
	f, err := openArchive([]string{j.path})
	if err != nil {
		return err
	}
	defer f.Close()
	h := f.Archive.Header()
	if j.options.Weights != nil && !slices.Equal(j.options.Weights, h.Options.Weights) {
		return cli.Usagef("%s was made with other weights; leave --weights out to resume it", j.path)
	}
	if err := adoptArchive(command.Flags(), j.path, h); err != nil {
		return err
	}
	if j.writer, err = codec.ResumeArchive(f.Archive, j.options); err != nil {
		return cli.Placed(j.path, err)
	}
	j.held, j.notes = int64(h.Rows()), h.Notes
	return nil
}

// weightList gathers the numbers of any input.
type weightList []float64

func (w *weightList) Append(s sketch.Snapshots) error {
	if len(s.Values) != 1 || s.Layout.Variables[0].Type[0] == 'c' {
		return errors.New("weights are one array of real numbers")
	}
	for _, x := range s.Values[0] {
		if math.IsNaN(x) { // it marks a cell that is masked in the data too
			x = 0
		}
		*w = append(*w, x)
	}
	return nil
}

func readWeights(ctx context.Context, path string) ([]float64, error) {
	weights := weightList{}
	r, err := stream.Open(ctx, stream.Options{Snapshots: true, NullAsNaN: true}, stream.Input{Name: path})
	if err == nil {
		_, err = stream.FeedSnapshots(ctx, &weights, r)
	}
	if err != nil {
		return nil, err
	}
	if err := (codec.ArchiveOptions{Rank: 1, Weights: weights}).Validate(); err != nil {
		return nil, fmt.Errorf("%s: %s", path, strings.TrimPrefix(err.Error(), sketch.ErrOptions.Error()+": "))
	}
	return weights, nil
}

func (j *compressJob) Append(s sketch.Snapshots) error {
	return j.take(func() (rows int64, err error) {
		count, width := j.reading.sides(j.shape)
		switch got := s.Layout.Variables[0].Width(); {
		case width != 0 && got != width:
			return 0, &sketch.RecordError{Err: fmt.Errorf("%w: %d values, want %d", sketch.ErrWidth, got, width)}
		case count != 0 && j.records.Load()+int64(s.Count) > int64(count):
			return 0, &sketch.RecordError{Record: max(0, count-int(j.records.Load())), Err: fmt.Errorf("%w: there are more than %d snapshots", sketch.ErrIndex, count)}
		case j.writer == nil:
			if j.writer, err = codec.NewArchiveWriter(s.Layout, j.options); err != nil {
				return 0, err
			}
		}
		err = j.writer.Append(s)
		return int64(j.writer.Rows()), err
	})
}

func (j *compressJob) feed(ctx context.Context) (stream.End, error) {
	end, err := stream.FeedSnapshots(ctx, j, j.reader)
	if err == nil && j.records.Load() == 0 {
		return stream.EndError, errors.New("the input holds no snapshots")
	}
	return end, err
}

func (j *compressJob) write(w io.Writer, final bool) (err error) {
	if final {
		j.written, err = j.writer.Finish(w, j.notes)
	} else {
		_, err = j.writer.Checkpoint(w, j.notes)
	}
	return err
}

func (j *compressJob) describe() (any, string) {
	r := newArchiveReport(j.written, j.keeper.out.Size)
	return r, fmt.Sprintf("%s, %v kept in %v (%s), rank %d, relative error %.4g",
		r.matrix(), memory.Size(r.InputBytes), memory.Size(r.OutputBytes), r.ratio(), r.Rank, r.RelativeError)
}

func (j *compressJob) expected() int64 {
	count, _ := j.reading.sides(j.shape)
	return int64(count)
}
