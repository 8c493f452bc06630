//go:build unix

package main

import (
	"os"
	"syscall"
)

var checkpointSignals = []os.Signal{syscall.SIGUSR1}
