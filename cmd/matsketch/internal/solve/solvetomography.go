package solve

import (
	"context"
	"io"

	"github.com/spf13/cobra"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/cgm/tomography"
	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
)

func tomographyCommand(j *solveJob) *cobra.Command {
	return &cobra.Command{
		Use:   "tomography TABLE -o OUT.npz",
		Short: "A quantum state from the expectations of Pauli operators",
		Long: `Find the density matrix U·diag(S)·Uᴴ that fits lines such as XIZY,0.031 best, in least squares.
The first letter acts on the highest bit of an index.`,
		Example: `  matsketch solve tomography paulis.csv -o state.npz`,
		RunE: func(command *cobra.Command, args []string) error {
			return solve(j, command, args, func(name string, r io.Reader) (solver[complex128], error) {
				measurements, err := tomography.Read(r)
				if err != nil {
					return nil, err
				}
				j.Say("%s: %s of %s", name, cli.Counted(len(measurements), "measurement"), cli.Counted(len(measurements[0].Pauli), "qubit"))
				return func(ctx context.Context, o cgm.Options[complex128]) (*answer, error) {
					s, err := tomography.Solve(ctx, measurements, o)
					if err != nil {
						return nil, err
					}
					return newAnswer(s.Report, matrixArray("U", s.U), vectorArray("S", s.S)), nil
				}, nil
			})
		},
	}
}
