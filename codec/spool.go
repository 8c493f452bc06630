package codec

import (
	"io"
	"os"
)

// A spool holds the bricks of an archive that is being written. They go to a file
// with no name, and stay in memory if the disk refuses them.
type spool struct {
	dir  string
	file *os.File
	size int64
}

// add stores some bytes, and may keep them.
func (s *spool) add(data []byte) span {
	held := spanOf(data)
	if len(data) == 0 || s.open() != nil {
		return held
	}
	if _, err := s.file.WriteAt(data, s.size); err != nil {
		return held
	}
	return s.claim(held)
}

// adopt stores the bytes of another file.
func (s *spool) adopt(other span, buffer []byte) (span, error) {
	if err := s.open(); err != nil {
		return span{}, err
	}
	if err := other.writeTo(io.NewOffsetWriter(s.file, s.size), buffer); err != nil {
		return span{}, err
	}
	return s.claim(other), nil
}

// claim returns the span of bytes that have just been written at the end.
func (s *spool) claim(written span) span {
	written.source, written.offset = s.file, s.size
	s.size += written.size
	return written
}

func (s *spool) open() (err error) {
	if s.file == nil {
		s.file, err = os.CreateTemp(s.dir, ".matsketch-*")
		if err == nil {
			_ = os.Remove(s.file.Name()) // where an open file cannot go, close removes it
		}
	}
	return err
}

func (s *spool) close() {
	if s.file != nil {
		_ = s.file.Close() // nothing will read its content
		_ = os.Remove(s.file.Name())
	}
}
