package ingest

import (
	"cmp"
	"fmt"
	"sync"
	"time"
)

// DefaultCheckpointEvery is the default time between checkpoints. It trades what a
// crash can lose against the time spent on writing.
const DefaultCheckpointEvery = 30 * time.Second

const (
	// retryAfter is the longest wait after a checkpoint has failed. It trades the
	// time that data stays unsaved against the load on a disk that is full.
	retryAfter = 5 * time.Second
	// A checkpoint that takes longer than slowCheckpoint is followed by a pause of
	// pauseFactor times the excess, so that saving takes about a fifth of a run at most.
	slowCheckpoint = time.Second
	pauseFactor    = 4
)

// A Checkpointer saves at intervals and on request. It has a goroutine of its own,
// so it goes on while a producer is idle.
//
// An interval counts from the end of the last checkpoint. A checkpoint that takes
// many seconds lengthens it, and one that fails is tried again within five seconds.
type Checkpointer struct {
	// Save writes a checkpoint. Its calls never overlap, and a panic counts as a failure.
	Save func() error
	// Every is the interval. Zero means [DefaultCheckpointEvery], and a negative time none.
	Every time.Duration
	// Now, if not nil, requests a checkpoint with each value that it delivers.
	Now <-chan struct{}
	// Failed, if not nil, is told of the first failure in a row, and of every
	// request that fails. Recovered, if not nil, is told when Save works again.
	Failed    func(error)
	Recovered func()
}

// Start writes checkpoints until stop is called, which waits for one that is being
// written. The last save is left to the caller.
func (c Checkpointer) Start() (stop func()) {
	c.Every = cmp.Or(c.Every, DefaultCheckpointEvery)
	return background(c.loop)
}

func (c Checkpointer) loop(stopped <-chan struct{}) {
	wait, failing := c.Every, false
	for {
		var due <-chan time.Time
		if wait > 0 {
			due = time.After(wait)
		}
		requested := false
		select {
		case <-stopped:
			return
		case <-due:
		case _, requested = <-c.Now:
			if !requested {
				c.Now = nil // it is closed
				continue
			}
		}
		start := time.Now()
		err := c.save()
		wait = nextWait(c.Every, time.Since(start), err != nil)
		if err != nil && (!failing || requested) && c.Failed != nil {
			c.Failed(err)
		}
		if err == nil && failing && c.Recovered != nil {
			c.Recovered()
		}
		failing = err != nil
	}
}

// save keeps a fault in a checkpoint from taking the run with it.
func (c Checkpointer) save() (err error) {
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("internal error: %v", p)
		}
	}()
	return c.Save()
}

// nextWait returns the time until the next checkpoint, which is negative if none is due.
func nextWait(every, took time.Duration, failed bool) time.Duration {
	wait := every
	if every > 0 {
		wait = max(every, pauseFactor*(took-slowCheckpoint))
	}
	if failed && (wait < 0 || wait > retryAfter) {
		return retryAfter
	}
	return wait
}

// background runs a function on a goroutine. Stopping it closes its channel, and waits.
func background(run func(stopped <-chan struct{})) (stop func()) {
	var running sync.WaitGroup
	stopped := make(chan struct{})
	running.Go(func() { run(stopped) })
	return sync.OnceFunc(func() {
		close(stopped)
		running.Wait()
	})
}
