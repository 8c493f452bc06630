package factors

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/matsketch/matsketch/cmd/matsketch/internal/chart"
	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
	"github.com/matsketch/matsketch/cmd/matsketch/internal/iterationlog"
	"github.com/matsketch/matsketch/cmd/matsketch/internal/stored"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/reconstruct"
	"github.com/matsketch/matsketch/sketch"
)

// plotJob is one run of the plot command.
type plotJob struct {
	*cli.App
	variable string
	path     string
	mode     int // −1 for the spectrum
	snapshot []int
}

// PlotCommand returns the plot command.
func PlotCommand(a *cli.App) *cobra.Command {
	j := &plotJob{App: a}
	command := &cobra.Command{
		Use:   "plot FILE -o P.png",
		Short: "Draw the spectrum, one mode, or the convergence of a solve",
		Long: `Draw the singular values and the error at each rank, with their error bands.

With --mode, draw one mode and its weight in each snapshot. The mode is an image
if the snapshots have two dimensions, and the middle slice if they have more. Of
a complex mode the real part is drawn.

Of the --log of a solve, draw the objective, the gap and the infeasibility.`,
		Example: `  matsketch plot run.sketch -o spectrum.svg
  matsketch plot run.sketch --mode 1 -o mode.png
  matsketch plot run.sketch --mode 0 --snapshot-shape 64,192 -o mode.png`,
		Args: cobra.MaximumNArgs(1),
		RunE: j.run,
	}
	command.Flags().SortFlags = false
	a.OutputFlags(command, &j.path, "write the picture to `FILE` (.png or .svg), or as PNG to standard output for -")
	command.Flags().IntVar(&j.mode, "mode", 0, "draw mode `N`, counted from 0, instead of the spectrum")
	command.Flags().IntSliceVar(&j.snapshot, "snapshot-shape", nil, "the shape `H,W` of a snapshot, if the input did not give it")
	command.Flags().StringVar(&j.variable, "columns", "", "the variable `NAME` of an archive that holds several")
	return command
}

func (j *plotJob) run(command *cobra.Command, args []string) error {
	if j.mode < 0 {
		return cli.Usagef("--mode counts from 0")
	} else if !command.Flags().Changed("mode") {
		j.mode = -1
	}
	out, err := j.ClaimDerived(j.path)
	if err != nil {
		return err
	}
	defer out.Release()
	if err := cli.CheckPicture(out); err != nil {
		return err
	}
	if len(args) > 0 && iterationlog.Recognise(args[0]) {
		return j.drawLog(args[0], out)
	}
	f, err := openMatrix(args, j.variable)
	if err != nil {
		return err
	}
	defer f.Close()
	draw := drawMatrix[float64]
	if f.complex {
		draw = drawMatrix[complex128]
	}
	figure, err := draw(command.Context(), j, f)
	if err == nil {
		err = j.save(figure, f.Name, out)
	}
	return err
}

func (j *plotJob) save(figure *chart.Figure, from string, out *cli.Output) error {
	if err := cli.WritePicture(figure, out); err != nil {
		return err
	}
	j.Say("%s: drawn from %s", out.Name, from)
	return j.Report(map[string]int64{"output_bytes": out.Size})
}

func (j *plotJob) drawLog(path string, out *cli.Output) error {
	rows, err := iterationlog.Read(path)
	if err != nil {
		return cli.Placed(path, err)
	}
	return j.save(iterationlog.Figure(path, rows), path, out)
}

func drawMatrix[T sketch.Scalar](ctx context.Context, j *plotJob, f *matrix) (*chart.Figure, error) {
	if modes := f.maxRank; modes == 0 {
		return nil, fmt.Errorf("%s holds no records, so there is nothing to draw", f.Name)
	} else if j.mode >= modes {
		return nil, cli.Usagef("%s has modes 0 to %d", f.Name, modes-1)
	}
	factors, err := factorsOf[T](ctx, j.App, f, reconstruct.Options{Rank: max(1, j.mode+1)})
	if err != nil {
		return nil, err
	}
	name := filepath.Base(f.Name)
	if j.mode < 0 {
		return chart.Spectrum("Spectrum of "+name, factors.Spectrum, factors.Errors, factors.Norm), nil
	}
	if j.mode >= len(factors.S) {
		return nil, cli.Usagef("%s has rank %d, so its modes are 0 to %d", f.Name, len(factors.S), len(factors.S)-1)
	}
	space, series := factors.V, factors.U
	onlyColumnsFit := stored.HasSize(f.snapshotShape, f.rows) && !stored.HasSize(f.snapshotShape, f.cols)
	if f.byColumns || onlyColumnsFit && j.snapshot == nil {
		space, series = series, space
	}
	mode := realColumn(space, j.mode, 1)
	weights := realColumn(series, j.mode, factors.S[j.mode])
	title := fmt.Sprintf("Mode %d of %s, singular value %.4g", j.mode, name, factors.S[j.mode])
	if f.complex {
		title += ", real part"
	}
	return j.drawMode(title, mode, weights, f.snapshotShape)
}

func (j *plotJob) drawMode(title string, mode, weights []float64, shape []int) (*chart.Figure, error) {
	if j.snapshot != nil {
		shape = j.snapshot
		if !stored.HasSize(shape, len(mode)) {
			return nil, cli.Usagef("--snapshot-shape %v does not make the %d values of a snapshot", shape, len(mode))
		}
	}
	shape = slices.DeleteFunc(slices.Clone(shape), func(n int) bool { return n == 1 })
	if len(shape) < 2 || !stored.HasSize(shape, len(mode)) {
		return chart.Mode(title, mode, 0, weights), nil
	}
	// The picture is of the two longest axes, through the middle of the others.
	for len(shape) > 2 {
		axis := slices.Index(shape, slices.Min(shape))
		title += fmt.Sprintf(", slice %d of %d", shape[axis]/2, shape[axis])
		mode = middleSlice(mode, shape, axis)
		shape = slices.Delete(shape, axis, axis+1)
	}
	return chart.Mode(title, mode, shape[1], weights), nil
}

// middleSlice returns the values of an array at the middle index of one axis.
func middleSlice(values []float64, shape []int, axis int) (slice []float64) {
	stride := 1
	for _, n := range shape[axis+1:] {
		stride *= n
	}
	first := shape[axis] / 2 * stride
	for block := range slices.Chunk(values, shape[axis]*stride) {
		slice = append(slice, block[first:first+stride]...)
	}
	return slice
}

func realColumn[T sketch.Scalar](m sketch.Matrix[T], j int, scale float64) []float64 {
	column := make([]float64, m.Rows)
	for i := range column {
		column[i] = scale * dense.Real(m.At(i, j))
	}
	return column
}
