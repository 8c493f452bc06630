package solve

import (
	"context"
	"io"

	"github.com/spf13/cobra"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/cgm/sdp"
	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
)

func sdpCommand(j *solveJob) *cobra.Command {
	command := &cobra.Command{
		Use:   "sdp PROBLEM.dat-s -o OUT.npz",
		Short: "A semidefinite program in the SDPA sparse format",
		Long: `Maximise ⟨F₀, X⟩ subject to ⟨Fᵢ, X⟩ = cᵢ and X ⪰ 0. X is the diagonal blocks of V·Vᵀ,
and y is the dual point that gives the bound.

The bound rests on the trace of X. That is found if the constraints fix it. Otherwise
it is at most --trace, or a limit is raised until it does not hold the answer back.`,
		Example: `  matsketch solve sdp theta2.dat-s -o x.npz
  matsketch solve sdp truss1.dat-s --trace 100 --tol 1e-3 -o x.npz --json`,
	}
	trace := command.Flags().Float64("trace", 0, "add the constraint tr X ≤ `A`")
	command.RunE = func(command *cobra.Command, args []string) error {
		return solve(j, command, args, func(name string, r io.Reader) (solver[float64], error) {
			p, err := sdp.Read(r)
			if err != nil {
				return nil, err
			}
			p.Trace = *trace
			j.Say("%s: X of size %s in %s, %s", name, cli.Grouped(p.Size), cli.Counted(len(p.Blocks), "block"), cli.Counted(len(p.C), "constraint"))
			return func(ctx context.Context, o cgm.Options[float64]) (*answer, error) {
				s, err := sdp.Solve(ctx, p, o)
				if err != nil {
					return nil, err
				}
				return sdpAnswer(s), nil
			}, nil
		})
	}
	return command
}

func sdpAnswer(s *sdp.Solution) *answer {
	a := newAnswer(s.Report, matrixArray("V", s.V), vectorArray("y", s.Y))
	a.keys["trace"], a.keys["trace_source"] = s.Trace, s.TraceSource
	a.tell(map[sdp.TraceSource]string{
		sdp.Implied:  "the constraints fix tr X = %.9g",
		sdp.Given:    "the bound is for tr X ≤ %.9g",
		sdp.Searched: "the constraints do not fix the trace, so the bound rests on tr X ≤ %.9g, which was searched for",
	}[s.TraceSource], s.Trace)
	return a
}
