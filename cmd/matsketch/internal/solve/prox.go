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

The input holds the arrays A and b. A sparse A is the arrays that
scipy.sparse.save_npz writes. ‖x‖ is the ℓ₁ norm, or the sum of the lengths of
groups, or a nuclear norm.`

func lassoCommand(shared *job) *cobra.Command {
	command := &cobra.Command{
		Use:     "lasso SYSTEM.npz --lambda L -o OUT.npz",
		Short:   "A sparse solution of A·x ≈ b, by a penalty",
		Long:    `Minimise lambda·‖x‖ + ‖A·x − b‖₂².` + proxHelp,
		Example: `  matsketch solve lasso system.npz --lambda 0.1 -o x.npz`,
	}
	lambda := command.Flags().Float64("lambda", 0, "the weight `L` of the norm")
	_ = command.MarkFlagRequired("lambda") // the flag exists
	solve := func(ctx context.Context, p *prox.Problem, options cgm.Options[float64]) (*prox.Solution, error) {
		return prox.Lasso(ctx, p, *lambda, options)
	}
	return newProxProblem(shared, command, prox.LassoMethods(), solve)
}

func dantzigCommand(shared *job) *cobra.Command {
	command := &cobra.Command{
		Use:     "dantzig SYSTEM.npz --delta D -o OUT.npz",
		Short:   "A sparse solution of A·x ≈ b, within a distance",
		Long:    `Minimise ‖x‖ subject to ‖A·x − b‖ ≤ delta.` + proxHelp,
		Example: `  matsketch solve dantzig system.npz --delta 0.01 --fit inf -o x.npz`,
	}
	delta := command.Flags().Float64("delta", 0, "the most misfit `D`; 0 asks for A·x = b")
	fit := cli.AddChoice(command, "fit", "2", "the norm of the misfit", "2", "inf")
	solve := func(ctx context.Context, p *prox.Problem, options cgm.Options[float64]) (*prox.Solution, error) {
		exponent := 2.0
		if fit.Value == "inf" {
			exponent = math.Inf(1)
		}
		return prox.Dantzig(ctx, p, *delta, exponent, options)
	}
	return newProxProblem(shared, command, prox.DantzigMethods(), solve)
}

type proxSolver func(context.Context, *prox.Problem, cgm.Options[float64]) (*prox.Solution, error)

type proxJob struct {
	*job
	solve     proxSolver
	groupSize int
	nuclear   []int
	geometry  *cli.Choice
	smoother  *cli.Choice
}

// newProxProblem is newProblem for a problem of package prox.
func newProxProblem(shared *job, command *cobra.Command, methods []cgm.Method, solve proxSolver) *cobra.Command {
	j := &proxJob{job: shared, solve: solve}
	flags := command.Flags()
	flags.IntVar(&j.groupSize, "group-size", 0, "take the norm of groups of `N` columns in a row (an array groups in the input gives each column its own)")
	flags.IntSliceVar(&j.nuclear, "nuclear", nil, "take the nuclear norm of x as a matrix of `M,N`, row by row")
	command.MarkFlagsMutuallyExclusive("group-size", "nuclear")
	j.geometry = cli.AddChoice(command, "geometry", "euclidean", "how steps are measured", "euclidean", "l1")
	j.smoother = cli.AddChoice(command, "smoother", "augmented", "how gap-reduction smooths the dual", "augmented", "proximal")
	command.PreRunE = j.checkFlags
	newProblem(shared, command, append([]cgm.Method{cgm.Auto}, methods...), j.read)

	// A proximal method holds x whole, and has the same defaults for every problem.
	hideFlags(command, "store", "rank", "line-search", "updates")
	flags.Lookup("tol").Usage = "the relative gap and infeasibility `E` to reach (default 1e-4)"
	flags.Lookup("max-iter").Usage = "stop after `N` iterations (default 100000)"
	return command
}

func (j *proxJob) checkFlags(command *cobra.Command, _ []string) error {
	flags := command.Flags()
	if flags.Changed("nuclear") && len(j.nuclear) != 2 {
		return cli.Usagef("--nuclear takes two sides, such as 20,30")
	}
	return cli.Positive(flags, "group-size")
}

func (j *proxJob) read(name string, r io.Reader) (solver[float64], error) {
	p, err := prox.Read(r)
	if err != nil {
		return nil, err
	}
	p.L1Geometry = j.geometry.Value == "l1"
	p.Smoothed = j.smoother.Value == "proximal"
	groups := ""
	if p.Norm != nil {
		groups = ", with groups"
	}
	j.Say("%s: A of %s × %s%s", name, cli.Grouped(len(p.B)), cli.Grouped(p.Cols), groups)
	if err := j.setNorm(p); err != nil {
		return nil, err
	}
	return func(ctx context.Context, options cgm.Options[float64]) (*result, error) {
		s, err := j.solve(ctx, p, options)
		if err != nil {
			return nil, err
		}
		res := newResult(s.Report, vectorArray("x", s.X), vectorArray("y", s.Y))
		res.keys["failure_probability"] = 0.0 // the bound rests on nothing random
		res.infeasibleCause = "no x brings A·x that near to b; raise --delta"
		return res, nil
	}, nil
}

// setNorm gives the problem the norm that the flags ask for, if any.
func (j *proxJob) setNorm(p *prox.Problem) error {
	switch {
	case p.Norm != nil && (j.groupSize > 0 || j.nuclear != nil):
		return errors.New("it has an array groups, so it takes no --group-size or --nuclear")
	case j.nuclear != nil:
		p.Norm = prox.Nuclear{Rows: j.nuclear[0], Cols: j.nuclear[1]}
	case j.groupSize > 0:
		groups := make(prox.Groups, p.Cols)
		for i := range groups {
			groups[i] = i / j.groupSize
		}
		p.Norm = groups
	}
	return nil
}
