package solve

import (
	"context"
	"io"

	"github.com/spf13/cobra"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/cgm/geneig"
	"github.com/matsketch/matsketch/cgm/sdp"
	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
)

func geneigCommand(j *solveJob) *cobra.Command {
	command := &cobra.Command{
		Use:   "geneig PENCIL.npz -o OUT.npz",
		Short: "The leading generalised eigenvector of two symmetric matrices",
		Long: `Maximise ⟨C, X⟩ subject to ⟨D, X⟩ = 1, X ⪰ 0 and tr X ≤ --trace, for the arrays C and D. X is V·Vᵀ.
If D is positive definite, the objective is the greatest λ of C·v = λ·D·v, and V is that v.`,
		Example: `  matsketch solve geneig pencil.npz -o v.npz`,
	}
	trace := command.Flags().Float64("trace", 0, "the most tr X, `A` (default: raised until it does not hold the answer back)")
	command.RunE = func(command *cobra.Command, args []string) error {
		return solve(j, command, args, func(name string, r io.Reader) (solver[float64], error) {
			p, err := geneig.Read(r)
			if err != nil {
				return nil, err
			}
			j.Say("%s: two matrices of size %s", name, cli.Grouped(p.Size))
			return func(ctx context.Context, o cgm.Options[float64]) (*answer, error) {
				s, err := geneig.Solve(ctx, p, *trace, o)
				if err != nil {
					return nil, err
				}
				return sdpAnswer(&sdp.Solution{Report: s.Report, V: s.V, Y: []float64{s.Y}, TraceSource: pick(*trace > 0, sdp.Given, sdp.Searched), Trace: s.Trace}), nil
			}, nil
		})
	}
	return command
}
