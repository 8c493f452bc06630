package stream

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"sync/atomic"
	"time"

	"github.com/matsketch/matsketch/internal/format/arrowipc"
	"github.com/matsketch/matsketch/internal/format/text"
	"github.com/matsketch/matsketch/internal/sys/source"
)

// An Input is a source of bytes.
type Input struct {
	// Name stands for the input in messages. If Reader is nil it is also the path
	// of a file, which is opened when its turn comes.
	Name   string
	Reader io.Reader
}

// A Description is what the start of an input tells of its content.
type Description struct {
	Complex bool
	// SnapshotShape is the shape that each vector had before it was flattened,
	// or nil if the input does not say.
	SnapshotShape []int
	// Rows and Cols are the shape of the first stream or array, where it tells.
	Rows, Cols int
	// Entries says that it holds single entries, which a sketch takes only if
	// its shape is declared.
	Entries bool
	// Triples says that the entries are those of a table with names of its own, such as
	// row, col and value. It is meant to be as large as its indices reach.
	Triples bool
}

// describeBlock describes a count of vectors of a shape. Either may be unknown.
func describeBlock(f form, isComplex bool, count int, shape []int) Description {
	d := Description{Complex: isComplex, SnapshotShape: shape, Rows: count}
	if shape != nil {
		d.Cols = product(shape)
	}
	if f == columnsForm {
		d.Rows, d.Cols = d.Cols, d.Rows
	}
	return d
}

// A decoder reads one self-contained part of an input: an Arrow stream or an array.
type decoder interface {
	describe() Description
	// next fills b, or returns how the part ended: as [arrowipc.Reader.Next] does.
	next(b *batch) error
}

// A Reader reads inputs one after another, each of which may hold several
// streams or arrays end to end.
type Reader struct {
	options Options
	pending []Input
	first   Description
	control source.Control
	limits  arrowipc.Limits
	warned  map[string]bool
	earlier precedent
	roles   roleLog
	// lookAhead is columnsOf, or nil in a Reader that itself only looks ahead.
	lookAhead func(Input) []*column

	mayBeIncomplete bool        // some input could not say that it was complete
	unmarked        atomic.Bool // and it was an Arrow stream, which should have
	fingerprint     atomic.Uint32
	sampled         atomic.Bool // a table of text has been found

	inputCount int
	joined     joinedArrays
	stackShape []int // of the first snapshot, under Options.Stack

	// The input being read.
	name     string
	file     *os.File
	src      *source.Reader
	whole    source.Buffer // of a format that cannot be streamed
	start    []byte        // see firstBytes
	lines    *text.Lines   // see textLines
	columns  []*column     // of its table
	releases []func()      // of what its format has opened
	zips     int           // archives that it lies within
	decoder  decoder
	position position
}

// Open reads as far as the first input's header. If ctx ends while it waits for
// a producer, it returns the context's error, unless lines of a table have come:
// [Feed] then passes those on.
func Open(ctx context.Context, options Options, inputs ...Input) (*Reader, error) {
	if len(inputs) == 0 {
		return nil, errors.New("there is no input")
	}
	r := &Reader{options: options, pending: inputs, inputCount: len(inputs), warned: map[string]bool{}, earlier: precedentOf(options)}
	r.limits = r.options.limits()
	r.lookAhead = r.columnsOf
	opened := make(chan error, 1)
	go func() {
		err := recoverAsError(r.advance)
		if err != nil {
			err = r.withPosition(r.position, err)
			r.Close()
		}
		opened <- err
	}()
	var err error
	select {
	case err = <-opened:
	case <-ctx.Done():
		r.control.Stopped.Store(true)
		err = r.awaitSample(opened)
	}
	if err != nil {
		return nil, cmp.Or(ctx.Err(), err)
	}
	r.first = r.decoder.describe()
	r.options.StartOver = nil // it is for the first input
	return r, nil
}

