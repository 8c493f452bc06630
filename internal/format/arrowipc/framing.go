// Package arrowipc reads the numbers in Arrow IPC streams and files.
//
// Arrow's Go library writes our streams but does not read them, for three
// reasons. It copies every body twice, where this package hands out the mapped
// or piped bytes. It allocates what any length field claims. And it reports
// success for a stream that was cut between the parts of a message.
package arrowipc

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/internal/sys/source"
)

const (
	fileMagic    = "ARROW1"
	continuation = "\xff\xff\xff\xff"

	// maxMetadata is the largest schema or batch header: some millions of columns.
	maxMetadata = 256 << 20
)

// The members of the MessageHeader union in Arrow's Message.fbs.
const (
	headerSchema     = 1
	headerDictionary = 2
	headerBatch      = 3
)

// ErrNoMarker is returned when the bytes stop between messages, without the
// marker that ends a stream.
var ErrNoMarker = errors.New("the stream has no end marker")

// ErrTooLarge is wrapped by the error for a batch above the Reader's limit.
var ErrTooLarge = errors.New("the batch is too large")

func damaged(format string, args ...any) error {
	return fmt.Errorf("damaged Arrow data: %s", fmt.Sprintf(format, args...))
}

// Recognise reports whether a source starts as Arrow does, as far as it goes.
func Recognise(src *source.Reader) bool {
	start, _ := src.Peek(8) // a short source is judged by what it has
	for _, magic := range []string{fileMagic, continuation} {
		if n := min(len(start), len(magic)); n > 0 && string(start[:n]) == magic[:n] && (n > 1 || magic == continuation) {
			return true
		}
	}
	// Before version 0.15 a stream began with the schema's length and root offset, which the start of a zip archive can pass for.
	if len(start) < 8 || string(start[:4]) == "PK\x03\x04" {
		return false
	}
	size, root := binary.LittleEndian.Uint32(start), binary.LittleEndian.Uint32(start[4:])
	return size >= 16 && size <= maxMetadata && size%4 == 0 && root >= 4 && root <= 64 && root%4 == 0
}

// A Reader reads one stream, or the stream inside one file, from start to end.
type Reader struct {
	Schema *Schema

	src      *source.Reader
	limits   Limits
	codecs   codecs
	file     bool // a footer follows the stream
	marked   bool // messages start with the continuation marker
	unread   bool // Next has yet to see the message
	metadata source.Buffer
	message  flatbuffer
}

// Limits bound what a Reader accepts.
type Limits struct {
	Batch int // bytes, before and after decompression
	Depth int // of a column's type
}

// NewReader reads the schema.
func NewReader(src *source.Reader, limits Limits) (*Reader, error) {
	r := &Reader{src: src, limits: limits}
	var file io.ReaderAt
	var size int64
	if start, _ := src.Peek(1); len(start) == 1 && start[0] == fileMagic[0] {
		file, size = src.File()
		r.file = true
		if _, err := src.Discard(8); err != nil {
			return nil, source.Unexpected(err)
		}
	}
	word, err := r.peekWord()
	for r.file && err == nil && word == 0 { // Rust pads the magic to 64 bytes
		_, _ = src.Discard(4) // they were peeked
		word, err = r.peekWord()
	}
	r.marked = word == -1
	switch {
	case err != nil:
	case r.file && word > 0 && word <= 32:
		err = r.readBareSchema()
	default:
		err = r.readMetadata()
	}
	switch {
	case err != nil:
		return nil, source.Unexpected(err)
	case r.file && (r.kind() == headerDictionary || r.kind() == headerBatch):
		return r, r.takeSchemaFromFooter(file, size)
	case r.kind() != headerSchema:
		return nil, damaged("the first message is not a schema")
	}
	return r, r.takeSchema()
}

// peekWord returns the next four bytes as a number, or io.EOF if there are none.
func (r *Reader) peekWord() (int, error) {
	word, err := r.src.Peek(4)
	if len(word) > 0 && err != nil {
		return 0, source.Unexpected(err)
	} else if err != nil {
		return 0, err
	}
	return int(int32(binary.LittleEndian.Uint32(word))), nil
}

