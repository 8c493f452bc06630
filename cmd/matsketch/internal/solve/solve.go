package solve

import (
	"cmp"
	"context"
	"errors"
	"io"
	"os"
	"runtime/debug"
	"runtime/metrics"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
	"github.com/matsketch/matsketch/internal/format/npy"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/sketch"
	"github.com/matsketch/matsketch/stream"
)

// solveJob is one run of a subcommand of solve.
type solveJob struct {
	*cli.App
	method, store, schedule    *cli.Choice
	rank, maxIter              int
	tol                        float64
	timeLimit, checkpointEvery cli.Duration
	memory                     cli.ByteSize
	lineSearch, resume         bool
	files                      solveFiles
}

// A solver is a problem that has been read.
type solver[T sketch.Scalar] func(context.Context, cgm.Options[T]) (*answer, error)

var solveMethods = []string{
	"auto", "cgm", "cgal", "factored", "hcgm", "upd", "aupd", "spider-fw", "spider-cgs",
	"gradient", "dual-gradient", "fast-gradient", "mirror-prox", "gap-reduction",
}

// Command returns the solve command, with a subcommand for each problem.
func Command(a *cli.App) *cobra.Command {
	command := &cobra.Command{
		Use:   "solve PROBLEM INPUT -o OUT.npz",
		Short: "Solve a convex problem over a matrix that is too large to keep",
		Long: `Solve a semidefinite program or a problem over the nuclear-norm ball, and write
low-rank factors of the answer with a bound that proves how good it is.

The status is solved if the arrays written meet --tol, and iterate_solved if only
the matrix that they approximate does. Any other status exits with 3, and the best
answer so far is written, also after Ctrl-C.`,
		Example: `  matsketch solve maxcut graph.txt -o cut.npz
  matsketch solve sdp theta2.dat-s --tol 1e-3 -o x.npz --json
  matsketch solve complete ratings.csv --center --test held_out.csv -o model.npz`,
		Args:               cobra.ArbitraryArgs,
		FParseErrWhitelist: cobra.FParseErrWhitelist{UnknownFlags: true},
		RunE: func(command *cobra.Command, args []string) error {
			var names []string
			for _, problem := range command.Commands() {
				names = append(names, problem.Name())
			}
			return cli.Usagef("name a problem first, one of %s", strings.Join(names, ", "))
		},
	}
	for _, problem := range []func(*solveJob) *cobra.Command{
		sdpCommand, maxcutCommand, completeCommand, phaseCommand, tomographyCommand, clusterCommand, rpcaCommand, geneigCommand, lassoCommand, dantzigCommand,
	} {
		j := &solveJob{App: a}
		command.AddCommand(j.addFlags(problem(j)))
	}
	return command
}

// addFlags adds the flags that all problems share, after their own.
func (j *solveJob) addFlags(command *cobra.Command) *cobra.Command {
	flags := command.Flags()
	command.Args, flags.SortFlags = cobra.MaximumNArgs(1), false
	j.OutputFlags(command, &j.files.answer.path, "write the arrays to `FILE` (.npz), or to standard output for -")
	flags.Lookup("force").Usage = "replace an existing checkpoint, sketch or archive"
	j.method = cli.AddChoice(command, "method", "", "the algorithm (default auto)", solveMethods...)
	j.store = cli.AddChoice(command, "store", "", "how a conditional gradient method holds the matrix (default sketch)", "sketch", "thin", "dense")
	flags.IntVarP(&j.rank, "rank", "r", 0, "the most terms `R` in the answer (default: 10 from a sketch, and otherwise what is needed)")
	flags.Float64Var(&j.tol, "tol", 0, "the relative gap and infeasibility `E` to reach (default: 1e-4 to 1e-2, by the problem and the method)")
	flags.IntVar(&j.maxIter, "max-iter", 0, "stop after `N` iterations (default 100000, or 10000 without constraints)")
	flags.Var(&j.timeLimit, "time-limit", "stop iterating after this long, such as 60s")
	flags.Var(&j.memory, "memory", "plan for this much memory, and refuse a run that needs more (default: the machine's)")
	flags.BoolVar(&j.lineSearch, "line-search", false, "take the best step toward each atom, in place of the method's own")
	j.schedule = cli.AddChoice(command, "schedule", "", "the batches and steps of a SPIDER method (default finite-sum)",
		string(cgm.FiniteSum), string(cgm.Expectation), string(cgm.NonConvexFiniteSum), string(cgm.NonConvexExpectation))
	flags.StringVar(&j.files.log.path, "log", "", "write every iteration's figures to `FILE`, as CSV")
	flags.StringVar(&j.files.plot.path, "plot", "", "draw the convergence in `FILE` (.png or .svg)")
	flags.StringVar(&j.files.updates.path, "updates", "", "write the rank-one updates to `FILE` (.arrows, .arrow), or to standard output for -")
	flags.StringVar(&j.files.checkpoint.path, "checkpoint", "", "save the solver's state in `FILE`, from time to time and at the end")
	j.checkpointEvery = cli.Duration(30 * time.Second)
	flags.Var(&j.checkpointEvery, "checkpoint-every", "save the state this often")
	flags.BoolVar(&j.resume, "resume", false, "go on from the --checkpoint, if it exists")
	return command
}

