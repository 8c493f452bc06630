package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/reconstruct"
	"github.com/matsketch/matsketch/sketch"
)

// reconstructJob is one run of the reconstruct command.
type reconstructJob struct {
	*app
	variable  string
	path      string
	options   reconstruct.Options
	structure *choice

	out    *output
	format outputFormat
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

func (a *app) reconstructCommand() *cobra.Command {
	j := &reconstructJob{app: a}
	command := &cobra.Command{
		Use:   "reconstruct X.sketch|X.msk -o F.npz",
		Short: "Turn a sketch or an archive into low-rank factors",
		Long: `Turn a sketch or an archive into factors X ≈ U·diag(S)·Vᴴ, and estimate their
relative error in the Frobenius norm. The file is left as it is.

An .npz output holds the arrays U, S and V, and mean if the sketch is centred. An
Arrow output (.arrows or - for a stream, .arrow for a file) holds the same as
rank-one updates.`,
		Example: `  matsketch reconstruct run.sketch -o factors.npz
  matsketch reconstruct run.sketch --tol 1e-3 -o factors.arrows --json
  matsketch reconstruct gram.sketch --rank 5 --structure psd -o factors.npz`,
		Args: cobra.MaximumNArgs(1),
		RunE: j.run,
	}
	command.Flags().SortFlags = false
	a.outputFlags(command, &j.path, "write the factors to `FILE` (.npz, .arrows, .arrow), or to standard output for -")
	command.Flags().IntVarP(&j.options.Rank, "rank", "r", 0, "rank `R` of the factors, up to k (default: what the file was made for)")
	command.Flags().Float64Var(&j.options.Tol, "tol", 0, "choose the least rank whose estimated relative error is at most `E`")
	j.structure = addChoice(command, "structure", "", "make the factors of a square matrix symmetric or positive semidefinite", "symmetric", "psd")
	command.Flags().StringVar(&j.variable, "columns", "", "the variable `NAME` of an archive that holds several")
	command.MarkFlagsMutuallyExclusive("rank", "tol")
	return command
}

func (j *reconstructJob) run(command *cobra.Command, args []string) (err error) {
	if err := positive(command.Flags(), "rank"); err != nil {
		return err
	}
	if command.Flags().Changed("tol") && !(j.options.Tol > 0) {
		return usagef("--tol must be above 0, such as 1e-3")
	}
	j.options.Structure = map[string]reconstruct.Structure{"symmetric": reconstruct.Symmetric, "psd": reconstruct.PSD}[j.structure.value]
	if j.out, err = j.claimDerived(j.path); err != nil {
		return err
	}
	defer j.out.release()
	if j.format, err = formatOf(j.out, ".npz"); err != nil {
		return err
	}
	m, err := openMatrix(args, j.variable)
	if err != nil {
		return err
	}
	defer m.close()
	if m.complex {
		return runReconstruct[complex128](command.Context(), j, m)
	}
	return runReconstruct[float64](command.Context(), j, m)
}

func runReconstruct[T sketch.Scalar](ctx context.Context, j *reconstructJob, m *matrix) error {
	factors, err := factorsOf[T](ctx, j.app, m, j.options)
	if err != nil {
		return err
	}
	if err := j.out.write(func(w io.Writer) error { return writeFactors(w, j.format, factors, m.byColumns) }); err != nil {
		return err
	}
	rank := len(factors.S)
	if asked := cmp.Or(j.options.Rank, m.rank); rank < asked && j.options.Tol == 0 {
		j.say("A %d × %d matrix has no rank %d, so the factors have rank %d.", m.rows, m.cols, asked, rank)
	}
	j.say("%s: rank %d factors of %s × %s, in %v", j.out.name, rank, grouped(m.rows), grouped(m.cols), memory.Size(j.out.size))
	j.say("relative error (estimated): %.3g", factors.RelativeError)
	j.say("singular values: %s", listed(factors.S))
	report := reconstructReport{rank, factors.S, factors.RelativeError, m.rows, m.cols, j.out.size, factors.SuggestedRank}
	remedy := fmt.Sprintf("next time sketch with --rank %d or more", factors.SuggestedRank)
	if m.archive != nil {
		report.SuggestedRank, remedy = 0, "next time compress with a lower --tol"
	} else if factors.RelativeError < 1e-13 {
		remedy = "that is rounding error, so raise --tol"
	}
	if err := j.report(report); err != nil || factors.SuggestedRank == 0 {
		return err
	}
	return shortf("%s is too small for --tol %g: its best error is %.3g, at rank %d; %s", m.name, j.options.Tol, factors.RelativeError, rank, remedy)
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
