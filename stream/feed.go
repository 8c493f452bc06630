package stream

import (
	"context"
	"errors"
	"fmt"
	"io"
	"runtime/debug"

	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/internal/sys/source"
	"github.com/matsketch/matsketch/sketch"
)

// An End tells how reading ended.
type End string

// The ways in which reading ends.
const (
	EndMarker      End = "marker"      // every input was complete
	EndEOF         End = "eof"         // an input stopped between records, with nothing to say it was complete
	EndTruncated   End = "truncated"   // an input was cut inside a batch
	EndInterrupted End = "interrupted" // the context ended
	EndError       End = "error"       // a batch was bad, or reading failed
)

// ErrTruncated is wrapped by the error for an input that stops inside a batch or a header.
var ErrTruncated = errors.New("the input is cut short")

// ErrPassed is wrapped by the error for an input that ends within the records of [Options.Pass].
var ErrPassed = errors.New("were to be passed by")

// A Sink takes updates. A [*sketch.Sketch] is one.
type Sink[T sketch.Scalar] interface {
	// Add applies all the updates or none, and keeps none of their memory.
	Add(updates ...sketch.Update[T]) error
}

// Feed passes every batch of r to dst, while another goroutine reads ahead, and
// then closes r. Real data may go to a complex Sink.
//
// However it ends, dst holds every whole batch before that point and no part of
// a later one. The error is nil for [EndMarker] and [EndEOF]. Otherwise it names
// the input, the batch and the record.
//
// When ctx ends, Feed still passes on the batches that it has read or that wait
// in a pipe. It does not wait for a read that is blocked.
func Feed[T sketch.Scalar](ctx context.Context, dst Sink[T], r *Reader) (End, error) {
	return feed(ctx, &updater[T]{dst: dst}, r)
}

// A target takes some records of a batch, all or none.
type target interface {
	add(b *batch, from, to int) error
	// skip counts bad records as zeros, and reports whether it could.
	skip(b *batch, from, to int, cause error) bool
}

func feed(ctx context.Context, dst target, r *Reader) (End, error) {
	ahead := startReadAhead(r)
	defer ahead.stop()
	defer context.AfterFunc(ctx, func() { r.control.Stopped.Store(true) })()
	f := feeder{dst: dst, pass: r.options.Pass, skip: r.options.Skip, answer: r.options.Answer, provisional: r.options.Provisional}
	for {
		b, err := ahead.receive(ctx)
		if err == nil {
			err = recoverAsError(func() error { return f.answered(b, f.feed(b)) })
			ahead.recycle(b)
		}
		switch {
		case err == nil:
		case ctx.Err() != nil && (errors.Is(err, source.ErrStopped) || errors.Is(err, ErrTruncated) || errors.Is(err, io.EOF)):
			return EndInterrupted, ctx.Err() // the same signal may have ended the producer, even with a marker
		case errors.Is(err, io.EOF) && f.pass > 0:
			return EndError, fmt.Errorf("the input has only %d records, and %d %w", r.options.Pass-f.pass, r.options.Pass, ErrPassed)
		case errors.Is(err, io.EOF) && r.mayBeIncomplete:
			return EndEOF, nil
		case errors.Is(err, io.EOF):
			return EndMarker, nil
		case errors.Is(err, ErrTruncated):
			return EndTruncated, err
		default:
			return EndError, err
		}
	}
}

// errInternal is wrapped by the error that stands for a panic.
var errInternal = errors.New("internal error")

// recoverAsError turns a fault on a mapped file into an error, and any other panic too,
// so that the caller can still save what it has.
func recoverAsError(do func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("%w: %v", errInternal, p)
			if cause, ok := p.(error); ok && errors.Is(cause, memory.ErrLimit) {
				err = cause
			}
			if _, fault := p.(interface{ Addr() uintptr }); fault {
				err = errors.New("an input file shrank or failed while it was being read")
			}
		}
	}()
	return do()
}

type feeder struct {
	dst         target
	pass        int64
	skip        func(int, error)
	answer      func(error)
	provisional func()
}

// answered tells of a batch, and returns its error unless reading is to go on. Of a batch that was
// gathered here some records may have been taken and others not, so its error stands.
func (f *feeder) answered(b *batch, cause error) error {
	if f.answer == nil {
		return cause
	}
	f.answer(cause)
	if b.divisible {
		return cause
	}
	return nil
}

func (f *feeder) feed(b *batch) error {
	from := int(min(f.pass, int64(b.len)))
	f.pass -= int64(from)
	if b.unended > 0 && f.provisional != nil {
		ended := max(from, b.len-b.unended)
		if err := f.feedRange(b, from, ended); err != nil {
			return err
		}
		f.provisional()
		from = ended
	}
	return f.feedRange(b, from, b.len)
}

// feedRange passes on records from to to−1, or as many as it can.
func (f *feeder) feedRange(b *batch, from, to int) error {
	if from == to {
		return nil
	}
	if b.bad == nil {
		bad := f.add(b, from, to)
		if bad == nil || !b.divisible {
			return f.refuse(b, from, to, bad)
		}
	} else if !b.divisible {
		return f.refuse(b, from, to, b.bad)
	}
	for r := from; r < to; r++ { // each record stands alone
		bad := b.bad
		if bad == nil || bad.Record != r {
			bad = f.add(b, r, r+1)
		}
		if err := f.refuse(b, r, r+1, bad); err != nil {
			return err
		}
	}
	return nil
}

// refuse returns the error for records from to to−1, unless they are good or can be skipped.
func (f *feeder) refuse(b *batch, from, to int, bad *sketch.RecordError) error {
	if bad == nil {
		return nil
	}
	if errors.Is(bad.Err, sketch.ErrOptions) {
		return bad.Err // the record is not at fault
	}
	cause := fmt.Errorf("%s: %w", b.describe(bad.Record), bad.Err)
	if f.skip == nil && b.cutShort && bad == b.bad {
		return fmt.Errorf("%w; the line has no ending, so it seems that %w", cause, ErrTruncated)
	}
	if f.skip == nil || bad.Record < 0 || errors.Is(cause, sketch.ErrShape) || errors.Is(cause, ErrDecimal) {
		return cause // what follows would be no better
	}
	skipped := f.dst.skip(b, from, to, cause)
	if !skipped {
		return cause
	}
	f.skip(to-from, cause)
	return nil
}

// add passes on records from to to−1. A fault of no one record has Record −1.
func (f *feeder) add(b *batch, from, to int) *sketch.RecordError {
	err := f.dst.add(b, from, to)
	if err == nil {
		return nil
	}
	if bad, ok := errors.AsType[*sketch.RecordError](err); ok {
		return &sketch.RecordError{Record: from + bad.Record, Err: bad.Err}
	}
	return &sketch.RecordError{Record: -1, Err: err}
}
