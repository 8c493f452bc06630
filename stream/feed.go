package stream

import (
	"context"
	"errors"
	"fmt"
	"io"
	"runtime/debug"

	"github.com/matsketch/matsketch/internal/source"
	"github.com/matsketch/matsketch/sketch"
)

// An End tells how reading ended.
type End string

// The ways in which reading ends.
const (
	EndMarker      End = "marker"      // every input was complete
	EndEOF         End = "eof"         // a stream stopped between messages, without its end marker
	EndTruncated   End = "truncated"   // an input was cut inside a batch
	EndInterrupted End = "interrupted" // the context ended
	EndError       End = "error"       // a batch was bad, or reading failed
)

// ErrTruncated is wrapped by the error for an input that stops inside a batch or a header.
var ErrTruncated = errors.New("the input is cut short")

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
// When ctx ends, Feed still passes on the batches that it has read. It does not
// wait for a read that is blocked.
func Feed[T sketch.Scalar](ctx context.Context, dst Sink[T], r *Reader) (End, error) {
	ahead := startReadAhead(r)
	defer ahead.stop()
	defer context.AfterFunc(ctx, func() { r.control.Stopped.Store(true) })()
	f := feeder[T]{dst: dst}
	for {
		b, err := ahead.receive(ctx)
		if err == nil {
			err = guarded(b.place.input, func() error { return f.feed(b) })
			ahead.recycle(b)
		}
		switch {
		case err == nil:
		case errors.Is(err, io.EOF) && r.unmarked:
			return EndEOF, nil
		case errors.Is(err, io.EOF):
			return EndMarker, nil
		case ctx.Err() != nil && (errors.Is(err, source.ErrStopped) || errors.Is(err, ErrTruncated)):
			return EndInterrupted, ctx.Err()
		case errors.Is(err, ErrTruncated):
			return EndTruncated, err
		default:
			return EndError, err
		}
	}
}

// guarded turns a fault on a mapped file into an error.
func guarded(input string, do func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if p := recover(); p != nil {
			if _, fault := p.(interface{ Addr() uintptr }); !fault {
				panic(p)
			}
			err = fmt.Errorf("%s: the file shrank or failed while it was being read", input)
		}
	}()
	return do()
}

type feeder[T sketch.Scalar] struct {
	dst Sink[T]
	updater[T]
}

func (f *feeder[T]) feed(b *batch) error {
	if b.len == 0 {
		return nil
	}
	bad := b.bad
	if bad == nil {
		bad = f.add(b, 0, b.len)
	}
	if bad == nil {
		return nil
	}
	if b.divisible && bad.Record > 0 {
		if earlier := f.add(b, 0, bad.Record); earlier != nil {
			bad = earlier
		}
	}
	return fmt.Errorf("%s: %w", b.place.describe(bad.Record), bad.Err)
}

// add passes on records from to to−1. A fault of no one record has Record −1.
func (f *feeder[T]) add(b *batch, from, to int) *sketch.RecordError {
	err := f.admit(b)
	if err == nil {
		err = f.dst.Add(f.of(b, from, to)...)
	}
	if err == nil {
		return nil
	}
	if bad, ok := errors.AsType[*sketch.RecordError](err); ok {
		return &sketch.RecordError{Record: from + bad.Record, Err: bad.Err}
	}
	return &sketch.RecordError{Record: -1, Err: err}
}
