package solve

import (
	"context"
	"errors"
	"io"
	"math"

	"github.com/spf13/cobra"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/cgm/complete"
	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
	"github.com/matsketch/matsketch/cmd/matsketch/internal/picture"
)

type rpcaJob struct {
	*job
	model  complete.Model
	loss   *cli.Choice
	limits []float64
	input  matrixFlags
}

func rpcaCommand(shared *job) *cobra.Command {
	j := &rpcaJob{job: shared}
	command := &cobra.Command{
		Use:   "rpca MATRIX|IMAGE -o OUT.npz",
		Short: "A matrix of low rank behind one with outliers and holes",
		Long: `Minimise a loss over the entries that are not NaN, subject to ‖X‖_* ≤ alpha and
to a range. An image (PNG, JPEG, GIF, TIFF) is read as its brightness from 0 to
1, and a transparent pixel as NaN.

A range is a constraint for every entry, so memory grows with rows × columns.`,
		Example: `  matsketch solve rpca noisy.png -o clean.npz --image clean.png
  matsketch solve rpca readings.csv --alpha 500 --range 0,inf -o clean.npz`,
		PreRunE: j.applyFlags,
	}
	flags := command.Flags()
	flags.Float64Var(&j.model.Alpha, "alpha", 0, alphaUsage)
	j.loss = cli.AddChoice(command, "loss", "l1", "the loss on each error", "l1", "squared")
	flags.Float64SliceVar(&j.limits, "range", nil, "keep every entry within `LO,HI` (default: 0,1 for an image, else no limits)")
	flags.StringVar(&j.outputs.image.path, "image", "", "draw the answer in `FILE` (.png), with 0 black and 1 white")
	j.input.register(command)
	return newProblem(shared, command, methodsFor(nonsmoothLoss, smoothLoss), j.read)
}

// applyFlags checks the flags, and completes the model.
func (j *rpcaJob) applyFlags(command *cobra.Command, _ []string) error {
	j.model.Loss = complete.Loss(j.loss.Value)
	j.model.Tried = j.printAlphaTrial
	if !command.Flags().Changed("range") {
		return nil
	}
	if len(j.limits) != 2 || !(j.limits[0] < j.limits[1]) {
		return cli.Usagef("--range takes a lower and a higher limit, such as 0,1")
	}
	j.model.Range = (*[2]float64)(j.limits)
	return nil
}

func (j *rpcaJob) read(name string, r io.Reader) (solver[float64], error) {
	m, err := j.input.read(j.App, name, r, math.NaN())
	if err != nil {
		return nil, err
	}
	if m.IsImage && j.model.Range == nil {
		j.model.Range = &[2]float64{0, 1}
	}
	table := complete.FromMatrix(m.Matrix)
	if len(table.Values) == 0 {
		return nil, errors.New("every entry is NaN")
	}
	j.sayRead(name, matrixLayout(m), "%s × %s, of which %s are seen", cli.Grouped(m.Rows), cli.Grouped(m.Cols), cli.Grouped(len(table.Values)))
	if j.model.Range != nil {
		j.Say("the range is a constraint for each of the %s entries", cli.Grouped(m.Rows*m.Cols))
	}
	return func(ctx context.Context, options cgm.Options[float64]) (*result, error) {
		s, err := complete.Solve(ctx, table, j.model, options)
		if err != nil {
			return nil, err
		}
		res := newResult(s.Report, matrixArray("U", s.U), vectorArray("S", s.S), matrixArray("V", s.V))
		res.keys["alpha"] = s.Alpha
		res.addSummary("alpha %.6g", s.Alpha)
		res.writeImage = func(w io.Writer) error { return picture.Write(w, s.Matrix()) }
		return res, nil
	}, nil
}
