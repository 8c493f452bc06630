package source

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
)

// A TempFile is a temporary file that goes when it is closed. Where the system
// allows, it has no name, so that a killed process leaves nothing behind.
type TempFile struct {
	*os.File
	named bool
}

// NewTempFile creates an empty TempFile.
func NewTempFile() (*TempFile, error) {
	f, err := os.CreateTemp("", "matsketch-*")
	if err != nil {
		return nil, tempFileError(err)
	}
	return &TempFile{File: f, named: os.Remove(f.Name()) != nil}, nil
}

// Append writes at the end of what has been written.
func (t *TempFile) Append(p []byte) error {
	if _, err := t.Write(p); err != nil {
		return tempFileError(err)
	}
	return nil
}

// Close closes and removes the file.
func (t *TempFile) Close() error {
	err := t.File.Close()
	if t.named {
		err = errors.Join(err, os.Remove(t.Name()))
	}
	return err
}

func tempFileError(err error) error {
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathError.Err
	}
	return fmt.Errorf("a temporary file in %s cannot be written (%w); set TMPDIR to a directory with room", os.TempDir(), err)
}

// A Seekable is a whole input, which can be read in any order.
type Seekable struct {
	*io.SectionReader
	spool *TempFile
}

// Seekable returns a regular file as it is, and copies the rest of anything else
// to a temporary file. It serves the formats whose index comes last.
func (s *Reader) Seekable() (*Seekable, error) {
	if file, size := s.File(); file != nil {
		return &Seekable{SectionReader: io.NewSectionReader(file, 0, size)}, nil
	}
	spool, size, err := spoolOf(s)
	if err != nil {
		return nil, err
	}
	return &Seekable{io.NewSectionReader(spool, 0, size), spool}, nil
}

// spoolOf copies all of r to a temporary file, and returns that with its size.
func spoolOf(r io.Reader) (*TempFile, int64, error) {
	spool, err := NewTempFile()
	if err != nil {
		return nil, 0, err
	}
	piece, size := make([]byte, pipeSize), int64(0)
	for err == nil {
		var n int
		n, err = r.Read(piece)
		size += int64(n)
		if failed := spool.Append(piece[:n]); failed != nil {
			err = failed
		}
	}
	if !errors.Is(err, io.EOF) {
		_ = spool.Close() // it is of no more use
		return nil, 0, err
	}
	return spool, size, nil
}

// Close removes the temporary file, if there is one.
func (s *Seekable) Close() error {
	if s.spool == nil {
		return nil
	}
	return s.spool.Close()
}
