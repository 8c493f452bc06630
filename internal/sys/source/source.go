// Package source reads a stream of bytes in pieces of any size with as little
// copying as it can: large pieces of a file are mapped, and large pieces of a
// pipe go straight to the caller's buffer.
package source

import (
	"bufio"
	"errors"
	"io"
	"os"
	"sync/atomic"

	"github.com/matsketch/matsketch/internal/sys/memory"
)

const (
	// MaxPeek is the most that Peek returns.
	MaxPeek = 1 << 16
	// minMapped is the least that is cheaper to map than to copy.
	minMapped = 1 << 19
	// pipeSize is the most that a pipe is asked to hold.
	pipeSize = 1 << 20
	// maxUnverified is the most that is allocated on the word of a length field.
	maxUnverified = 1 << 20
)

// ErrStopped is returned instead of reading further once a Control has stopped.
var ErrStopped = errors.New("reading was stopped")

// A Control lets other goroutines watch and stop Readers.
type Control struct {
	Bytes   atomic.Int64 // taken from the inputs so far
	Stopped atomic.Bool
	Waiting atomic.Bool // a Reader is inside a read, which may never return
	// Abandon has a read that is blocked end with [ErrStopped] after a stop, so that
	// what was read ahead of it can still be used. Such a read is not Waiting.
	Abandon atomic.Bool
}

// A Reader is a buffered reader that can also hand out large pieces.
type Reader struct {
	*bufio.Reader
	raw      *counter
	file     *os.File // nil unless it can be mapped
	verified int      // the largest piece that has really come
}

type counter struct {
	io.Reader
	control *Control
	offset  int64
	grace   int    // bytes that are read after a stop, because a pipe may hold them already
	err     error  // kept, because bufio reports an error only once
	spare   []byte // see readOrAbandon
}

func (c *counter) Read(p []byte) (int, error) {
	if c.err != nil {
		return 0, c.err
	}
	stopped := c.control.Stopped.Load()
	if stopped && c.grace <= 0 {
		return 0, ErrStopped
	}
	n, err := c.read(p)
	if stopped {
		c.grace -= n
	}
	c.advance(n)
	c.err = err
	return n, err
}

func (c *counter) read(p []byte) (int, error) {
	if c.control.Abandon.Load() {
		return c.readOrAbandon(p)
	}
	c.control.Waiting.Store(true)
	defer c.control.Waiting.Store(false)
	return c.Reader.Read(p)
}

func (c *counter) advance(n int) {
	c.offset += int64(n)
	c.control.Bytes.Add(int64(n))
}

// New returns a Reader of r. The Control may be nil.
func New(r io.Reader, control *Control) *Reader {
	if control == nil {
		control = new(Control)
	}
	s := &Reader{raw: &counter{Reader: r, control: control}, verified: maxUnverified}
	s.Reader = bufio.NewReaderSize(s.raw, MaxPeek)
	if f, ok := r.(*os.File); ok {
		if info, err := f.Stat(); err == nil && info.Mode().IsRegular() {
			s.file = f
		} else {
			enlargePipe(f)
			s.raw.grace = pipeSize
		}
	}
	return s
}

// Restart makes s a Reader of r, which is not a file.
func (s *Reader) Restart(r io.Reader) {
	s.raw.Reader, s.raw.offset, s.raw.err, s.file = r, 0, nil, nil
	s.Reset(s.raw)
}

// Offset returns the number of bytes consumed.
func (s *Reader) Offset() int64 { return s.raw.offset - int64(s.Buffered()) }

// A Buffer holds one piece until its next use or its Release.
type Buffer struct {
	heap     []byte
	mapping  []byte
	resident int // the bytes of it that count as such
}

// Release gives up a mapped piece. The Buffer can be used again.
func (b *Buffer) Release() {
	if b.mapping != nil {
		unmap(b.mapping)
		memory.NoteMapped(-b.resident)
		b.mapping, b.resident = nil, 0
	}
}

