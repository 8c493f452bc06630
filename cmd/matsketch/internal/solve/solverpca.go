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
	"github.com/matsketch/matsketch/internal/linalg/dense"
)

func rpcaCommand(j *solveJob) *cobra.Command {
	command := &cobra.Command{
		Use:   "rpca MATRIX|IMAGE -o OUT.npz",
		Short: "A matrix of low rank behind one with outliers and holes",
		Long: `Minimise a loss over the entries that are not NaN, subject to ‖X‖_* ≤ alpha and to a range.
An image (PNG, JPEG, GIF, TIFF) is read as its brightness from 0 to 1, and a transparent pixel as NaN.

A range is a constraint for every entry, so the memory grows with rows × columns.`,
		Example: `  matsketch solve rpca noisy.png -o clean.npz --image clean.png
  matsketch solve rpca readings.csv --alpha 500 --range 0,inf -o clean.npz`,
	}
	var model complete.Model
	var reading denseFlags
	flags := command.Flags()
	flags.Float64Var(&model.Alpha, "alpha", 0, "the most nuclear norm `A` (default: chosen on a tenth of the entries)")
	loss := cli.AddChoice(command, "loss", "l1", "the price of an error", "l1", "squared")
	limits := flags.Float64Slice("range", nil, "keep every entry within `LO,HI` (default: 0,1 for an image, else no limits)")
	flags.Lookup("range").DefValue = ""
	flags.StringVar(&j.files.image.path, "image", "", "draw the answer in `FILE` (.png), with 0 black and 1 white")
	reading.add(command)
	command.RunE = func(command *cobra.Command, args []string) error {
		if model.Loss, model.Tried = complete.Loss(loss.Value), j.tried; flags.Changed("range") && (len(*limits) != 2 || !((*limits)[0] < (*limits)[1])) {
			return cli.Usagef("--range takes a lower and a higher limit, such as 0,1")
		}
		return solve(j, command, args, func(name string, r io.Reader) (solver[float64], error) {
			m, isImage, err := reading.read(j.App, name, r, math.NaN())
			if err != nil {
				return nil, err
			}
			if flags.Changed("range") {
				model.Range = (*[2]float64)(*limits)
			} else if isImage {
				model.Range = &[2]float64{0, 1}
			}
			t := complete.FromMatrix(m)
			if len(t.Values) == 0 {
				return nil, errors.New("every entry is NaN")
			}
			j.Say("%s: %s × %s, of which %s are seen", name, cli.Grouped(m.Rows), cli.Grouped(m.Cols), cli.Grouped(len(t.Values)))
			return func(ctx context.Context, o cgm.Options[float64]) (*answer, error) {
				return j.solveRPCA(ctx, t, model, o)
			}, nil
		})
	}
	return command
}

func (j *solveJob) solveRPCA(ctx context.Context, t *complete.Table, model complete.Model, o cgm.Options[float64]) (*answer, error) {
	if model.Range != nil {
		j.Say("the range is a constraint for each of the %s entries", cli.Grouped(len(t.RowIDs)*len(t.ColIDs)))
	}
	s, err := complete.Solve(ctx, t, model, o)
	if err != nil {
		return nil, err
	}
	a := newAnswer(s.Report, matrixArray("U", s.U), vectorArray("S", s.S), matrixArray("V", s.V))
	a.keys["alpha"] = s.Alpha
	a.tell("alpha %.6g", s.Alpha)
	a.image = func(w io.Writer) error {
		scaled := dense.Matrix[float64](s.U).Clone()
		scaled.ScaleColumns(s.S)
		return picture.Write(w, dense.Product(scaled.N(), dense.Matrix[float64](s.V).T()))
	}
	return a, nil
}
