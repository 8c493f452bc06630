package codec

import (
	"io"
	"os"
)

// copyBuffer trades memory against the number of reads and writes.
const copyBuffer = 1 << 20

// A spool holds the closed segments of an archive that is being written. They go
// to a file with no name, and wait in memory whenever the disk refuses them.
type spool struct {
	dir     string
	file    *os.File
	size    int64
	waiting [][]byte
}

func (s *spool) add(frame []byte) {
	s.waiting = append(s.waiting, frame)
	if s.open() != nil {
		return
	}
	for len(s.waiting) > 0 {
		if _, err := s.file.WriteAt(s.waiting[0], s.size); err != nil {
			return
		}
		s.size += int64(len(s.waiting[0]))
		s.waiting[0] = nil
		s.waiting = s.waiting[1:]
	}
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

// adopt starts the spool with segments that were written before.
func (s *spool) adopt(segments io.Reader) (err error) {
	err = s.open()
	if err == nil {
		s.size, err = io.Copy(s.file, segments)
	}
	return err
}

func (s *spool) writeTo(w io.Writer) (err error) {
	if s.size > 0 {
		_, err = io.CopyBuffer(w, io.NewSectionReader(s.file, 0, s.size), make([]byte, copyBuffer))
	}
	for i := 0; i < len(s.waiting) && err == nil; i++ {
		_, err = w.Write(s.waiting[i])
	}
	return err
}

func (s *spool) close() {
	if s.file != nil {
		_ = s.file.Close() // nothing will read its content
		_ = os.Remove(s.file.Name())
	}
}