// readMetadata reads the next message's metadata. It returns io.EOF at the end marker.
func (r *Reader) readMetadata() error {
	if r.unread {
		r.unread = false
		return nil
	}
	size, err := r.peekWord()
	switch {
	case errors.Is(err, io.EOF):
		return ErrNoMarker
	case err == nil && size == -1:
		_, _ = r.src.Discard(4) // they were peeked
		size, err = r.peekWord()
	case err == nil && r.marked && r.file && size != 0:
		return io.EOF // some writers put the footer straight after the last batch
	case err == nil && r.marked:
		return damaged("no message starts at byte %d; did the producer print something into the stream?", r.src.Offset())
	}
	if err != nil {
		return source.Unexpected(err)
	}
	if size < 0 || size > maxMetadata {
		return damaged("the message at byte %d claims %d bytes of metadata", r.src.Offset(), uint32(size))
	}
	_, _ = r.src.Discard(4)
	if size == 0 { // they were peeked
		return io.EOF
	}
	data, err := r.src.Take(&r.metadata, size)
	r.message = flatbuffer{data: data}
	return err
}

// readBareSchema reads a schema that has no length before it, as polars writes
// into files. It ends at the first marker before which it is complete.
func (r *Reader) readBareSchema() error {
	const maxTries = 16 // each parses all that came before; the marker's bytes are rare inside a schema
	var data []byte
	for tries := 0; len(data) < maxMetadata && tries < maxTries; {
		word, err := r.src.Peek(4)
		if err != nil {
			return err
		}
		if string(word) == continuation {
			tries++
			r.message = flatbuffer{data: data}
			r.marked = true
			if r.takeSchema() == nil {
				return nil
			}
		}
		data = append(data, word...)
		_, _ = r.src.Discard(4) // they were peeked
	}
	return damaged("the file does not start with a schema")
}

// BodySize returns the bytes that follow a message's metadata, or a negative number if that is damaged.
func BodySize(metadata []byte) int {
	message := flatbuffer{data: metadata}
	if size := message.root().scalar(messageBodyLength, 8, 0); !message.broken {
		return size
	}
	return -1
}

func (r *Reader) kind() int { return r.message.root().scalar(messageHeaderType, 1, 0) }

func (r *Reader) takeSchema() (err error) {
	const v4 = 3
	root := r.message.root()
	if version := root.scalar(messageVersion, 2, 0); version >= v4 {
		r.Schema, err = parseSchema(root.table(messageHeader), version, r.limits.Depth)
		return err
	}
	return errors.New("the data is in a format from before Arrow 0.8; write it again with a later version")
}

// Next reads the next record batch into b. The stream ends with [io.EOF] after
// its marker, with [ErrNoMarker] between messages, and with
// [io.ErrUnexpectedEOF] inside one.
//
// If another stream follows one that has no marker, Next returns nil with a new
// Schema in r and nothing in b.
func (r *Reader) Next(b *Batch) error {
	b.Length = 0
	for {
		switch err := r.readMetadata(); {
		case r.file && errors.Is(err, io.EOF):
			_, err = r.readFooter(false)
			return cmp.Or(err, io.EOF)
		case r.file && errors.Is(err, ErrNoMarker):
			return io.ErrUnexpectedEOF
		case err != nil:
			return err
		}
		kind, size := r.kind(), r.message.root().scalar(messageBodyLength, 8, 0)
		switch {
		case r.message.broken || size < 0 || kind < headerSchema || kind > headerBatch:
			return damaged("the message that ends at byte %d is not a schema, a dictionary or a batch", r.src.Offset())
		case kind == headerSchema:
			return r.takeSchema()
		case kind == headerDictionary:
			if err := r.readDictionary(size); err != nil {
				return err
			}
		case size > r.limits.Batch:
			return tooLarge(size, r.limits.Batch)
		default:
			body, err := r.src.Take(&b.body, size)
			if err != nil {
				return err
			}
			b.codecs = &r.codecs
			b.dictionaries = r.Schema.dictionaries
			message := r.message.root()
			return b.parse(message, message.table(messageHeader), r.Schema.Fields, body, r.limits.Batch)
		}
	}
}

func tooLarge(size, limit int) error {
	return fmt.Errorf("%w: %v, above the limit of %v", ErrTooLarge, memory.Size(size), memory.Size(limit))
}
