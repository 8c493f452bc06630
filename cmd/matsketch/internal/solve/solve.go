// Package solve is the solve command: the flags of each problem, the wiring of its
// inputs and outputs to package cgm, and what it prints.
//
// A problem is one file and one line in the table problems. Its file has a function
// that describes the command and its own flags, and ends in [newProblem]. The methods
// come from the library, so a new one needs no change here.
package solve

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
)

var problems = []func(*job) *cobra.Command{
	clusterCommand,
	completeCommand,
	dantzigCommand,
	geneigCommand,
	lassoCommand,
	maxcutCommand,
	phaseCommand,
	rpcaCommand,
	sdpCommand,
	tomographyCommand,
}

// Command returns the solve command, with a subcommand for each problem.
func Command(app *cli.App) *cobra.Command {
	command := &cobra.Command{
		Use:   "solve PROBLEM INPUT -o OUT.npz",
		Short: "Solve a convex problem over a matrix that is too large to keep",
		Long: `Solve a semidefinite program or a problem over the nuclear-norm ball, and write
low-rank factors of the answer with a bound that proves how good it is.

The status is solved if the arrays written meet --tol, and iterate_solved if
only the matrix that they approximate does. Any other status exits with 3, and
the best answer so far is written, also after Ctrl-C.`,
		Example: `  matsketch solve maxcut graph.txt -o cut.npz
  matsketch solve sdp theta2.dat-s --tol 1e-3 -o x.npz --json
  matsketch solve complete ratings.csv --center --test held_out.csv -o model.npz`,
		Args:               cobra.ArbitraryArgs,
		FParseErrWhitelist: cobra.FParseErrWhitelist{UnknownFlags: true},
		RunE:               askForProblem,
	}
	var jobs []*job
	var allMethods []string
	for _, problem := range problems {
		j := &job{App: app}
		command.AddCommand(problem(j))
		jobs = append(jobs, j)
		allMethods = append(allMethods, j.methodNames...)
	}
	// Another problem's method goes on to the library, whose error says that it does not apply.
	for _, j := range jobs {
		j.method.AcceptHidden(allMethods...)
	}
	return command
}

func askForProblem(command *cobra.Command, _ []string) error {
	var names []string
	for _, problem := range command.Commands() {
		names = append(names, problem.Name())
	}
	return cli.Usagef("name a problem first, one of %s", strings.Join(names, ", "))
}
