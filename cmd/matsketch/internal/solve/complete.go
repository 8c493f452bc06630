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
	"github.com/matsketch/matsketch/internal/format/triples"
)

const alphaUsage = "the most nuclear norm `A` (default: chosen on a tenth of the entries)"

type completeJob struct {
	*job
	model       complete.Model
	loss        *cli.Choice
	threshold   float64
	testPath    string
	dialect     cli.DialectFlags
	readOptions triples.Options

	train, test *complete.Table
}

func completeCommand(shared *job) *cobra.Command {
	j := &completeJob{job: shared}
	command := &cobra.Command{
		Use:   "complete TABLE -o OUT.npz",
		Short: "A matrix of low rank from some of its entries",
		Long: `Minimise a loss over the known entries, subject to ‖X‖_* ≤ alpha. The table has
a row id, a column id and a value, as text, Arrow, Parquet, MatrixMarket, .npy
or a sparse .npz. Names such as user, item and rating choose the columns, in any
order. Ids are numbers or names.

The prediction for row_ids[i] and col_ids[j] is offset + (U·diag(S)·Vᵀ)[i, j].`,
		Example: `  matsketch solve complete ratings.csv --center --test held_out.csv -o model.npz
  matsketch solve complete ratings.csv --loss logistic --threshold 3.5 --alpha 2000 -o likes.npz`,
		PreRunE: j.applyFlags,
	}
	flags := command.Flags()
	flags.Float64Var(&j.model.Alpha, "alpha", 0, alphaUsage)
	j.loss = cli.AddChoice(command, "loss", "squared", "the loss on each error", "squared", "huber", "logistic", "l1")
	flags.BoolVar(&j.model.LeastNorm, "least-norm", false, "take no alpha and no loss: minimise ½‖X‖²_* among the matrices that fit")
	flags.Float64Var(&j.model.Misfit, "misfit", 0, "for --least-norm, the most `T` that the sizes of the errors may add up to")
	flags.BoolVar(&j.model.Center, "center", false, "fit what is left after the mean value")
	flags.StringVar(&j.testPath, "test", "", "report the error on the entries in `FILE`")
	flags.Float64Var(&j.model.Delta, "delta", 1, "the error `D` from which the Huber loss is linear")
	flags.Float64Var(&j.threshold, "threshold", 0, "for the logistic loss, count a value above `T` as 1 and others as −1")
	flags.StringSliceVar(&j.readOptions.Columns, "columns", nil, "the `NAMES` of the row id, the column id and the value (default: by their names, or the first three)")
	j.dialect.Register(command)
	return newProblem(shared, command, methodsFor(smoothLoss, nonsmoothLoss, linearConstraints), j.read)
}

// applyFlags checks the flags, and completes the model and the options for reading.
func (j *completeJob) applyFlags(command *cobra.Command, _ []string) error {
	given := command.Flags().Changed
	j.model.Loss = complete.Loss(j.loss.Value)
	j.model.Tried = j.printAlphaTrial
	if given("threshold") {
		j.model.Threshold = &j.threshold
	}
	j.readOptions.Dialect = dialectOf(&j.dialect)
	switch {
	case given("threshold") && (j.model.Loss != complete.Logistic || math.IsNaN(j.threshold)):
		return cli.Usagef("--threshold is a number, for --loss logistic")
	case given("delta") && (j.model.Loss != complete.Huber || !(j.model.Delta > 0)):
		return cli.Usagef("--delta is a number above 0, for --loss huber")
	case j.model.LeastNorm && (given("alpha") || given("loss")),
		given("misfit") && (!j.model.LeastNorm || !(j.model.Misfit >= 0)):
		return cli.Usagef("--least-norm takes no --alpha or --loss, and --misfit is a number from 0 that goes with it")
	case given("columns") && len(j.readOptions.Columns) != 3:
		return cli.Usagef("--columns takes three names")
	}
	return nil
}

// printAlphaTrial prints one step of the search for α.
func (j *job) printAlphaTrial(alpha, loss float64) {
	j.Say("alpha %.4g: mean loss %.5g on the entries held out", alpha, loss)
}

func (j *completeJob) read(name string, r io.Reader) (_ solver[float64], err error) {
	j.train, err = j.readTable(name, r)
	if err == nil && j.testPath != "" {
		j.test, err = readInput(j.job, j.testPath, j.readTable)
	}
	return j.solve, err
}

func (j *completeJob) readTable(name string, r io.Reader) (*complete.Table, error) {
	read, layout, err := triples.ReadTable(r, j.readOptions)
	if err != nil {
		return nil, err
	}
	t := (*complete.Table)(read)
	j.sayRead(name, layout, "%s in %s and %s", cli.Counted(len(t.Values), "value"), cli.Counted(len(t.RowIDs), "row"), cli.Counted(len(t.ColIDs), "column"))
	return t, j.model.Check(t)
}

func (j *completeJob) solve(ctx context.Context, options cgm.Options[float64]) (*result, error) {
	s, err := complete.Solve(ctx, j.train, j.model, options)
	if err != nil {
		return nil, err
	}
	res := newResult(s.Report,
		matrixArray("U", s.U), vectorArray("S", s.S), matrixArray("V", s.V),
		idArray("row_ids", j.train.RowIDs), idArray("col_ids", j.train.ColIDs),
		npy.NewArray("offset", []float64{s.Offset}))
	res.keys["alpha"] = s.Alpha
	res.keys["offset"] = s.Offset
	res.addSummary("alpha %.6g, offset %.6g", s.Alpha, s.Offset)
	if j.test == nil {
		return res, nil
	}
	score, err := s.Score(j.test)
	if err != nil {
		return nil, err
	}
	j.addTestScore(res, score)
	return res, nil
}

func (j *completeJob) addTestScore(res *result, score complete.Score) {
	res.keys["test_rmse"] = score.RMSE
	res.keys["test_loss"] = score.Loss
	res.keys["test_unseen"] = score.Unseen
	res.addSummary("test RMSE %.5g; %s of the values are in a new row or column, and get the offset", score.RMSE, cli.Grouped(score.Unseen))
	if j.model.Loss == complete.Logistic {
		res.keys["test_accuracy"] = score.Accuracy
		res.addSummary("test accuracy %.4g", score.Accuracy)
	}
	if score.Unseen == len(j.test.Values) {
		j.Warn("no entry of " + j.testPath + " has a known row and column; check that the ids are written alike")
	}
}

// idArray holds ids as int64 if that loses nothing, and otherwise as text.
func idArray(name string, ids []string) npy.Array {
	numbers := make([]int64, len(ids))
	for i, id := range ids {
		n, err := strconv.ParseInt(id, 10, 64)
		if err != nil || strconv.FormatInt(n, 10) != id {
			return npy.NewTexts(name, ids)
		}
		numbers[i] = n
	}
	return vectorArray(name, numbers)
}
