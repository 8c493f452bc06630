package atomicfile

import (
	"errors"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/gofrs/flock"
)

// NFS gives an exclusive lock only on a file that is open for writing.
func TestTheLockFileIsOpenForWriting(t *testing.T) {
	target, err := Claim(filepath.Join(t.TempDir(), "x"))
	if err != nil || target.Unguarded() != nil {
		t.Fatal(err)
	}
	defer target.Release()
	held, _ := target.lock.Stat()
	descriptors, _ := filepath.Glob("/proc/self/fd/*")
	for _, descriptor := range descriptors {
		if file, err := os.Stat(descriptor); err == nil && os.SameFile(file, held) {
			if link, _ := os.Lstat(descriptor); link.Mode()&0o200 != 0 { // a link's mode is the descriptor's access
				return
			}
		}
	}
	t.Error("no descriptor can write the lock file")
}

func TestAFileSystemWithoutLocksIsWrittenWithAWarning(t *testing.T) {
	defer func(was func(*flock.Flock) (bool, error)) { tryLock = was }(tryLock)
	tryLock = func(*flock.Flock) (bool, error) { return false, syscall.ENOLCK }
	target, err := Claim(filepath.Join(t.TempDir(), "x"))
	if err != nil {
		t.Fatal(err)
	}
	defer target.Release()
	if err := target.Replace(text("new", nil)); err != nil || !errors.Is(target.Unguarded(), syscall.ENOLCK) {
		t.Errorf("got %v, and the warning %v", err, target.Unguarded())
	}
}

func TestAnotherUsersLockIsRespected(t *testing.T) {
	path := filepath.Join(t.TempDir(), "lock")
	holder, err := openLocked(path)
	if err != nil {
		t.Fatal(err)
	}
	defer holder.Close()
	if _, err := lockForeign(path, os.ErrPermission); !errors.Is(err, ErrBusy) {
		t.Errorf("got %v", err)
	}
}
