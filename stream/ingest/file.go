package ingest

import (
	"io"

	"github.com/matsketch/matsketch/internal/sys/atomicfile"
)

// A File is a path that has one writer, and holds a whole file at every moment.
type File struct{ target *atomicfile.Target }

// Lock reserves a path, and finds out at once whether it can be written. It returns
// [ErrLocked] if the path has another writer, where the file system has locks. A
// symbolic link is followed. The errors of a File do not repeat its path.
func Lock(path string) (*File, error) {
	target, err := atomicfile.Claim(path)
	if err != nil {
		return nil, err
	}
	return &File{target}, nil
}

// Replace gives the file the content that write produces, or leaves it as it was.
// It returns once the content would outlast a crash.
func (f *File) Replace(write func(io.Writer) error) error { return f.target.Replace(write) }

// Unlock leaves the path to other writers.
func (f *File) Unlock() { f.target.Release() }