// Evict takes the pages of a mapped piece out of the resident set. They return when they are read.
func (b *Buffer) Evict() {
	if b.mapping != nil {
		evict(b.mapping)
	}
}

// Take returns the next n bytes, which must not be written to. If the stream
// ends first it returns what there was, and [io.ErrUnexpectedEOF]. Memory is
// taken only as bytes arrive, so n need not be true.
func (s *Reader) Take(b *Buffer, n int) ([]byte, error) {
	if data := s.Map(b, n); data != nil {
		return data, nil
	}
	data := b.heap[:0]
	for len(data) < n {
		have := len(data)
		if have == cap(data) || have == 0 && cap(data) < min(n, s.verified) {
			var err error
			b.heap, err = memory.TryResize(b.heap, min(n, max(s.verified, 4*have)))
			if err != nil {
				return data, err
			}
			copy(b.heap, data)
			data = b.heap
		}
		got, err := io.ReadFull(s.Reader, data[have:min(n, cap(data))])
		data = data[:have+got]
		if err != nil {
			return data, Unexpected(err)
		}
	}
	s.verified = max(s.verified, n)
	return data, nil
}

// Map is Take if the bytes can be mapped. Otherwise it consumes nothing and
// returns nil.
func (s *Reader) Map(b *Buffer, n int) []byte {
	data := s.mapNext(b, n)
	if data != nil {
		b.resident = n
		memory.NoteMapped(n)
		populate(b.mapping)
	}
	return data
}

// MapLazily is Map for a piece that its user keeps from being resident, by [Buffer.Evict].
// What is no file is first copied to a temporary one.
func (s *Reader) MapLazily(b *Buffer, n int) ([]byte, error) {
	if s.file != nil || n < minMapped || !canMapFiles || !memory.CanMap(memory.Size(n)) {
		return s.mapNext(b, n), nil
	}
	b.Release()
	spool, size, err := spoolOf(io.LimitReader(s, int64(n)))
	if err != nil {
		return nil, err
	}
	defer spool.Close()
	if size < int64(n) {
		return nil, io.ErrUnexpectedEOF
	}
	b.mapping = mapFile(spool.File, 0, n)
	if b.mapping == nil {
		return nil, tempFileError(errors.New("it cannot be mapped"))
	}
	return b.mapping, nil
}

func (s *Reader) mapNext(b *Buffer, n int) []byte {
	b.Release()
	if s.file == nil || n < minMapped || s.raw.control.Stopped.Load() {
		return nil
	}
	start, left := s.position()
	if left < int64(n) || !memory.CanMap(memory.Size(n)) {
		return nil
	}
	skip := int(start % int64(os.Getpagesize()))
	b.mapping = mapFile(s.file, start-int64(skip), skip+n)
	if b.mapping == nil {
		return nil
	}
	if _, err := s.file.Seek(start+int64(n), io.SeekStart); err != nil {
		b.Release()
		return nil
	}
	s.raw.advance(n - s.Buffered())
	s.Reset(s.raw)
	return b.mapping[skip:]
}

// position returns the place in the file and the bytes after it, or zeros.
func (s *Reader) position() (start, left int64) {
	at, seekErr := s.file.Seek(0, io.SeekCurrent)
	info, statErr := s.file.Stat()
	if seekErr != nil || statErr != nil {
		return 0, 0
	}
	start = at - int64(s.Buffered())
	return start, info.Size() - start
}

// File returns the whole of a regular file that is being read from its start, or nil.
func (s *Reader) File() (io.ReaderAt, int64) {
	if s.file != nil {
		if start, left := s.position(); start == 0 && left > 0 {
			return s.file, left
		}
	}
	return nil, 0
}

// Ready returns a number of bytes that can be taken without waiting for a producer.
func (s *Reader) Ready() int64 {
	if s.file != nil && !s.raw.control.Stopped.Load() {
		_, left := s.position()
		return left
	}
	return int64(s.Buffered())
}

// Unexpected turns [io.EOF] into [io.ErrUnexpectedEOF].
func Unexpected(err error) error {
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}
