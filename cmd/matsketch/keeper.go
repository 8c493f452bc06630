package main

import (
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
	"github.com/matsketch/matsketch/internal/sys/atomicfile"
	"github.com/matsketch/matsketch/stream"
)

const (
	// retryAfter is the longest wait after a checkpoint has failed.
	retryAfter = 5 * time.Second
	// A slow checkpoint is followed by at least this many times as long for reading.
	idleShare = 4
)

// A keeper saves what a stream has given: at intervals, on demand, and at the end.
type keeper struct {
	*cli.Console
	out     *cli.Output
	content func(w io.Writer, end stream.End, final bool) error

	sync.Mutex      // held while the content changes or is written
	unsaved    bool // it has changed since it was last written
}

// watch writes checkpoints until the returned function is called. It has its own
// goroutine, so it goes on while the producer is idle. An interval counts from the
// end of the last checkpoint.
func (k *keeper) watch(interval time.Duration, demands <-chan os.Signal) (stop func()) {
	return cli.Background(func(stopped <-chan struct{}) {
		for wait, failing := interval, false; ; {
			var due <-chan time.Time
			if wait > 0 {
				due = time.After(wait)
			}
			demanded := false
			select {
			case <-stopped:
				return
			case <-demands:
				demanded = true
			case <-due:
			}
			start := time.Now()
			err := k.checkpoint(demanded)
			if wait = interval; interval > 0 {
				wait = max(interval, idleShare*(time.Since(start)-time.Second))
			}
			switch {
			case err != nil && (!failing || demanded):
				k.Warn(fmt.Sprintf("a checkpoint failed: %v; the last good file is untouched, and the run goes on and will try again", err))
			case err == nil && failing:
				k.Say("%s: checkpoints work again", k.out.Name)
			}
			if failing = err != nil; failing && (wait == 0 || wait > retryAfter) {
				wait = retryAfter
			}
		}
	})
}

// checkpoint writes the file as an interrupted run would, which is what it is if
// the process is killed.
func (k *keeper) checkpoint(demanded bool) (err error) {
	defer func() {
		if p := recover(); p != nil { // a fault here must not take the run with it
			err = fmt.Errorf("internal error: %v", p)
		}
	}()
	if !k.out.Rewritable() {
		if demanded {
			k.Warn(k.out.Name + " can be written only once, so there are no checkpoints")
		}
		return nil
	}
	k.Lock()
	defer k.Unlock()
	if !k.unsaved {
		return nil
	}
	return k.save(stream.EndInterrupted, false)
}

func (k *keeper) save(end stream.End, final bool) error {
	err := k.out.Write(func(w io.Writer) error { return k.content(w, end, final) })
	k.unsaved = err != nil
	return err
}

// finish writes the final file. If that fails and the input cannot be read again,
// it tries other directories before giving the data up.
func (k *keeper) finish(end stream.End, rescuePattern string, replayable bool) error {
	err := k.save(end, true)
	if err == nil || replayable {
		return err
	}
	home, _ := os.UserHomeDir() // if it is unknown, the temporary directory is tried twice
	for _, dir := range []string{".", os.TempDir(), home} {
		if path, ok := k.rescue(dir, rescuePattern, end); ok {
			return fmt.Errorf("%w; the data is safe in %s instead", err, path)
		}
	}
	return fmt.Errorf("%w; no other directory could take it either", err)
}

func (k *keeper) rescue(dir, pattern string, end stream.End) (path string, ok bool) {
	f, err := os.CreateTemp(dir, pattern)
	if err != nil {
		return "", false
	}
	_ = f.Close() // it only reserves the name
	if err := atomicfile.Write(f.Name(), func(w io.Writer) error { return k.content(w, end, true) }); err != nil {
		_ = os.Remove(f.Name())
		return "", false
	}
	return f.Name(), true
}
