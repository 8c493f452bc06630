//go:build !unix

package main

import "os"

var checkpointSignals []os.Signal

// privateFiles does nothing here, where a file takes the rights of its directory.
func privateFiles() (restore func()) { return func() {} }
