package atomicfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"time"
)

// Windows replaces an open file only if its readers opened it with FILE_SHARE_DELETE and the
// rename asks for POSIX semantics. os.Open and os.Rename do neither, and an os.Root does both.
const needsSharing = runtime.GOOS == "windows"

// A rename waits for other programs, such as a virus scanner, to close the file. The pauses
// double, to about twice the longest in all. Longer ones hold up a run that cannot succeed.
const firstRenamePause, longestRenamePause = time.Millisecond, 1024 * time.Millisecond

// Open opens a file for reading, in a way that lets a writer replace it meanwhile.
func Open(path string) (*os.File, error) {
	if needsSharing {
		if f, err := openShared(path); err == nil {
			return f, nil
		}
	}
	return os.Open(path) // it opens devices too, and words the errors
}

func openShared(path string) (*os.File, error) {
	path = followLinks(path)
	return os.OpenInRoot(filepath.Dir(path), filepath.Base(path))
}

// rename gives a file another name in its directory.
func rename(from, to string) error {
	if needsSharing {
		return retry(func() error { return renameShared(from, to) })
	}
	return os.Rename(from, to)
}

func renameShared(from, to string) error {
	dir, err := os.OpenRoot(filepath.Dir(to))
	if err != nil {
		return os.Rename(from, to) // a directory may be written and yet not be read
	}
	defer dir.Close()
	return dir.Rename(filepath.Base(from), filepath.Base(to))
}

func retry(do func() error) error {
	for pause := firstRenamePause; ; pause *= 2 {
		err := do()
		if err == nil || errors.Is(err, fs.ErrNotExist) || pause > longestRenamePause {
			return err
		}
		time.Sleep(pause)
	}
}