// solve reads a problem, solves it, and writes all that was asked for.
func solve[T sketch.Scalar](j *solveJob, command *cobra.Command, args []string, read func(name string, r io.Reader) (solver[T], error)) error {
	flags := command.Flags()
	if err := cmp.Or(cli.Positive(flags, "rank", "max-iter"), cli.AboveZero(flags, "tol", "trace", "alpha")); err != nil {
		return err
	}
	if j.memory > 0 {
		memory.SetLimit(int64(j.memory))
	}
	defer j.files.release()
	if err := j.claimFiles(); err != nil {
		return err
	}
	run, err := readInput(j, cmp.Or(slices.Concat(args, []string{"-"})...), read)
	if err != nil {
		return err
	}
	tightenHeap()
	ctx, _ := cli.CatchSignals(command.Context())
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	course := &course{Console: &j.Console, keep: j.files.log.Output != nil || j.files.plot.Output != nil}
	options := cgm.Options[T]{
		Method: cgm.Method(j.method.Value), Store: cgm.Store(j.store.Value), Rank: j.rank, Tol: j.tol, MaxIter: j.maxIter,
		TimeLimit: time.Duration(j.timeLimit), Memory: int64(j.memory), Seed: j.Seed, LineSearch: j.lineSearch, Observe: course.observe,
		Schedule: cgm.Schedule(j.schedule.Value),
	}
	finish, err := attachFiles(j, &options, course, stop)
	if err != nil {
		return err
	}
	a, err := run(ctx, options)
	if errors.Is(err, cgm.ErrCheckpoint) {
		err = cli.Placed(j.files.checkpoint.Name, err)
	}
	if err != nil {
		return cmp.Or(err, finish(err))
	}
	course.close()
	err = j.files.answer.Write(func(w io.Writer) error { return npy.WriteArchive(w, a.arrays...) })
	if j.files.image.Output != nil {
		err = cmp.Or(err, j.files.image.Write(a.image))
	}
	if err = cmp.Or(err, finish(nil)); err != nil {
		return err
	}
	return j.conclude(a)
}

// tightenHeap gives back what reading a large problem has left, and keeps garbage low from then on.
func tightenHeap() {
	sample := []metrics.Sample{{Name: "/memory/classes/total:bytes"}}
	if metrics.Read(sample); sample[0].Value.Uint64() > 48<<20 && os.Getenv("GOGC") == "" {
		debug.SetGCPercent(5)
		debug.FreeOSMemory()
	}
}

// readInput opens a file or standard input, and places the errors of reading it.
func readInput[R any](j *solveJob, path string, read func(name string, r io.Reader) (R, error)) (result R, err error) {
	var inputs []stream.Input
	for _, out := range j.files.all() {
		if out.Output != nil && err == nil {
			inputs, _, err = cli.FindInputs([]string{path}, out.Output)
		}
	}
	if err != nil {
		return result, err
	}
	in := inputs[0]
	if in.Reader == nil {
		file, err := os.Open(path)
		if err != nil {
			return result, cli.Placed(path, err)
		}
		defer file.Close()
		in.Reader = file
	}
	if result, err = read(in.Name, in.Reader); err != nil && !errors.As(err, new(placedError)) {
		err = placedError{cli.Placed(in.Name, err)}
	}
	return result, err
}

// A placedError already names its file.
type placedError struct{ error }

func (e placedError) Unwrap() error { return e.error }
