package codec

import (
	"bytes"
	"errors"
	"fmt"
	"hash/crc32"
	"io"

	"github.com/matsketch/matsketch/internal/sys/memory"
)

// copyBuffer trades memory against the number of reads and writes.
const copyBuffer = 1 << 20

// errChecksum is for bytes that have changed, or are gone.
var errChecksum = errors.New("a checksum does not match")

// A span is where some bytes lie, and their checksum.
type span struct {
	source       io.ReaderAt // nil if the bytes are lost
	offset, size int64
	crc          uint32
}

// spanOf returns the span of bytes in memory, which it keeps.
func spanOf(data []byte) span {
	return span{bytes.NewReader(data), 0, int64(len(data)), crc32.Checksum(data, castagnoli)}
}

// read returns the bytes, once they are checked.
func (s span) read() ([]byte, error) {
	if s.source == nil {
		return nil, errChecksum
	}
	data, err := readAt(s.source, s.offset, s.size)
	if errors.Is(err, io.EOF) || err == nil && crc32.Checksum(data, castagnoli) != s.crc {
		return nil, errChecksum
	}
	return data, err
}

// verify checks the bytes, a buffer at a time.
func (s span) verify(buffer []byte) error {
	if s.source == nil {
		return errChecksum
	}
	sum := crc32.New(castagnoli)
	n, err := io.CopyBuffer(sum, io.NewSectionReader(s.source, s.offset, s.size), buffer)
	if err == nil && (n != s.size || sum.Sum32() != s.crc) {
		return errChecksum
	}
	return err
}

// writeTo copies the bytes through a buffer.
func (s span) writeTo(w io.Writer, buffer []byte) error {
	for at := int64(0); at < s.size; at += int64(len(buffer)) {
		piece := buffer[:min(int64(len(buffer)), s.size-at)]
		if n, err := s.source.ReadAt(piece, s.offset+at); n < len(piece) {
			return err
		}
		if _, err := w.Write(piece); err != nil {
			return err
		}
	}
	return nil
}

// readAt returns some bytes of a file, or io.EOF if it ends before them.
func readAt(file io.ReaderAt, offset, size int64) ([]byte, error) {
	if err := afford(float64(size), "a part of the file"); err != nil {
		return nil, err
	}
	data := make([]byte, size)
	if n, err := file.ReadAt(data, offset); n < len(data) {
		return nil, err
	}
	return data, nil
}

// afford returns an error that wraps ErrMemory unless this machine can hold so many bytes.
func afford(bytes float64, what string) error {
	if memory.Size(bytes) > memory.Limit() {
		return fmt.Errorf("%w: %s takes %v, and there is %v", ErrMemory, what, memory.Size(bytes), memory.Limit())
	}
	return nil
}
