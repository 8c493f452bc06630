package solve

import (
	"cmp"
	"context"
	"errors"
	"os"
	"runtime/debug"
	"runtime/metrics"

	"github.com/spf13/cobra"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/sketch"
)

// A solver solves a problem that has been read. It is a closure over the input, and not a
// method of what holds it, so that the input is freed once the library has no more use for it.
type solver[T sketch.Scalar] func(context.Context, cgm.Options[T]) (*result, error)

// run reads a problem, solves it, and writes all that was asked for.
func run[T sketch.Scalar](j *job, command *cobra.Command, args []string, read reader[solver[T]]) error {
	flags := command.Flags()
	if err := cmp.Or(cli.Positive(flags, "rank", "max-iter"), cli.AboveZero(flags, "tol", "trace", "alpha")); err != nil {
		return err
	}
	if j.memory > 0 {
		memory.SetLimit(int64(j.memory))
	}
	defer j.outputs.release()
	if err := j.claimOutputs(); err != nil {
		return err
	}
	path := "-"
	if len(args) > 0 && args[0] != "" {
		path = args[0]
	}
	solve, err := readInput(j, path, read)
	if err != nil {
		return err
	}
	releaseReadingMemory()
	ctx, _ := cli.CatchSignals(command.Context())
	r, err := solveAndWrite(ctx, j, solve)
	if err != nil {
		return err
	}
	return j.printResult(r)
}

// solveAndWrite runs a solver, and writes every output. A file that cannot be written
// must not cost the answer, so its error waits until the others have been written.
// A solve that fails leaves no new file but its checkpoint.
func solveAndWrite[T sketch.Scalar](ctx context.Context, j *job, solve solver[T]) (*result, error) {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	out := &j.outputs
	table := &progressTable{print: func(line string) { j.Say("%s", line) }}
	log := &iterationLog{enabled: out.log.given() || out.plot.given()}
	options := solverOptions[T](j)
	options.Observe = func(p cgm.Progress) {
		log.add(p)
		table.observe(p)
	}
	checkpoints := &checkpointer{job: j, log: log}
	if out.checkpoint.given() {
		if err := attachCheckpointer(&options, checkpoints); err != nil {
			return nil, err
		}
	}
	closeUpdates := func(error) error { return nil }
	if out.updates.given() {
		updates := newUpdateWriter[T](out.updates.Output, stop)
		options.Updates = updates
		closeUpdates = updates.close
	}

	r, err := solve(ctx, options)
	if errors.Is(err, cgm.ErrCheckpoint) {
		err = cli.Placed(out.checkpoint.Name, err)
	}
	if err != nil {
		_ = closeUpdates(err) // it discards the file
		return nil, err
	}
	table.flush()
	resultErr := out.writeResult(r)
	updatesErr := closeUpdates(nil)
	logErr := out.writeLog(log)
	return r, cmp.Or(resultErr, updatesErr, checkpoints.err, logErr)
}

const (
	// largeHeap is the size of a process from which memory matters more than the
	// time that collecting takes.
	largeHeap = 48 << 20
	// largeHeapGCPercent trades time in the collector for the peak memory of such a process.
	largeHeapGCPercent = 5
)

// releaseReadingMemory gives back what reading a large problem has left, and keeps garbage low from then on.
func releaseReadingMemory() {
	sample := []metrics.Sample{{Name: "/memory/classes/total:bytes"}}
	metrics.Read(sample)
	if sample[0].Value.Uint64() > largeHeap && os.Getenv("GOGC") == "" {
		debug.SetGCPercent(largeHeapGCPercent)
		debug.FreeOSMemory()
	}
}
