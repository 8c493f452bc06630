package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"runtime/debug"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/matsketch/matsketch/cmd/internal/help"
	"github.com/matsketch/matsketch/internal/linalg/simd"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/internal/sys/parallel"
)

// App is what every command shares.
type App struct {
	Console
	Seed  uint64
	Force bool // an output may replace a sketch or an archive

	threads   int
	owner     int
	maxMemory ByteSize
	started   bool // the command line was understood
}

const (
	// mostThreads refuses a slip of the keyboard, since each thread has its own scratch.
	mostThreads = 1024
	// gcPercent trades time in the collector for peak memory. The heap is a few arrays
	// without pointers, so collecting often is cheap.
	gcPercent = 25
)

// Run carries out a command line, and returns the exit status. An empty version means the build's own record.
func Run(args []string, version string, commands ...func(*App) *cobra.Command) (code int) {
	a := new(App)
	defer func() {
		p := recover()
		if err, ok := p.(error); ok && errors.Is(err, memory.ErrLimit) {
			a.fail(withRemedy(err))
			code = exitFailure
		} else if p != nil {
			a.fail(fmt.Errorf("internal error: %v; please report it with the command that caused it", p))
			code = exitFailure
		}
	}()
	// A closed pipe is an error to handle, not a reason to die with data unsaved.
	signal.Ignore(syscall.SIGPIPE)
	root := a.rootCommand(version, commands)
	root.SetArgs(args)
	command, err := root.ExecuteContextC(context.Background())
	if err == nil {
		return 0
	}
	if !a.started {
		err = UsageError(err)
	}
	code = exitCode(err)
	err = withRemedyFor(command, withPipeline(err, command, args))
	if code == exitUsage {
		err = fmt.Errorf("%w (see %s --help)", err, command.CommandPath())
	}
	a.fail(err)
	return code
}

func (a *App) rootCommand(version string, commands []func(*App) *cobra.Command) *cobra.Command {
	root := &cobra.Command{
		Use:   "matsketch",
		Short: "Low-rank factors of a matrix that is too large to keep",
		Long: `matsketch reads a matrix once, as a stream, and either compresses it with a
promised error or holds it as a small random sketch. Both give low-rank factors.
The same sketches let it solve large semidefinite programs in little memory.

Exit status: 0 done; 1 bad input or an I/O failure; 2 bad usage; 3 a valid
result was written, but short of the goal.`,
		Example: `  simulation | matsketch compress --tol 1e-3 -o run.msk
  simulation | matsketch sketch --rank 20 -o run.sketch
  matsketch reconstruct run.sketch -o factors.npz
  matsketch info run.sketch
  matsketch solve maxcut graph.txt -o cut.npz`,
		Version:           fmt.Sprintf("%s (%s kernels)", buildVersion(version), simd.Active.Name),
		SilenceErrors:     true,
		SilenceUsage:      true,
		PersistentPreRunE: a.start,
	}
	flags := root.PersistentFlags()
	flags.BoolVar(&a.JSON, "json", false, "print a report on standard output, as one JSON object")
	flags.BoolVarP(&a.quiet, "quiet", "q", false, "print only warnings and errors")
	flags.IntVar(&a.threads, "threads", 0, "compute on `N` threads (default: all cores); the result is the same")
	flags.Uint64Var(&a.Seed, "seed", 0, "draw the random test matrices from seed `N`")
	flags.Var(&a.maxMemory, "max-memory", "refuse dimensions that would take more memory than this (default: the machine's)")
	flags.IntVar(&a.owner, "owner", 0, "stop as if interrupted once the process `PID` has ended")
	for _, command := range commands {
		root.AddCommand(command(a))
	}
	help.Install(root)
	return root
}

// start checks the flags, and applies the global ones to the process.
func (a *App) start(command *cobra.Command, _ []string) error {
	if err := cmp.Or(command.ValidateRequiredFlags(), command.ValidateFlagGroups(), Positive(command.Flags(), "threads")); err != nil {
		return err
	}
	if a.threads > mostThreads {
		return fmt.Errorf("--threads must be at most %d", mostThreads)
	}
	threads := cmp.Or(a.threads, runtime.GOMAXPROCS(0))
	parallel.SetThreads(threads)
	memory.SetLimit(int64(a.maxMemory))
	guardMemory(command)
	runtime.GOMAXPROCS(threads + 1) // the reader must not queue behind the threads that compute
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(gcPercent)
	}
	if a.owner != 0 {
		command.SetContext(whileAlive(command.Context(), a.owner))
	}
	a.started = true
	return nil
}

func buildVersion(version string) string {
	if info, ok := debug.ReadBuildInfo(); ok && version == "" && info.Main.Version != "(devel)" {
		return cmp.Or(info.Main.Version, "devel")
	}
	return cmp.Or(version, "devel")
}
