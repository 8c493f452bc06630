//go:build unix

package cli

import (
	"os"
	"syscall"
)

var checkpointSignals = []os.Signal{syscall.SIGUSR1}

// PrivateFiles keeps the files that are made from other users, until the returned function is called.
func PrivateFiles() (restore func()) {
	mask := syscall.Umask(0o077)
	return func() { syscall.Umask(mask) }
}
