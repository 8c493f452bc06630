package solve

import (
	"context"
	"io"
	"math"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/cgm/complete"
	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
	"github.com/matsketch/matsketch/internal/format/npy"
	"github.com/matsketch/matsketch/stream"
)

// completeJob is one run of solve complete.
type completeJob struct {
	*solveJob
	model     complete.Model
	loss      *cli.Choice
	threshold float64
	testPath  string
	dialect   cli.DialectFlags
	reading   complete.ReadOptions

	train, test *complete.Table
}

func completeCommand(shared *solveJob) *cobra.Command {
	j := &completeJob{solveJob: shared}
	command := &cobra.Command{
		Use:   "complete TABLE -o OUT.npz",
		Short: "A matrix of low rank from some of its entries",
		Long: `Minimise a loss over the known entries, subject to ‖X‖_* ≤ alpha. The table has a row id,
a column id and a value, as text, Arrow, MatrixMarket or .npy. Ids are numbers or names.

The prediction for row_ids[i] and col_ids[j] is offset + (U·diag(S)·Vᵀ)[i, j].`,
		Example: `  matsketch solve complete ratings.csv --center --test held_out.csv -o model.npz
  matsketch solve complete ratings.csv --loss logistic --threshold 3.5 --alpha 2000 -o likes.npz`,
		RunE: j.run,
	}
	flags := command.Flags()
	flags.Float64Var(&j.model.Alpha, "alpha", 0, "the most nuclear norm `A` (default: chosen on a tenth of the entries)")
	j.loss = cli.AddChoice(command, "loss", "squared", "the price of an error", "squared", "huber", "logistic", "l1")
	flags.BoolVar(&j.model.LeastNorm, "least-norm", false, "take no alpha and no loss: minimise ½‖X‖²_* among the matrices that fit")
	flags.Float64Var(&j.model.Misfit, "misfit", 0, "for --least-norm, the most `T` that the sizes of the errors may add up to")
	flags.BoolVar(&j.model.Center, "center", false, "fit what is left after the mean value")
	flags.StringVar(&j.testPath, "test", "", "report the error on the entries in `FILE`")
	flags.Float64Var(&j.model.Delta, "delta", 1, "the error `D` from which the Huber loss is linear")
	flags.Float64Var(&j.threshold, "threshold", 0, "for the logistic loss, count a value above `T` as 1 and others as −1")
	flags.StringSliceVar(&j.reading.Columns, "columns", nil, "the `NAMES` of the row id, the column id and the value (default: the first three)")
	j.dialect.Register(command)
	return command
}

func (j *completeJob) run(command *cobra.Command, args []string) error {
	flags := command.Flags()
	if j.model.Loss = complete.Loss(j.loss.Value); flags.Changed("threshold") {
		j.model.Threshold = &j.threshold
	}
	switch {
	case j.model.Threshold != nil && (j.model.Loss != complete.Logistic || math.IsNaN(j.threshold)):
		return cli.Usagef("--threshold is a number, for --loss logistic")
	case flags.Changed("delta") && (j.model.Loss != complete.Huber || !(j.model.Delta > 0)):
		return cli.Usagef("--delta is a number above 0, for --loss huber")
	case j.model.LeastNorm && (flags.Changed("alpha") || flags.Changed("loss")) || flags.Changed("misfit") && (!j.model.LeastNorm || !(j.model.Misfit >= 0)):
		return cli.Usagef("--least-norm takes no --alpha or --loss, and --misfit is a number from 0 that goes with it")
	case flags.Changed("columns") && len(j.reading.Columns) != 3:
		return cli.Usagef("--columns takes three names")
	}
	var text stream.Options
	j.dialect.Apply(&text)
	j.reading.Delimiter, j.reading.Decimal = text.Delimiter, text.Decimal
	if text.Header == stream.WithHeader || text.Header == stream.WithoutHeader {
		j.reading.Header = new(text.Header == stream.WithHeader)
	}
	j.model.Tried = j.tried
	return solve(j.solveJob, command, args, func(name string, r io.Reader) (_ solver[float64], err error) {
		if j.train, err = j.read(name, r); err == nil && j.testPath != "" {
			j.test, err = readInput(j.solveJob, j.testPath, j.read)
		}
		return j.solve, err
	})
}

func (j *solveJob) tried(alpha, loss float64) {
	j.Say("alpha %.4g: mean loss %.5g on the entries held out", alpha, loss)
}

func (j *completeJob) read(name string, r io.Reader) (*complete.Table, error) {
	t, err := complete.Read(r, j.reading)
	if err == nil {
		j.Say("%s: %s in %s and %s", name, cli.Counted(len(t.Values), "value"), cli.Counted(len(t.RowIDs), "row"), cli.Counted(len(t.ColIDs), "column"))
		err = j.model.Check(t)
	}
	return t, err
}

func (j *completeJob) solve(ctx context.Context, o cgm.Options[float64]) (*answer, error) {
	s, err := complete.Solve(ctx, j.train, j.model, o)
	if err != nil {
		return nil, err
	}
	a := newAnswer(s.Report, matrixArray("U", s.U), vectorArray("S", s.S), matrixArray("V", s.V),
		idArray("row_ids", j.train.RowIDs), idArray("col_ids", j.train.ColIDs), npy.NewArray("offset", []float64{s.Offset}))
	a.keys["alpha"], a.keys["offset"] = s.Alpha, s.Offset
	a.tell("alpha %.6g, offset %.6g", s.Alpha, s.Offset)
	if j.test == nil {
		return a, nil
	}
	score, err := s.Score(j.test)
	a.keys["test_rmse"], a.keys["test_loss"], a.keys["test_unseen"] = score.RMSE, score.Loss, score.Unseen
	a.tell("test RMSE %.5g; %s of the values are in a new row or column, and get the offset", score.RMSE, cli.Grouped(score.Unseen))
	if j.model.Loss == complete.Logistic {
		a.keys["test_accuracy"] = score.Accuracy
		a.tell("test accuracy %.4g", score.Accuracy)
	}
	if score.Unseen == len(j.test.Values) {
		j.Warn("no entry of " + j.testPath + " has a known row and column; check that the ids are written alike")
	}
	return a, err
}

// idArray holds ids as int64 if that loses nothing, and otherwise as text.
func idArray(name string, ids []string) npy.Array {
	numbers := make([]int64, len(ids))
	for i, id := range ids {
		if numbers[i], _ = strconv.ParseInt(id, 10, 64); strconv.FormatInt(numbers[i], 10) != id {
			return npy.NewTexts(name, ids)
		}
	}
	return vectorArray(name, numbers)
}
