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

type phaseJob struct {
	*job
	loss  *cli.Choice
	trace float64
}

func phaseCommand(shared *job) *cobra.Command {
	j := &phaseJob{job: shared}
	command := &cobra.Command{
		Use:   "phase MEASUREMENTS.npz -o OUT.npz",
		Short: "A signal or an image from its diffraction patterns",
		Long: `Recover x, up to one phase, from the arrays masks and b = |DFT(masks·x)|². Both
have the shape (masks, n) or (masks, rows, cols), and the DFT is not normalised.

For Fourier ptychography the arrays are b, pupil, corners and shape. With s the
centred spectrum of x, b[k] = |IDFT(pupil·window)|² for the window of s that
starts at corners[k], by unitary transforms.`,
		Example: `  matsketch solve phase patterns.npz -o x.npz
  matsketch solve phase counts.npz --loss poisson --method cgm --max-iter 300 -o x.npz`,
	}
	j.loss = cli.AddChoice(command, "loss", "squared", "the loss; poisson is for counts of photons", "squared", "poisson")
	command.Flags().Float64Var(&j.trace, "trace", 0, "the most ‖x‖², `A` (default: estimated from the intensities)")
	return newProblem(shared, command, methodsFor(smoothLoss), j.read)
}

func (j *phaseJob) read(name string, r io.Reader) (solver[complex128], error) {
	measurements, err := phase.Read(r)
	if err != nil {
		return nil, err
	}
	j.Say("%s: a signal of shape %v", name, measurements.Shape())
	model := phase.Model{Poisson: j.loss.Value == "poisson", Trace: j.trace}
	return func(ctx context.Context, options cgm.Options[complex128]) (*result, error) {
		s, err := phase.Solve(ctx, measurements, model, options)
		if err != nil {
			return nil, err
		}
		res := newResult(s.Report, npy.NewArray("x", s.X, measurements.Shape()...))
		res.keys["trace"] = s.Trace
		if s.Status == cgm.Stalled {
			res.addSummary("x fits best among the signals near it. Under noise no single signal reaches the bound, so a gap remains")
		}
		return res, nil
	}, nil
}
