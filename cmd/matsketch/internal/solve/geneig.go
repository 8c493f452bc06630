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

type geneigJob struct {
	*job
	trace float64
}

func geneigCommand(shared *job) *cobra.Command {
	j := &geneigJob{job: shared}
	command := &cobra.Command{
		Use:   "geneig PENCIL.npz -o OUT.npz",
		Short: "The leading generalised eigenvector of two symmetric matrices",
		Long: `Maximise ⟨C, X⟩ subject to ⟨D, X⟩ = 1, X ⪰ 0 and tr X ≤ --trace, for the arrays
C and D. X is V·Vᵀ. If D is positive definite, the objective is the greatest λ
of C·v = λ·D·v, and V is that v.`,
		Example: `  matsketch solve geneig pencil.npz -o v.npz`,
	}
	command.Flags().Float64Var(&j.trace, "trace", 0, "the most tr X, `A` (default: raised until it does not hold the answer back)")
	return newProblem(shared, command, methodsFor(linearConstraints), j.read)
}

func (j *geneigJob) read(name string, r io.Reader) (solver[float64], error) {
	pencil, err := geneig.Read(r)
	if err != nil {
		return nil, err
	}
	j.Say("%s: two matrices of size %s", name, cli.Grouped(pencil.Size))
	return func(ctx context.Context, options cgm.Options[float64]) (*result, error) {
		s, err := geneig.Solve(ctx, pencil, j.trace, options)
		if err != nil {
			return nil, err
		}
		source := sdp.Searched
		if j.trace > 0 {
			source = sdp.Given
		}
		return sdpResult(&sdp.Solution{Report: s.Report, V: s.V, Y: []float64{s.Y}, TraceSource: source, Trace: s.Trace}), nil
	}, nil
}
