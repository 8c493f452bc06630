package solve

import (
	"context"
	"io"

	"github.com/spf13/cobra"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/cgm/tomography"
	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
	"github.com/matsketch/matsketch/internal/format/pauli"
)

type tomographyJob struct {
	*job
	dialect cli.DialectFlags
}

func tomographyCommand(shared *job) *cobra.Command {
	j := &tomographyJob{job: shared}
	command := &cobra.Command{
		Use:   "tomography TABLE -o OUT.npz",
		Short: "A quantum state from the expectations of Pauli operators",
		Long: `Find the density matrix U·diag(S)·Uᴴ that fits lines such as XIZY,0.031 best, in
least squares. The first letter acts on the highest bit of an index.`,
		Example: `  matsketch solve tomography paulis.csv -o state.npz`,
	}
	j.dialect.Register(command)
	return newProblem(shared, command, methodsFor(smoothLoss), j.read)
}

func (j *tomographyJob) read(name string, r io.Reader) (solver[complex128], error) {
	var measurements []tomography.Measurement
	layout, err := pauli.Read(r, dialectOf(&j.dialect), func(word string, value float64) {
		measurements = append(measurements, tomography.Measurement{Pauli: word, Value: value})
	})
	if err != nil {
		return nil, err
	}
	qubits := len(measurements[0].Pauli)
	j.sayRead(name, layout, "%s of %s", cli.Counted(len(measurements), "measurement"), cli.Counted(qubits, "qubit"))
	return func(ctx context.Context, options cgm.Options[complex128]) (*result, error) {
		s, err := tomography.Solve(ctx, measurements, options)
		if err != nil {
			return nil, err
		}
		return newResult(s.Report, matrixArray("U", s.U), vectorArray("S", s.S)), nil
	}, nil
}
