package solve

import (
	"context"
	"errors"
	"io"
	"math"

	"github.com/spf13/cobra"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/cgm/prox"
	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
)

const proxHelp = `

The input holds the arrays A and b. A sparse A is the arrays that scipy.sparse.save_npz writes.
‖x‖ is the ℓ₁ norm, or the sum of the lengths of groups, or a nuclear norm.`

func lassoCommand(j *solveJob) *cobra.Command {
	command := &cobra.Command{
		Use:     "lasso SYSTEM.npz --lambda L -o OUT.npz",
		Short:   "A sparse solution of A·x ≈ b, by a penalty",
		Long:    `Minimise lambda·‖x‖ + ‖A·x − b‖₂².` + proxHelp,
		Example: `  matsketch solve lasso system.npz --lambda 0.1 -o x.npz`,
	}
	lambda := command.Flags().Float64("lambda", 0, "the weight `L` of the norm")
	_ = command.MarkFlagRequired("lambda") // the flag exists
	return j.proximal(command, func(ctx context.Context, p *prox.Problem, o cgm.Options[float64]) (*prox.Solution, error) {
		return prox.Lasso(ctx, p, *lambda, o)
	})
}

func dantzigCommand(j *solveJob) *cobra.Command {
	command := &cobra.Command{
		Use:     "dantzig SYSTEM.npz --delta D -o OUT.npz",
		Short:   "A sparse solution of A·x ≈ b, within a distance",
		Long:    `Minimise ‖x‖ subject to ‖A·x − b‖ ≤ delta.` + proxHelp,
		Example: `  matsketch solve dantzig system.npz --delta 0.01 --fit inf -o x.npz`,
	}
	delta := command.Flags().Float64("delta", 0, "the most misfit `D`; 0 asks for A·x = b")
	fit := cli.AddChoice(command, "fit", "2", "the norm of the misfit", "2", "inf")
	return j.proximal(command, func(ctx context.Context, p *prox.Problem, o cgm.Options[float64]) (*prox.Solution, error) {
		return prox.Dantzig(ctx, p, *delta, pick(fit.Value == "inf", math.Inf(1), 2), o)
	})
}

// proximal completes a command of package prox.
func (j *solveJob) proximal(command *cobra.Command, run func(context.Context, *prox.Problem, cgm.Options[float64]) (*prox.Solution, error)) *cobra.Command {
	flags := command.Flags()
	groupSize := flags.Int("group-size", 0, "take the norm of groups of `N` columns in a row (an array groups in the input gives each column its own)")
	nuclear := flags.IntSlice("nuclear", nil, "take the nuclear norm of x as a matrix of `M,N`, row by row")
	command.MarkFlagsMutuallyExclusive("group-size", "nuclear")
	geometry := cli.AddChoice(command, "geometry", "euclidean", "how steps are measured", "euclidean", "l1")
	smoother := cli.AddChoice(command, "smoother", "augmented", "how gap-reduction smooths the dual", "augmented", "proximal")
	command.RunE = func(command *cobra.Command, args []string) error {
		if err := cli.Positive(flags, "group-size"); err != nil {
			return err
		} else if flags.Changed("nuclear") && len(*nuclear) != 2 {
			return cli.Usagef("--nuclear takes two sides, such as 20,30")
		}
		return solve(j, command, args, func(name string, r io.Reader) (solver[float64], error) {
			p, err := prox.Read(r)
			if err != nil {
				return nil, err
			}
			p.L1Geometry, p.Smoothed = geometry.Value == "l1", smoother.Value == "proximal"
			j.Say("%s: A of %s × %s%s", name, cli.Grouped(len(p.B)), cli.Grouped(p.Cols), pick(p.Norm != nil, ", with groups", ""))
			return func(ctx context.Context, o cgm.Options[float64]) (*answer, error) {
				s, err := run(ctx, p, o)
				if err != nil {
					return nil, err
				}
				a := newAnswer(s.Report, vectorArray("x", s.X), vectorArray("y", s.Y))
				a.keys["failure_probability"], a.infeasible = 0.0, "no x brings A·x that near to b; raise --delta"
				return a, nil
			}, setNorm(p, *groupSize, *nuclear)
		})
	}
	return command
}

func setNorm(p *prox.Problem, groupSize int, nuclear []int) error {
	switch {
	case p.Norm != nil && (groupSize > 0 || nuclear != nil):
		return errors.New("it has an array groups, so it takes no --group-size or --nuclear")
	case nuclear != nil:
		p.Norm = prox.Nuclear{Rows: nuclear[0], Cols: nuclear[1]}
	case groupSize > 0:
		groups := make(prox.Groups, p.Cols)
		for i := range groups {
			groups[i] = i / groupSize
		}
		p.Norm = groups
	}
	return nil
}
