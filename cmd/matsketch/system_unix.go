//go:build unix

package main

import (
	"os"
	"syscall"
)

var checkpointSignals = []os.Signal{syscall.SIGUSR1}

// privateFiles keeps the files that are made from other users, until the returned function is called.
func privateFiles() (restore func()) {
	mask := syscall.Umask(0o077)
	return func() { syscall.Umask(mask) }
}
