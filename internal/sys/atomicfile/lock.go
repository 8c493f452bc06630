package atomicfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/gofrs/flock"
)

const maxLockTries = 10 // each is lost only to a writer that is just leaving

// tryLock is a variable so that tests can stand in for file systems.
var tryLock = (*flock.Flock).TryLock

// acquire takes the lock file at a path. If it cannot be locked at all, the Target goes
// without: some cluster file systems have no locks, and must still be written.
func (t *Target) acquire(path string) error {
	for range maxLockTries {
		lock, err := openLocked(path)
		if errors.Is(err, ErrBusy) {
			break
		}
		if err != nil {
			t.unguarded = withoutPath(err) // an unwritable directory shows when the probe is made
			if !errors.Is(err, fs.ErrPermission) {
				_ = os.Remove(path)
			}
			return nil
		}
		// The last holder may have removed the file after it was opened here.
		held, heldErr := lock.Stat()
		if now, err := os.Stat(path); err == nil && heldErr == nil && os.SameFile(held, now) {
			t.lock = lock
			return nil
		}
		_ = lock.Unlock()
	}
	return ErrBusy
}

// openLocked opens the file for writing, since NFS gives an exclusive lock on no other.
func openLocked(path string) (*flock.Flock, error) {
	lock := flock.New(path, flock.SetFlag(os.O_CREATE|os.O_RDWR), flock.SetPermissions(0o666))
	locked, err := tryLock(lock)
	if errors.Is(err, fs.ErrPermission) {
		return lockForeign(path, err)
	}
	if err == nil && !locked {
		err = ErrBusy
	}
	return lock, err
}

// lockForeign locks another user's file, which can only be read. A local file system
// allows that. On NFS a shared lock still shows whether the file has a holder.
func lockForeign(path string, refusal error) (*flock.Flock, error) {
	lock := flock.New(path, flock.SetFlag(os.O_RDONLY))
	locked, err := tryLock(lock)
	if locked {
		return lock, nil
	}
	if err != nil {
		locked, err = lock.TryRLock()
		_ = lock.Unlock()
	}
	if err == nil && !locked {
		return nil, ErrBusy
	}
	return nil, refusal
}

// Unguarded returns a warning if the path could not be locked, and otherwise nil.
func (t *Target) Unguarded() error {
	if t.unguarded == nil {
		return nil
	}
	return fmt.Errorf("%s cannot be locked on this file system (%w), so see to it that nothing else writes it", t.path, t.unguarded)
}
