// Package atomicfile replaces a file so that it is whole at every moment, and
// keeps two writers from one path.
package atomicfile

import (
	"cmp"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"
)

const (
	maxNameBytes = 200 // a longer name leaves no room for the suffixes, and is hashed
	maxLinks     = 40  // as many as Linux follows

	// removeFirstBytes is the size above which a derived file is absent for a moment, rather than waited for.
	removeFirstBytes = 64 << 20
	// writebackBytes trades system calls against what is left for Sync to wait for.
	writebackBytes = 4 << 20
)

// ErrBusy is wrapped by the error for a path that another writer has claimed.
var ErrBusy = errors.New("another process is writing it")

// A Target is a path that this process alone may replace.
type Target struct {
	// Derived says that the content can be made again, so Replace need not wait
	// for the disk. A power cut may then lose it.
	Derived bool

	path, temporary string
	lock            *flock.Flock // nil for a device, or if the file system has no locks
	unguarded       error        // why a file has no lock
	device          bool         // such as /dev/null or a named pipe: written in place
}

// Claim reserves a path, and finds out now whether it can be written. A
// symbolic link is followed, not replaced.
func Claim(path string) (*Target, error) {
	switch info, err := os.Stat(path); {
	case err == nil && info.IsDir():
		return nil, errors.New("it is a directory")
	case err == nil && !info.Mode().IsRegular():
		return &Target{path: path, device: true}, nil
	case err != nil && !errors.Is(err, fs.ErrNotExist):
		return nil, withoutPath(err)
	}
	t := &Target{path: followLinks(path)}
	dir, name := filepath.Split(t.path)
	if len(name) > maxNameBytes {
		name = fmt.Sprintf("%08x", crc32.ChecksumIEEE([]byte(name)))
	}
	// Under the lock the temporary file can have a fixed name, so that killed
	// runs leave one behind and not one each.
	hidden := dir + "." + name
	t.temporary = hidden + ".partial"
	if err := t.acquire(hidden + ".lock"); err != nil {
		return nil, err
	}
	if t.lock == nil {
		t.temporary = fmt.Sprintf("%s.%d.partial", hidden, os.Getpid())
	}
	probe, err := t.create()
	if err == nil {
		err = errors.Join(probe.Close(), os.Remove(t.temporary))
	}
	if err != nil {
		t.Release()
		return nil, withoutPath(err)
	}
	return t, nil
}

// Write claims a path, replaces it once and releases it.
func Write(path string, write func(io.Writer) error) error {
	target, err := Claim(path)
	if err != nil {
		return err
	}
	defer target.Release()
	return target.Replace(write)
}

func followLinks(path string) string {
	for range maxLinks {
		link, err := os.Readlink(path)
		if err != nil {
			break
		}
		if dir, _ := filepath.Split(path); !filepath.IsAbs(link) {
			link = dir + link
		}
		path = link
	}
	return path
}

// Exists reports whether the path holds a file with something in it.
func (t *Target) Exists() bool {
	info, err := os.Stat(t.path)
	return err == nil && !t.device && info.Size() > 0
}

// InPlace reports whether the path is a device or a pipe, which can be written only once.
func (t *Target) InPlace() bool { return t.device }

// Release gives up the claim.
func (t *Target) Release() {
	if t.lock == nil {
		return
	}
	// A lock file that stays behind does no harm. Windows removes only a closed one.
	removed := os.Remove(t.lock.Path()) == nil
	_ = t.lock.Unlock()
	if !removed {
		_ = os.Remove(t.lock.Path())
	}
	t.lock = nil
}

func (t *Target) create() (*os.File, error) {
	_ = os.Remove(t.temporary) // a killed run may have left it
	return os.OpenFile(t.temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
}

// Replace gives the path the content that write produces, or leaves it as it
// was. The content is on the disk before it takes the name.
func (t *Target) Replace(write func(io.Writer) error) error {
	if t.device {
		f, err := os.OpenFile(t.path, os.O_WRONLY, 0)
		if err != nil {
			return withoutPath(err)
		}
		return withoutPath(cmp.Or(write(f), f.Close()))
	}
	f, err := t.create()
	if err != nil {
		return withoutPath(err)
	}
	if old, err := os.Stat(t.path); err == nil {
		_ = f.Chmod(old.Mode().Perm()) // not every file system has permissions
	}
	if t.Derived {
		err = write(f)
	} else {
		err = write(&writebackFile{file: f})
		if err == nil {
			err = f.Sync()
		}
	}
	err = cmp.Or(err, f.Close())
	if err == nil {
		if info, err := os.Stat(t.temporary); err == nil && t.Derived && info.Size() > removeFirstBytes {
			_ = os.Remove(t.path) // ext4 waits for the disk when a rename replaces a file
		}
		err = rename(t.temporary, t.path)
	}
	if err != nil {
		_ = os.Remove(t.temporary)
		return withoutPath(err)
	}
	if dir, err := os.Open(filepath.Dir(t.path)); err == nil {
		if !t.Derived {
			_ = dir.Sync() // not every system syncs a directory
		}
		_ = dir.Close()
	}
	return nil
}

// A writebackFile starts the disk on what it has written, so that Sync waits less.
type writebackFile struct {
	file               *os.File
	written, submitted int64
}

func (e *writebackFile) Write(p []byte) (int, error) {
	n, err := e.file.Write(p)
	e.written += int64(n)
	if e.written-e.submitted >= writebackBytes {
		startWriteback(e.file, e.submitted, e.written-e.submitted)
		e.submitted = e.written
	}
	return n, err
}

// withoutPath strips the name of a temporary file from an error.
func withoutPath(err error) error {
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		return pathError.Err
	}
	if linkError, ok := errors.AsType[*os.LinkError](err); ok {
		return linkError.Err
	}
	return err
}
