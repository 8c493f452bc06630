package solve

import (
	"context"
	"io"

	"github.com/spf13/cobra"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/cgm/sdp"
	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
)

type sdpJob struct {
	*job
	trace float64
}

func sdpCommand(shared *job) *cobra.Command {
	j := &sdpJob{job: shared}
	command := &cobra.Command{
		Use:   "sdp PROBLEM.dat-s -o OUT.npz",
		Short: "A semidefinite program in the SDPA sparse format",
		Long: `Maximise ⟨F₀, X⟩ subject to ⟨Fᵢ, X⟩ = cᵢ and X ⪰ 0. X is the diagonal blocks of
V·Vᵀ, and y is the dual point that gives the bound.

The bound rests on the trace of X. That is found if the constraints fix it.
Otherwise it is at most --trace, or a limit is raised until it does not hold the
answer back.`,
		Example: `  matsketch solve sdp theta2.dat-s -o x.npz
  matsketch solve sdp truss1.dat-s --trace 100 --tol 1e-3 -o x.npz --json`,
	}
	command.Flags().Float64Var(&j.trace, "trace", 0, "add the constraint tr X ≤ `A`")
	return newProblem(shared, command, methodsFor(linearConstraints), j.read)
}

func (j *sdpJob) read(name string, r io.Reader) (solver[float64], error) {
	program, err := sdp.Read(r)
	if err != nil {
		return nil, err
	}
	program.Trace = j.trace
	j.Say("%s: X of size %s in %s, %s",
		name, cli.Grouped(program.Size), cli.Counted(len(program.Blocks), "block"), cli.Counted(len(program.C), "constraint"))
	return func(ctx context.Context, options cgm.Options[float64]) (*result, error) {
		s, err := sdp.Solve(ctx, program, options)
		if err != nil {
			return nil, err
		}
		return sdpResult(s), nil
	}, nil
}

var traceSummaries = map[sdp.TraceSource]string{
	sdp.Implied:  "the constraints fix tr X = %.9g",
	sdp.Given:    "the bound is for tr X ≤ %.9g",
	sdp.Searched: "the constraints do not fix the trace, so the bound rests on tr X ≤ %.9g, which was searched for",
}

func sdpResult(s *sdp.Solution) *result {
	res := newResult(s.Report, matrixArray("V", s.V), vectorArray("y", s.Y))
	res.keys["trace"] = s.Trace
	res.keys["trace_source"] = s.TraceSource
	res.addSummary(traceSummaries[s.TraceSource], s.Trace)
	return res
}
