package ingest

import (
	"context"
	"fmt"
	"io"
	"sync"
	"sync/atomic"
	"time"

	"github.com/matsketch/matsketch/codec"
	"github.com/matsketch/matsketch/internal/format/count"
	"github.com/matsketch/matsketch/stream"
)

const (
	// maxSkipWarnings is the most bad batches that get a warning each, so that a
	// stream of them does not bury other messages.
	maxSkipWarnings = 20
	// progressEvery is often enough for a progress bar to look smooth.
	progressEvery = 100 * time.Millisecond
)

// A sink is what a run fills and saves: a sketch or an archive. It makes each of its
// changes through [run.apply].
type sink interface {
	// feed takes the whole input.
	feed(context.Context, *stream.Reader) (stream.End, error)
	// write writes a complete file. Nothing is added after a final one.
	write(w io.Writer, notes codec.Notes, final bool) error
	filling() filling
	// extension is that of its files, and canBeEmpty says that one may hold no records.
	extension() string
	canBeEmpty() bool
}

// A run is what sketching and compressing have in common. Its steps are newRun,
// resumeFrom if the run is resuming, open, and complete.
type run struct {
	options Options
	out     *output

	resuming       bool // the output exists, and is continued
	earlier        earlierRun
	resumedRecords int64 // that the sink starts with
	provisional    bool  // the records that come are; only the goroutine that feeds uses this

	inputs     []stream.Input // with the files of each directory in its place
	reader     *stream.Reader
	totalBytes int64
	start      time.Time

	mutex        sync.Mutex // locked while the sink changes or is written; guards the next four
	notes        codec.Notes
	unsaved      bool // the sink has changed since it was last written
	saved        bool // a checkpoint has been written
	skipWarnings int
	records      atomic.Int64
}

// newRun locks the output, which the caller closes.
func newRun(path string, options Options) (*run, error) {
	if err := options.validate(); err != nil {
		return nil, err
	}
	out, err := openOutput(path, options.Writer)
	if err != nil {
		return nil, err
	}
	if options.Resume && !out.rewritable() {
		out.close()
		return nil, invalidf("%s is no file, so it cannot be resumed", path)
	}
	r := &run{options: options, out: out, resuming: options.Resume && out.exists()}
	if out.file != nil && out.file.target.Unguarded() != nil {
		r.warnf("%w", out.file.target.Unguarded())
	}
	return r, nil
}

// open reads as far as the first input's header.
func (r *run) open(ctx context.Context, inputs []stream.Input) (err error) {
	r.inputs, err = r.listInputs(inputs)
	if err != nil {
		return err
	}
	r.totalBytes, err = checkInputs(r.inputs, r.out)
	if err != nil {
		return err
	}
	switch {
	case r.resuming:
		r.infof("%s: resuming after %s", r.out.name, count.Of(r.earlier.records, "record"))
	case r.out.exists() && !r.options.Overwrite:
		return fmt.Errorf("%s %w", r.out.name, ErrExists)
	case r.options.Resume:
		r.infof("%s does not exist yet, so it is begun", r.out.name)
	}
	r.start = time.Now()
	if r.options.Acknowledge != nil {
		r.options.Acknowledge(r.earlier.records, nil)
	}
	r.reader, err = stream.Open(ctx, r.readOptions(), r.inputs...)
	if err != nil && ctx.Err() != nil {
		return wordedf(ctx.Err(), "interrupted before any record came, so nothing was written")
	}
	return err
}

func (r *run) readOptions() stream.Options {
	o := r.options.Read
	o.Held, o.Pass, o.Skip, o.Answer = r.resumedRecords, 0, nil, nil
	o.Warn = func(message string) { r.warnf("%s", message) }
	o.StartOver = nil
	o.Provisional = func() { r.provisional = true }
	if r.options.Replay && r.resuming {
		o.Pass, o.StartOver = r.resumedRecords, r.startOver
	}
	if r.options.SkipBad {
		o.Skip = r.noteSkipped
	}
	if r.options.Acknowledge != nil {
		o.Answer = r.acknowledge
	}
	return o
}

// complete reads to the end, and saves the sink.
func (r *run) complete(ctx context.Context, s sink) (Result, error) {
	stopProgress := r.startProgress()
	stopCheckpoints := r.startCheckpoints(s)
	end, cause := s.feed(ctx, r.reader)
	stopCheckpoints()
	stopProgress()
	r.checkReplay()
	if cause == nil {
		if err := r.checkCaughtUp(); err != nil {
			end, cause = stream.EndError, err
		}
	}
	return r.finish(s, end, cause)
}

// apply lets add change the sink, which can be saved between any two calls. Add
// returns the records that the sink then holds.
func (r *run) apply(add func() (records int64, err error)) error {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	records, err := add()
	if err == nil {
		r.unsaved = true
		r.records.Store(records)
	}
	return err
}

// noteSkipped records a bad batch that has just been counted.
func (r *run) noteSkipped(records int, cause error) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.notes.SkippedRecords += int64(records)
	if len(r.notes.Skipped) < MaxSkipped || r.provisional { // a replay must find those to take them back
		first := r.records.Load() - int64(records)
		r.notes.Skipped = append(r.notes.Skipped, codec.Skipped{First: first, Records: records, Cause: cause.Error()})
	}
	if r.skipWarnings < maxSkipWarnings {
		r.skipWarnings++
		r.warnf("skipped %s: %w", count.Of(records, "record"), cause)
	}
}

func (r *run) acknowledge(refused error) { r.options.Acknowledge(r.records.Load(), refused) }

func (r *run) progress() Progress {
	return Progress{Records: r.records.Load(), InputBytes: r.reader.Bytes(), TotalBytes: r.totalBytes, Elapsed: time.Since(r.start)}
}

func (r *run) startProgress() (stop func()) {
	if r.options.Progress == nil {
		return func() {}
	}
	r.options.Progress(r.progress())
	return background(func(stopped <-chan struct{}) {
		tick := time.Tick(progressEvery)
		for {
			select {
			case <-stopped:
				return
			case <-tick:
				r.options.Progress(r.progress())
			}
		}
	})
}

func (r *run) infof(format string, args ...any) {
	if r.options.Info != nil {
		r.options.Info(fmt.Sprintf(format, args...))
	}
}

func (r *run) warnf(format string, args ...any) {
	if r.options.Warn != nil {
		r.options.Warn(fmt.Errorf(format, args...))
	}
}
