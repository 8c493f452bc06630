package cli

import (
	"context"
	"os"
	"os/signal"
	"runtime"
	"syscall"
	"time"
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

// ownerPollInterval trades how soon an orphan stops for how often it wakes.
const ownerPollInterval = 100 * time.Millisecond

// whileAlive returns a context that ends with the parent process.
func whileAlive(parent context.Context, pid int) context.Context {
	ctx, cancel := context.WithCancel(parent)
	go func() {
		defer cancel()
		if runtime.GOOS != "windows" { // an orphan gets another parent
			for os.Getppid() == pid {
				time.Sleep(ownerPollInterval)
			}
		} else if owner, err := os.FindProcess(pid); err == nil {
			_, _ = owner.Wait() // however it ends
		}
	}()
	return ctx
}
