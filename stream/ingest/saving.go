package ingest

import (
	"fmt"
	"io"
	"os"

	"github.com/matsketch/matsketch/codec"
	"github.com/matsketch/matsketch/internal/format/count"
	"github.com/matsketch/matsketch/stream"
)

func (r *run) startCheckpoints(s sink) (stop func()) {
	c := Checkpointer{
		Save:  func() error { return r.checkpoint(s) },
		Every: r.options.CheckpointEvery,
		Now:   r.options.CheckpointNow,
		Failed: func(err error) {
			r.warnf("a checkpoint failed: %w; the last good file is untouched, and the run goes on and will try again", err)
		},
		Recovered: func() { r.infof("%s: checkpoints work again", r.out.name) },
	}
	if !r.out.rewritable() {
		c.Every = -1
		c.Save = func() error {
			r.warnf("%s can be written only once, so there are no checkpoints", r.out.name)
			return nil
		}
	}
	return c.Start()
}

// checkpoint writes the file as an interrupted run would, which is what it is if
// the process is killed.
func (r *run) checkpoint(s sink) error {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if !r.unsaved || !r.hasNewRecords() {
		return nil
	}
	content := r.content(s, stream.EndInterrupted, false)
	appended, err := r.appendCheckpoint(s)
	if err == nil && !appended {
		_, err = r.save(s, content)
	}
	r.unsaved = err != nil
	r.saved = r.saved || err == nil
	return err
}

// An appender is a sink whose checkpoints can be added to the file that holds an earlier one.
type appender interface {
	// appendCheckpoint reports false if the file is to be replaced instead.
	appendCheckpoint(codec.CheckpointFile, codec.Notes) (bool, error)
}

// appendCheckpoint adds a checkpoint to the output if the run has written or resumed that, and
// the sink can. It reports whether it did.
func (r *run) appendCheckpoint(s sink) (bool, error) {
	a, can := s.(appender)
	if own := r.saved || r.resuming && !r.startedOver(); !can || !own {
		return false, nil
	}
	file, err := os.OpenFile(r.out.name, os.O_RDWR, 0)
	if err != nil {
		return false, nil // a file that is gone, or may only be read, can still be replaced
	}
	defer file.Close()
	appended, err := a.appendCheckpoint(file, r.notes)
	if err != nil {
		return false, named("cannot write "+r.out.name, err)
	}
	return appended, nil
}

func (r *run) save(s sink, content func(io.Writer) error) (size int64, err error) {
	if err := r.keepReplacedFile(s.extension()); err != nil {
		return 0, err
	}
	return r.out.write(content)
}

// content returns the function that writes the sink with the notes of an ending.
func (r *run) content(s sink, end stream.End, final bool) func(io.Writer) error {
	r.notes.End = string(end)
	if r.resumedRecords == 0 {
		r.notes.Fingerprint = r.reader.Fingerprint()
	}
	return func(w io.Writer) error { return s.write(w, r.notes, final) }
}

// finish writes the final file, once reading has ended for a cause that may be nil.
func (r *run) finish(s sink, end stream.End, cause error) (result Result, err error) {
	roles := r.reader.Roles()
	filled := s.filling()
	result = Result{
		Progress:         r.progress(),
		End:              end,
		MissingMarker:    r.reader.MissingMarker(),
		ExpectedRecords:  filled.expected,
		MissingSnapshots: filled.expected - filled.reached,
		SkippedRecords:   r.notes.SkippedRecords,
		Labels:           roles.Labels,
		LeftOut:          roles.LeftOut,
	}

	// A run that failed and added nothing leaves what was there.
	if cause != nil && !r.hasNewRecords() && (end == stream.EndError || r.out.exists() || !s.canBeEmpty()) {
		result.Records = r.earlier.records
		return result, earlyEnd(end, cause, "nothing was written")
	}

	content := r.content(s, end, true)
	result.OutputBytes, err = r.save(s, content)
	if err != nil {
		if r.totalBytes > 0 || result.Records == 0 {
			return result, err // nothing is lost, since the input can be read again
		}
		result.RescuePath = rescue(".", s.extension(), content)
		if result.RescuePath == "" {
			return result, fmt.Errorf("%w; no other directory could take it either", err)
		}
		return result, fmt.Errorf("%w; the data is safe in %s instead", err, result.RescuePath)
	}
	result.Written = true
	result.Progress = r.progress()

	saved := fmt.Sprintf("%s holds %s", r.out.name, count.Of(result.Records, "record"))
	switch {
	case cause != nil:
		return result, earlyEnd(end, cause, saved)
	case r.options.RequireEnd:
		return result, checkComplete(result, saved)
	}
	return result, nil
}

// earlyEnd returns the error of a run that did not reach the end of its input.
func earlyEnd(end stream.End, cause error, saved string) error {
	if end == stream.EndInterrupted {
		return wordedf(cause, "interrupted (%s)", saved)
	}
	return fmt.Errorf("%w (%s)", cause, saved)
}
