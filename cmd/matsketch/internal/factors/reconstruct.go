package factors

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/reconstruct"
	"github.com/matsketch/matsketch/sketch"
)

// roundingError is the relative error below which a larger sketch would do no better.
const roundingError = 1e-13

// reconstructJob is one run of the reconstruct command.
type reconstructJob struct {
	*cli.App
	variable  string
	path      string
	options   reconstruct.Options
	structure *cli.Choice

	out    *cli.Output
	format cli.OutputFormat
}

type reconstructReport struct {
	Rank           int       `json:"rank"`
	SingularValues []float64 `json:"singular_values"`
	RelativeError  float64   `json:"relative_error_estimate"`
	Rows           int       `json:"rows"`
	Cols           int       `json:"cols"`
	OutputBytes    int64     `json:"output_bytes"`
	SuggestedRank  int       `json:"suggested_rank,omitempty"`
}

// ReconstructCommand returns the reconstruct command.
func ReconstructCommand(a *cli.App) *cobra.Command {
	j := &reconstructJob{App: a}
	command := &cobra.Command{
		Use:   "reconstruct X.sketch|X.msk -o F.npz",
		Short: "Turn a sketch or an archive into low-rank factors",
		Long: `Turn a sketch or an archive into factors X ≈ U·diag(S)·Vᴴ, and estimate their
relative error in the Frobenius norm. The file is left as it is.

An .npz output holds the arrays U, S and V, and mean if the sketch is centred.
An Arrow output (.arrows or - for a stream, .arrow for a file) holds the same as
rank-one updates.`,
		Example: `  matsketch reconstruct run.sketch -o factors.npz
  matsketch reconstruct run.sketch --tol 1e-3 -o factors.arrows --json
  matsketch reconstruct gram.sketch --rank 5 --structure psd -o factors.npz`,
		Args: cobra.MaximumNArgs(1),
		RunE: j.run,
	}
	command.Flags().SortFlags = false
	a.OutputFlags(command, &j.path, "write the factors to `FILE` (.npz, .arrows, .arrow), or to standard output for -")
	command.Flags().IntVarP(&j.options.Rank, "rank", "r", 0, "rank `R` of the factors, up to k (default: what the file was made for)")
	command.Flags().Float64Var(&j.options.Tol, "tol", 0, "choose the least rank whose estimated relative error is at most `E`")
	j.structure = cli.AddChoice(command, "structure", "", "make the factors of a square matrix symmetric or positive semidefinite", "symmetric", "psd")
	command.Flags().StringVar(&j.variable, "columns", "", "the variable `NAME` of an archive that holds several")
	command.MarkFlagsMutuallyExclusive("rank", "tol")
	return command
}

func (j *reconstructJob) run(command *cobra.Command, args []string) (err error) {
	if err := cli.Positive(command.Flags(), "rank"); err != nil {
		return err
	}
	if command.Flags().Changed("tol") && !(j.options.Tol > 0) {
		return cli.Usagef("--tol must be above 0, such as 1e-3")
	}
	j.options.Structure = map[string]reconstruct.Structure{"symmetric": reconstruct.Symmetric, "psd": reconstruct.PSD}[j.structure.Value]
	j.out, err = j.ClaimDerived(j.path)
	if err != nil {
		return err
	}
	defer j.out.Release()
	j.format, err = cli.FormatOf(j.out, ".npz")
	if err != nil {
		return err
	}
	m, err := openMatrix(args, j.variable)
	if err != nil {
		return err
	}
	defer m.Close()
	if m.complex {
		return runReconstruct[complex128](command.Context(), j, m)
	}
	return runReconstruct[float64](command.Context(), j, m)
}

func runReconstruct[T sketch.Scalar](ctx context.Context, j *reconstructJob, m *matrix) error {
	factors, err := factorsOf[T](ctx, j.App, m, j.options)
	if err != nil {
		return err
	}
	if err := j.out.Write(func(w io.Writer) error { return writeFactors(w, j.format, factors, m.byColumns) }); err != nil {
		return err
	}
	rank := len(factors.S)
	if asked := cmp.Or(j.options.Rank, m.rank); rank < asked && j.options.Tol == 0 {
		if m.Archive != nil && rank < m.maxRank {
			j.Say("The data has rank %d, to the precision of the archive, so the factors have that rank and not %d.", rank, asked)
		} else {
			j.Say("A %d × %d matrix has no rank %d, so the factors have rank %d.", m.rows, m.cols, asked, rank)
		}
	}
	j.Say("%s: rank %d factors of %s × %s, in %v", j.out.Name, rank, cli.Grouped(m.rows), cli.Grouped(m.cols), memory.Size(j.out.Size))
	j.Say("relative error (estimated): %.3g", factors.RelativeError)
	j.Say("singular values: %s", listed(factors.S))
	report := reconstructReport{rank, factors.S, factors.RelativeError, m.rows, m.cols, j.out.Size, factors.SuggestedRank}
	remedy := fmt.Sprintf("next time sketch with --rank %d or more", factors.SuggestedRank)
	if m.Archive != nil {
		report.SuggestedRank = 0
		remedy = "next time compress with a lower --tol"
	} else if factors.RelativeError < roundingError {
		remedy = "that is rounding error, so raise --tol"
	}
	if err := j.Report(report); err != nil || factors.SuggestedRank == 0 {
		return err
	}
	return cli.Shortf("%s is too small for --tol %g: its best error is %.3g, at rank %d; %s", m.Name, j.options.Tol, factors.RelativeError, rank, remedy)
}

// listed writes the first and last of many values.
func listed(values []float64) string {
	const most = 20
	var words []string
	for i, x := range values {
		if i < most-1 || i == len(values)-1 {
			words = append(words, fmt.Sprintf("%.4g", x))
		} else if i == most-1 {
			words = append(words, "…")
		}
	}
	return strings.Join(words, " ")
}
