package stream

import (
	"context"
	"time"

	"github.com/matsketch/matsketch/internal/sys/source"
)

// Batches wait between the two goroutines: two if the memory allows, and more if they are small.
// A longer queue evens out an uneven producer, and takes more memory.
const (
	maxQueuedBatches = 64
	maxQueuedBytes   = 16 << 20

	// interruptWait is how long an interrupted Feed waits for a read to return. Longer
	// keeps more of a slow producer's data, and ends the run later.
	interruptWait = 200 * time.Millisecond
)

// readAhead decodes batches on a goroutine of its own.
type readAhead struct {
	reader     *Reader
	full, free chan *batch
	stopped    chan struct{}
	err        error // why full was closed
}

func startReadAhead(r *Reader) *readAhead {
	a := &readAhead{reader: r, full: make(chan *batch, maxQueuedBatches), free: make(chan *batch, maxQueuedBatches), stopped: make(chan struct{})}
	go func() {
		defer close(a.full)
		defer r.Close()
		a.err = recoverAsError(a.run)
	}()
	return a
}

func (a *readAhead) run() error {
	for made, allowed := 0, 2; ; {
		var b *batch
		if len(a.free) == 0 && made < allowed {
			b = new(batch)
			made++
		} else {
			select {
			case b = <-a.free:
			case <-a.stopped:
				return source.ErrStopped
			}
		}
		b.release()
		if made > allowed { // batches have grown
			made--
			continue
		}
		if err := a.reader.next(b); err != nil {
			b.release()
			return err
		}
		size := b.heldBytes()
		allowed = int(min(max(maxQueuedBytes/size, 2), maxQueuedBatches))
		if limit := a.reader.options.Memory; limit > 0 {
			allowed = min(allowed, int(max(1, limit/size)))
		}
		a.full <- b
	}
}

// receive returns the next batch, or why there is none.
func (a *readAhead) receive(ctx context.Context) (*batch, error) {
	var tick <-chan time.Time
	for done := ctx.Done(); ; {
		select {
		case b, ok := <-a.full:
			if !ok {
				return nil, a.err
			}
			return b, nil
		case <-done:
			done, tick = nil, time.Tick(interruptWait)
		case <-tick:
			if a.reader.control.Waiting.Load() && len(a.full) == 0 {
				return nil, source.ErrStopped
			}
		}
	}
}

// recycle leaves the unmapping to the goroutine, for which no thread that computes waits.
func (a *readAhead) recycle(b *batch) { a.free <- b }

// stop ends the goroutine as soon as its read returns, and releases what it has read.
func (a *readAhead) stop() {
	a.reader.control.Stopped.Store(true)
	close(a.stopped)
	go func() {
		for b := range a.full {
			b.release()
		}
		for len(a.free) > 0 {
			(<-a.free).release()
		}
	}()
}
