// Command matsketch holds a streamed matrix as a small random sketch, and gives
// low-rank factors of it.
package main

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

	"github.com/matsketch/matsketch/internal/linalg/simd"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/internal/sys/parallel"
)

// version may be set by the linker. Otherwise the build's own record is used.
var version string

// app is what every command shares.
type app struct {
	console
	threads   int
	owner     int
	seed      uint64
	maxMemory byteSize
	force     bool
	started   bool // the command line was understood
}

func main() { os.Exit(run(os.Args[1:])) }

func run(args []string) (code int) {
	a := new(app)
	defer func() {
		if p := recover(); p != nil {
			a.fail(fmt.Errorf("internal error: %v; please report it with the command that caused it", p))
			code = exitFailure
		}
	}()
	// A closed pipe is an error to handle, not a reason to die with data unsaved.
	signal.Ignore(syscall.SIGPIPE)
	root := a.rootCommand()
	root.SetArgs(args)
	command, err := root.ExecuteContextC(context.Background())
	if err == nil {
		return 0
	}
	if !a.started {
		err = usageError(err)
	}
	if code, err = exitCode(err), withRemedy(err); code == exitUsage {
		err = fmt.Errorf("%w (see %s --help)", err, command.CommandPath())
	}
	a.fail(err)
	return code
}

func (a *app) rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "matsketch",
		Short: "Low-rank factors of a matrix that is too large to keep",
		Long: `matsketch reads a matrix once, as a stream, and either compresses it with a
promised error or holds it as a small random sketch. Both give low-rank factors.
The same sketches let it solve large semidefinite programs in little memory.

Exit status: 0 done; 1 bad input or an I/O failure; 2 bad usage; 3 a valid result
was written, but short of the goal.`,
		Example: `  simulation | matsketch compress --tol 1e-3 -o run.msk
  simulation | matsketch sketch --rank 20 -o run.sketch
  matsketch reconstruct run.sketch -o factors.npz
  matsketch info run.sketch
  matsketch solve maxcut graph.txt -o cut.npz`,
		Version:           fmt.Sprintf("%s (%s kernels)", buildVersion(), simd.Active.Name),
		SilenceErrors:     true,
		SilenceUsage:      true,
		PersistentPreRunE: a.start,
	}
	flags := root.PersistentFlags()
	flags.BoolVar(&a.json, "json", false, "print a report on standard output, as one JSON object")
	flags.BoolVarP(&a.quiet, "quiet", "q", false, "print only warnings and errors")
	flags.IntVar(&a.threads, "threads", 0, "compute on `N` threads (default: all cores); the result is the same")
	flags.Uint64Var(&a.seed, "seed", 0, "draw the random test matrices from seed `N`")
	flags.Var(&a.maxMemory, "max-memory", "refuse dimensions that would take more memory than this (default: the machine's)")
	flags.IntVar(&a.owner, "owner", 0, "stop as if interrupted once the process `PID`, which started this one, has ended")
	root.AddCommand(a.compressCommand(), a.decompressCommand(), a.sketchCommand(), a.reconstructCommand(), a.mergeCommand(), a.solveCommand(), a.serveCommand(), a.infoCommand(), a.plotCommand())
	return root
}

func (a *app) start(command *cobra.Command, _ []string) error {
	if err := cmp.Or(command.ValidateRequiredFlags(), command.ValidateFlagGroups(), positive(command.Flags(), "threads")); err != nil {
		return err
	}
	const mostThreads = 1024
	if a.threads > mostThreads {
		return errors.New("--threads must be at most 1024")
	}
	threads := cmp.Or(a.threads, runtime.GOMAXPROCS(0))
	parallel.SetThreads(threads)
	memory.SetLimit(int64(a.maxMemory))
	runtime.GOMAXPROCS(threads + 1) // the reader must not queue behind the threads that compute
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(25) // the heap is a few arrays without pointers, so collecting is cheap
	}
	if a.owner != 0 {
		command.SetContext(whileAlive(command.Context(), a.owner))
	}
	a.started = true
	return nil
}

func buildVersion() string {
	if info, ok := debug.ReadBuildInfo(); ok && version == "" && info.Main.Version != "(devel)" {
		return cmp.Or(info.Main.Version, "devel")
	}
	return cmp.Or(version, "devel")
}
