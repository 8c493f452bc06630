package cli

import (
	"context"
	"os"
	"os/signal"
	"syscall"
)

// CatchSignals returns a context that ends when the run is asked to stop, and the
// demands for a checkpoint. Further signals are absorbed, so that an impatient
// second Ctrl-C does not kill the save.
func CatchSignals(parent context.Context) (ctx context.Context, demands <-chan os.Signal) {
	stops := []os.Signal{os.Interrupt, syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) { // as under nohup
		stops = append(stops, syscall.SIGHUP)
	}
	ctx, _ = signal.NotifyContext(parent, stops...) // they are caught until the process ends
	checkpoints := make(chan os.Signal, 1)
	for _, s := range checkpointSignals {
		signal.Notify(checkpoints, s)
	}
	return ctx, checkpoints
}
