package arrowipc

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/matsketch/matsketch/internal/sys/source"
)

// readFooter consumes the end of a file: its schema and an index of its batches,
// their length, and the magic. It returns the footer if it is to keep it.
func (r *Reader) readFooter(keep bool) ([]byte, error) {
	const trailer = 4 + len(fileMagic)
	var kept []byte
	for size := 0; len(kept) <= maxMetadata; size++ {
		tail, err := r.src.Peek(trailer)
		if err != nil {
			return nil, source.Unexpected(err)
		}
		length := int(binary.LittleEndian.Uint32(tail))
		if bytes.HasSuffix(tail, []byte(fileMagic)) && length <= size {
			_, _ = r.src.Discard(trailer) // they were peeked
			return kept[max(0, len(kept)-length):], nil
		}
		if keep {
			kept = append(kept, tail[0])
		}
		_, _ = r.src.Discard(1)
	}
	return nil, damaged("the footer has no end")
}

// takeSchemaFromFooter serves a file that starts with no schema, as Arrow JS writes them.
// The metadata of its first message has been read. File is nil if it cannot be read twice.
func (r *Reader) takeSchemaFromFooter(file io.ReaderAt, size int64) error {
	var footer []byte
	var err error
	if file != nil {
		footer, err = r.seekFooter(file, size)
	} else {
		footer, err = r.holdUntilFooter()
	}
	if err != nil {
		return err
	}
	r.unread = true
	root := (&flatbuffer{data: footer}).root()
	schema := root.table(footerSchema)
	if schema.at == 0 {
		return damaged("the file has a schema neither at its start nor in its footer")
	}
	r.Schema, err = parseSchema(schema, root.scalar(footerVersion, 2, 0), r.limits.Depth)
	return err
}

// walkToFooter passes over every body from the current message on, and returns the footer.
func (r *Reader) walkToFooter(pass func(bodySize int) error) ([]byte, error) {
	for {
		size := BodySize(r.message.data)
		if size < 0 {
			return nil, damaged("a message before the footer has no length")
		}
		if err := pass(size); err != nil {
			return nil, err
		}
		switch err := r.readMetadata(); {
		case errors.Is(err, io.EOF):
			return r.readFooter(true)
		case errors.Is(err, ErrNoMarker):
			return nil, io.ErrUnexpectedEOF
		case err != nil:
			return nil, err
		}
	}
}

// seekFooter goes from message to message, since the last footer may be that of another file joined to this one.
func (r *Reader) seekFooter(file io.ReaderAt, size int64) ([]byte, error) {
	scout := Reader{src: source.New(nil, nil), file: true, marked: r.marked, message: r.message}
	defer scout.metadata.Release()
	at := r.src.Offset()
	return scout.walkToFooter(func(bodySize int) error {
		at += scout.src.Offset()
		if int64(bodySize) > size-at {
			return io.ErrUnexpectedEOF
		}
		at += int64(bodySize)
		scout.src.Restart(io.NewSectionReader(file, at, size-at))
		return nil
	})
}

// holdUntilFooter keeps the messages in memory, and leaves r to read them there as a stream.
func (r *Reader) holdUntilFooter() ([]byte, error) {
	var held bytes.Buffer
	frame := func(metadata []byte) {
		held.Write(binary.LittleEndian.AppendUint32([]byte(continuation), uint32(len(metadata))))
		held.Write(metadata)
	}
	footer, err := r.walkToFooter(func(bodySize int) error {
		frame(r.message.data)
		if bodySize > r.limits.Batch-held.Len() {
			return fmt.Errorf("%w: a file with its schema only at its end is held whole unless it is a plain file", ErrTooLarge)
		}
		_, err := io.CopyN(&held, r.src, int64(bodySize))
		return source.Unexpected(err)
	})
	if err != nil {
		return nil, err
	}
	frame(nil)
	r.src, r.file, r.marked = source.New(&held, nil), false, true
	return footer, r.readMetadata()
}