// awaitSample returns how opening ended after a stop. It waits only for a table of
// text, whose first lines are held until its layout is known.
func (r *Reader) awaitSample(opened <-chan error) error {
	select {
	case err := <-opened:
		return err
	case <-time.After(interruptWait):
	}
	if !r.sampled.Load() {
		return source.ErrStopped
	}
	return <-opened
}

// Describe tells what the first input starts with.
func (r *Reader) Describe() Description { return r.first }

// Bytes returns how many bytes have been read. Any goroutine may call it.
func (r *Reader) Bytes() int64 { return r.control.Bytes.Load() }

// MissingMarker reports whether an Arrow stream has ended without its end marker.
// Raw numbers and tables of text have none to miss.
func (r *Reader) MissingMarker() bool { return r.unmarked.Load() }

func (r *Reader) missedMarker() {
	r.mayBeIncomplete = true
	r.unmarked.Store(true)
}

// Fingerprint returns a checksum of the first record's numbers, or 0 before it
// has been read. Any goroutine may call it.
func (r *Reader) Fingerprint() uint32 { return r.fingerprint.Load() }

// Close closes the file that the Reader has open. [Feed] does so itself.
func (r *Reader) Close() {
	r.whole.Release()
	for _, release := range slices.Backward(r.releases) {
		release()
	}
	r.releases = nil
	if r.file != nil {
		_ = r.file.Close() // it was only read
		r.file = nil
	}
}

// advance finds the next decoder. It returns io.EOF after the last input.
func (r *Reader) advance() (err error) {
	if r.src != nil {
		if _, err := r.src.Peek(1); !errors.Is(err, io.EOF) {
			r.decoder, err = r.recognise(err)
			return err
		}
	}
	r.Close()
	r.control.Abandon.Store(false)
	if len(r.pending) == 0 {
		r.noteJoinedArrays()
		return io.EOF
	}
	in := r.pending[0]
	r.pending = r.pending[1:]
	r.name = in.Name
	r.position = position{input: in.Name}
	if in.Reader == nil {
		r.file, err = os.Open(in.Name)
		if err != nil {
			return err
		}
		in.Reader = r.file
	}
	r.zips = 0
	r.src, err = r.decompressed(source.New(in.Reader, &r.control))
	if err != nil {
		return source.Unexpected(err)
	}
	_, err = r.src.Peek(1)
	if errors.Is(err, io.EOF) {
		return errors.New("it is empty; did the producer fail before it wrote anything?")
	}
	r.decoder, err = r.recognise(err)
	return err
}

// next fills b with the next batch of any input.
func (r *Reader) next(b *batch) error {
	for {
		b.reset()
		b.lastText = r.lastText()
		start := r.src.Offset()
		err := r.decoder.next(b)
		if err == nil {
			b.size = r.src.Offset() - start
			b.place = r.position.take(b)
			if b.len > 0 && r.Fingerprint() == 0 {
				r.fingerprint.Store(b.fingerprint())
			}
			return nil
		}
		switch {
		case errors.Is(err, arrowipc.ErrNoMarker):
			r.missedMarker()
		case errors.Is(err, errUncounted):
			r.mayBeIncomplete = true
		case !errors.Is(err, io.EOF):
			return r.withPosition(r.position.within(b), err)
		}
		if err := r.advance(); errors.Is(err, io.EOF) {
			return io.EOF
		} else if err != nil {
			return r.withPosition(position{input: r.name}, err)
		}
	}
}

// withPosition puts a place before an error, and words the errors of other packages.
func (r *Reader) withPosition(at position, err error) error {
	var pathError *fs.PathError
	if _, ok := errors.AsType[*text.Error](err); ok {
		at = position{input: at.input} // it names its line
	}
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF):
		err = ErrTruncated
	case errors.As(err, &pathError):
		err = pathError.Err
	}
	return fmt.Errorf("%s: %w", at.describe(-1), err)
}

// warn passes each message on once for an input.
func (r *Reader) warn(format string, args ...any) {
	const most = 100
	message := r.name + ": " + fmt.Sprintf(format, args...)
	if r.options.Warn != nil && !r.warned[message] && len(r.warned) < most {
		r.warned[message] = true
		r.options.Warn(message)
	}
}
