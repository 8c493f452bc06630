package solve

import (
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
	"github.com/matsketch/matsketch/internal/format/triples"
	"github.com/matsketch/matsketch/sketch"
)

// defaultCheckpointEvery trades the work that a crash loses for the time spent in saving.
const defaultCheckpointEvery = 30 * time.Second

// A job is one run of a problem, with the flags that all problems share.
type job struct {
	*cli.App
	methodNames     []string // those that apply to the problem
	method          *cli.Choice
	store           *cli.Choice
	schedule        *cli.Choice
	rank            int
	tol             float64
	maxIter         int
	timeLimit       cli.Duration
	memory          cli.ByteSize
	lineSearch      bool
	checkpointEvery cli.Duration
	resume          bool
	outputs         outputs
	layout          *triples.Layout // of the input, if it may be a table
}

// newProblem completes a command that has its own flags, and checks them in its PreRunE.
// It adds the shared flags, and makes the command read its input, solve and write.
func newProblem[T sketch.Scalar](j *job, command *cobra.Command, methods []cgm.Method, read reader[solver[T]]) *cobra.Command {
	for _, method := range methods {
		j.methodNames = append(j.methodNames, string(method))
	}
	j.addSolverFlags(command)
	j.addFileFlags(command)
	if !slices.Contains(methods, cgm.SpiderFW) && !slices.Contains(methods, cgm.SpiderCGS) {
		hideFlags(command, "schedule")
	}
	command.Flags().SortFlags = false
	command.Args = cobra.MaximumNArgs(1)
	command.RunE = func(command *cobra.Command, args []string) error { return run(j, command, args, read) }
	return command
}

// hideFlags keeps flags that do not apply out of the help. They are still parsed, so
// that the library can say why they do not apply.
func hideFlags(command *cobra.Command, names ...string) {
	for _, name := range names {
		command.Flags().Lookup(name).Hidden = true
	}
}

func (j *job) addSolverFlags(command *cobra.Command) {
	flags := command.Flags()
	j.method = cli.AddChoice(command, "method", "", "the algorithm (default auto)", j.methodNames...)
	j.store = cli.AddChoice(command, "store", "", "how a conditional gradient method holds the matrix (default sketch)",
		string(cgm.Sketch), string(cgm.Thin), string(cgm.Dense))
	flags.IntVarP(&j.rank, "rank", "r", 0, "the most terms `R` in the answer (default: 10 from a sketch, and otherwise what is needed)")
	flags.Float64Var(&j.tol, "tol", 0, "the relative gap and infeasibility `E` to reach (default: 1e-4 to 1e-2, by problem and method)")
	flags.IntVar(&j.maxIter, "max-iter", 0, "stop after `N` iterations (default 100000, or 10000 without constraints)")
	flags.Var(&j.timeLimit, "time-limit", "stop iterating after this long, such as 60s")
	flags.Var(&j.memory, "memory", "plan for this much memory, and refuse a run that needs more (default: the machine's)")
	flags.BoolVar(&j.lineSearch, "line-search", false, "take the best step toward each atom, in place of the method's own")
	j.schedule = cli.AddChoice(command, "schedule", "", "the batches and steps of a SPIDER method (default finite-sum)",
		string(cgm.FiniteSum), string(cgm.Expectation), string(cgm.NonConvexFiniteSum), string(cgm.NonConvexExpectation))
}

func (j *job) addFileFlags(command *cobra.Command) {
	flags := command.Flags()
	j.OutputFlags(command, &j.outputs.arrays.path, "write the arrays to `FILE` (.npz), or to standard output for -")
	flags.Lookup("force").Usage = "replace an existing checkpoint, sketch or archive"
	flags.StringVar(&j.outputs.log.path, "log", "", "write every iteration's figures to `FILE`, as CSV")
	flags.StringVar(&j.outputs.plot.path, "plot", "", "draw the convergence in `FILE` (.png or .svg)")
	flags.StringVar(&j.outputs.updates.path, "updates", "", "write the rank-one updates to `FILE` (.arrows, .arrow), or to standard output for -")
	flags.StringVar(&j.outputs.checkpoint.path, "checkpoint", "", "save the solver's state in `FILE`, from time to time and at the end")
	j.checkpointEvery = cli.Duration(defaultCheckpointEvery)
	flags.Var(&j.checkpointEvery, "checkpoint-every", "save the state this often")
	flags.BoolVar(&j.resume, "resume", false, "go on from the --checkpoint, if it exists")
}

// solverOptions returns the options that the flags set, but for those that name files.
func solverOptions[T sketch.Scalar](j *job) cgm.Options[T] {
	return cgm.Options[T]{
		Method:     cgm.Method(j.method.Value),
		Store:      cgm.Store(j.store.Value),
		Schedule:   cgm.Schedule(j.schedule.Value),
		Rank:       j.rank,
		Tol:        j.tol,
		MaxIter:    j.maxIter,
		TimeLimit:  time.Duration(j.timeLimit),
		Memory:     int64(j.memory),
		Seed:       j.Seed,
		LineSearch: j.lineSearch,
	}
}
