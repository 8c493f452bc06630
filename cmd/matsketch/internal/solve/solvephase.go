package solve

import (
	"context"
	"io"

	"github.com/spf13/cobra"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/cgm/phase"
	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
	"github.com/matsketch/matsketch/internal/format/npy"
)

func phaseCommand(j *solveJob) *cobra.Command {
	command := &cobra.Command{
		Use:   "phase MEASUREMENTS.npz -o OUT.npz",
		Short: "A signal or an image from the intensities of its diffraction patterns",
		Long: `Recover x, up to one phase, from the arrays masks and b = |DFT(masks·x)|². Both have the
shape (masks, n) or (masks, rows, cols), and the DFT is not normalised.

For Fourier ptychography the arrays are b, pupil, corners and shape. With s the centred spectrum of x,
b[k] = |IDFT(pupil·window)|² for the window of s that starts at corners[k], by unitary transforms.`,
		Example: `  matsketch solve phase patterns.npz -o x.npz
  matsketch solve phase counts.npz --loss poisson --method cgm --max-iter 300 -o x.npz`,
	}
	var model phase.Model
	loss := cli.AddChoice(command, "loss", "squared", "the price of an error; poisson is for counts of photons", "squared", "poisson")
	command.Flags().Float64Var(&model.Trace, "trace", 0, "the most ‖x‖², `A` (default: estimated from the intensities)")
	command.RunE = func(command *cobra.Command, args []string) error {
		model.Poisson = loss.Value == "poisson"
		return solve(j, command, args, func(name string, r io.Reader) (solver[complex128], error) {
			m, err := phase.Read(r)
			if err != nil {
				return nil, err
			}
			j.Say("%s: a signal of shape %v", name, m.Shape())
			return func(ctx context.Context, o cgm.Options[complex128]) (*answer, error) {
				s, err := phase.Solve(ctx, m, model, o)
				if err != nil {
					return nil, err
				}
				a := newAnswer(s.Report, npy.NewArray("x", s.X, m.Shape()...))
				a.keys["trace"] = s.Trace
				if s.Status == cgm.Stalled {
					a.tell("x fits best among the signals near it. Under noise no single signal reaches the bound, so a gap remains")
				}
				return a, nil
			}, nil
		})
	}
	return command
}
